"""Projection on an L1 ball, for an array whose rows may be spread over ranks.

The projection of u is the soft threshold ``sign(u) max(|u| - level, 0)``, for one level. spgl1 sorts all of u to find
it, which takes longer than the rest of a REPSI step. Here a sorted sample gives a first level, and Newton's method
refines it on the values that are near or above that.
"""

import numpy as np
from numpy.typing import NDArray

from rsfinv.parallel import parallel_map
from rsfinv.ranks import SERIAL, Ranks

_SAMPLING = 251  # a prime, so that the sample does not follow the array's axes
_KEPT = 0.6  # values under this share of the level are left out, until the level falls as far
_CLOSE = 0.03  # a Newton step this small, against the level, leaves an error of about its square
_BLOCK = 2**17  # values that a thread takes at a time


def project(values: NDArray, radius: float, ranks: Ranks = SERIAL) -> NDArray:
    """The nearest array whose L1 norm is at most ``radius``. It is written over ``values``."""
    level = values.dtype.type(threshold(values, radius, ranks))
    parallel_map(lambda block: np.subtract(block, block.clip(-level, level), out=block), _blocks(values))
    return values


def threshold(values: NDArray, radius: float, ranks: Ranks = SERIAL) -> float:
    """The level at which a soft threshold leaves an L1 norm of ``radius``; 0 where the values are inside the ball."""
    rows = values.reshape(len(values), values.size // max(len(values), 1))
    sample = np.sort(np.concatenate(ranks.gather(abs(rows[:, ::_SAMPLING]).ravel())))[::-1]
    levels = (np.cumsum(sample, dtype=np.float64) - radius / _SAMPLING) / np.arange(1, sample.size + 1)
    level, least, real = max(float(levels.max()), 0.0), np.inf, values.dtype.type
    while True:
        if level < least:
            least = _KEPT * level
            sizes = _sizes_above(values, real(least))
        above = sizes > real(level)
        norm = ranks.sum(((sizes - real(level)) * above).sum(dtype=np.float64))
        count = ranks.sum(np.count_nonzero(above))
        previous, level = level, max(level + (norm - radius) / count, 0.0) if count else 0.0
        if abs(level - previous) <= _CLOSE * level and abs(norm - radius) <= _CLOSE * radius:
            return float(level)
        if real(level) == real(previous) or (not count and radius == 0):
            return float(previous)


def _sizes_above(values: NDArray, least: np.floating) -> NDArray:
    def select(block: NDArray) -> NDArray:
        sizes = abs(block)
        return sizes.take(np.flatnonzero(sizes > least))

    return np.concatenate(parallel_map(select, _blocks(values)))


def _blocks(values: NDArray) -> list[NDArray]:
    return np.array_split(values, min(values.size // _BLOCK, len(values)) or 1)
