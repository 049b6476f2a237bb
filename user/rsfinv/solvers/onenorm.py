"""Projection on a one-norm ball.

The projection of u is ``sign(u) max(|u| - level, 0)`` for one level. spgl1 sorts u to find it. Here a sample gives a
first level, one pass gathers the few values near or above it, and Newton's method works on those. The array may be
spread over ranks.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from rsfinv.ranks import SERIAL, Ranks
from rsfinv.solvers.sweep import flat_rows, row_terms, sweep, total

_SAMPLING = 251  # a prime, so that the sample does not follow the array's axes
_KEPT = 0.6  # values under this share of the level are left out, until the level falls as far
_CLOSE = 0.03  # a Newton step this small, against the level, leaves an error of about its square


def threshold(values: NDArray, radius: float, ranks: Ranks = SERIAL) -> float:
    """The level at which shrinking leaves a one-norm of ``radius``; 0 where the values are inside the ball."""
    level, least = _first_guess(values, radius, ranks), np.inf
    while True:
        if level < least:
            least = _KEPT * level
            sizes = np.concatenate(sweep(partial(_sizes_above, least), values))
        norm, count = total(partial(_excess, level), sizes, ranks=ranks)
        previous, level = level, max(level + (norm - radius) / count, 0.0) if count else 0.0
        if abs(level - previous) <= _CLOSE * level and abs(norm - radius) <= _CLOSE * radius:
            return float(level)
        if values.dtype.type(level) == values.dtype.type(previous) or (not count and radius == 0):
            return float(previous)


def _sizes_above(least: float, block: NDArray) -> NDArray:
    sizes = np.abs(block)
    return sizes.take(np.flatnonzero(sizes > sizes.dtype.type(least)))


def _excess(level: float, sizes: NDArray) -> NDArray:
    """Summed in double precision, so that the ranks' shares do not show in a single-precision level."""
    excess = np.maximum(sizes - sizes.dtype.type(level), 0)
    return np.array([[excess.sum(dtype=np.float64), np.count_nonzero(excess > 0)]])


def _first_guess(values: NDArray, radius: float, ranks: Ranks) -> float:
    sample = row_terms(lambda block: np.abs(flat_rows(block)[:, ::_SAMPLING]), values, ranks=ranks)
    largest = np.sort(sample, axis=None)[::-1]
    levels = (np.cumsum(largest, dtype=np.float64) - radius / _SAMPLING) / np.arange(1, largest.size + 1)
    return max(float(levels.max()), 0.0)


def shrink(values: NDArray, level: float) -> None:
    """Move the values towards zero by ``level``, in place."""
    bound = values.dtype.type(level)
    values -= np.clip(values, -bound, bound)
