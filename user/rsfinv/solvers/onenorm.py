"""Projection on a one-norm ball.

The projection of u is ``sign(u) max(|u| - level, 0)`` for one level. spgl1 sorts u to find it; Newton's method,
started from a sample, takes one or two passes with no copy, and works on an array that is spread over ranks.
"""

import numpy as np
from numpy.typing import NDArray

from rsfinv.ranks import SERIAL, Ranks
from rsfinv.solvers.sweep import flat_rows, row_products, row_terms, total

_SAMPLING = 251  # a prime, so that the sample does not follow the array's axes
_CLOSE = 0.03  # a Newton step this small, against the level, leaves an error of about its square


def threshold(values: NDArray, radius: float, ranks: Ranks = SERIAL) -> float:
    """The level at which shrinking leaves a one-norm of ``radius``; 0 where the values are inside the ball."""
    level = _first_guess(values, radius, ranks)

    def above(block: NDArray) -> NDArray:
        excess = np.abs(flat_rows(block))
        excess -= excess.dtype.type(level)
        over = excess > 0
        return np.column_stack([row_products(excess, over.astype(excess.dtype)), list(map(np.count_nonzero, over))])

    while True:
        norm, count = total(above, values, ranks=ranks)
        previous, level = level, max(level + (norm - radius) / count, 0.0) if count else 0.0
        if abs(level - previous) <= _CLOSE * level and abs(norm - radius) <= _CLOSE * radius:
            return float(level)
        if values.dtype.type(level) == values.dtype.type(previous) or (not count and radius == 0):
            return float(previous)


def _first_guess(values: NDArray, radius: float, ranks: Ranks) -> float:
    sample = row_terms(lambda block: np.abs(flat_rows(block)[:, ::_SAMPLING]), values, ranks=ranks)
    largest = np.sort(sample, axis=None)[::-1]
    levels = (np.cumsum(largest, dtype=np.float64) - radius / _SAMPLING) / np.arange(1, largest.size + 1)
    return max(float(levels.max()), 0.0)


def shrink(values: NDArray, level: float) -> None:
    """Move the values towards zero by ``level``, in place."""
    bound = values.dtype.type(level)
    values -= np.clip(values, -bound, bound)
