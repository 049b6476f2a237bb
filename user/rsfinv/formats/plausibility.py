"""What is physically possible: the tests by which columns without a heading are told apart."""

import numpy as np
from numpy.typing import NDArray

HIGHEST = 30e3  # no ground is higher, in feet
GENTLE, STEEPEST = 0.5, 1.0  # the slope of a hillside, and of loose ground at the very most, along most of a line
_MAP = 1e5  # projected coordinates are larger, and distances along a line smaller


def on_map(values: NDArray) -> bool:
    """Whether these are eastings or northings."""
    return bool(np.abs(values).min() > _MAP)


def are_whole(values: NDArray) -> bool:
    return bool((values == np.rint(values)).all())


def are_counted(values: NDArray) -> bool:
    """Whether these are whole numbers from 1 or more that mostly go up in ones, as those of channels do."""
    steps = np.diff(np.unique(values))
    return are_whole(values) and values.min() >= 1 and (not len(steps) or np.median(steps) == 1)


def slope(x: NDArray, z: NDArray) -> float:
    """The median slope between neighbours, were ``z`` the elevation along a line; infinite if it cannot be."""
    if np.abs(z).max() > HIGHEST:
        return np.inf
    steps = np.abs(np.diff(np.unique(np.c_[x, z], axis=0), axis=0))
    with np.errstate(divide="ignore", over="ignore"):
        return float(np.median(steps[:, 1] / steps[:, 0])) if len(steps) else 0.0


def resembles_elevation(x: NDArray, values: NDArray) -> bool:
    """Gentle relief that is small beside its level. A local y coordinate is more often near zero."""
    return slope(x, values) <= GENTLE and 0 < 2 * np.ptp(values) < np.abs(values).min()


def rank_correlation(first: NDArray, second: NDArray) -> float:
    """Spearman's coefficient; 1 where either is constant, and so says nothing."""
    ranks = []
    for values in (first, second):
        _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
        if len(counts) == 1:
            return 1.0
        ranks.append((np.cumsum(counts) - counts / 2)[index])
    return float(np.corrcoef(ranks[0], ranks[1])[0, 1])
