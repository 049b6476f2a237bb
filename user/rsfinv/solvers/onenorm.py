"""Projection on a one-norm ball.

The projection of u is ``sign(u) max(|u| - level, 0)`` for one level. spgl1 sorts u to find it. Here a sample gives a
first level, one pass gathers the few values near or above it, and Newton's method works on those. Where they are many,
as after interpolation, it works on the array as it is. The array may be spread over ranks.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from rsfinv.ranks import SERIAL, Ranks
from rsfinv.solvers.sweep import flat_rows, row_terms, sweep, total

_SAMPLING = 251  # a prime, so that the sample does not follow the array's axes
_KEPT = 0.6  # values under this share of the level are left out, until the level falls as far
_MANY = 0.2  # of the values: to gather more costs more than it saves
_CLOSE = 0.03  # a Newton step this small, against the level, leaves an error of about its square


def threshold(values: NDArray, radius: float, ranks: Ranks = SERIAL) -> float:
    """The level at which shrinking leaves a one-norm of ``radius``; 0 where the values are inside the ball."""
    sample = row_terms(lambda block: np.abs(flat_rows(block)[:, ::_SAMPLING]), values, ranks=ranks)
    level, least = _first_guess(sample, radius), np.inf
    while True:
        if level < least:
            least = _KEPT * level
            many = np.count_nonzero(sample > least) > _MANY * sample.size
            kept = values if many else np.concatenate(sweep(partial(_sizes_above, least), values))
        norm, count = total(partial(_excess, level), kept, ranks=ranks)
        previous, level = level, max(level + (norm - radius) / count, 0.0) if count else 0.0
        if abs(level - previous) <= _CLOSE * level and abs(norm - radius) <= _CLOSE * radius:
            return float(level)
        if values.dtype.type(level) == values.dtype.type(previous) or (not count and radius == 0):
            return float(previous)


def _sizes_above(least: float, block: NDArray) -> NDArray:
    sizes = np.abs(block)
    return sizes.take(np.flatnonzero(sizes > sizes.dtype.type(least)))


def _excess(level: float, block: NDArray) -> NDArray:
    """Summed in double precision, so that the ranks' shares do not show in a single-precision level."""
    excess = np.abs(block)
    excess -= excess.dtype.type(level)
    above = excess > 0
    excess *= above
    return np.array([[excess.sum(dtype=np.float64), np.count_nonzero(above)]])


def _first_guess(sample: NDArray, radius: float) -> float:
    largest = np.sort(sample, axis=None)[::-1]
    levels = (np.cumsum(largest, dtype=np.float64) - radius / _SAMPLING) / np.arange(1, largest.size + 1)
    return max(float(levels.max()), 0.0)


def shrink(values: NDArray, level: float) -> None:
    """Move the values towards zero by ``level``, in place."""
    bound = values.dtype.type(level)
    values -= np.clip(values, -bound, bound)
