"""The usual first-break time at each offset, and where refractions begin."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.grids import groups

_SAMPLE = 200_000


def median_curve(offset: NDArray, time: NDArray, pieces: int = 24) -> tuple[NDArray, NDArray]:
    """Offsets, rising from the least to the greatest, and the median time at each."""
    step = len(offset) // _SAMPLE + 1
    ends = np.array([offset.min(), offset.max()], np.float64)
    offset, time = offset[::step].astype(np.float64), time[::step].astype(np.float64)
    pieces = max(min(pieces, len(offset) // 8), 2)
    piece = (np.sqrt((offset - ends[0]) / (np.ptp(ends) or 1)) * pieces * (1 - 1e-4)).astype(np.int16)
    x, t = np.transpose([(np.median(offset[members]), np.median(time[members])) for members in groups(piece)])
    if len(x) == 1:
        return ends, np.r_[t, t]
    first, last = (
        t[a] + (end - x[a]) * (t[b] - t[a]) / (x[b] - x[a]) for end, a, b in zip(ends, (0, -1), (1, -2), strict=True)
    )
    x, unique = np.unique(np.r_[ends[0], x, ends[1]], return_index=True)
    return x, np.r_[first, t, last][unique]


def less_moveout(offset: NDArray, time: NDArray) -> NDArray[np.float32]:
    """Times less the median time at their offset."""
    return (time - np.interp(offset, *median_curve(offset, time))).astype(np.float32)


def first_refracted_offset(offset: NDArray, time: NDArray) -> float:
    """An offset a little past the crossover, or zero where there is none. At least half of the picks lie beyond it.

    The crossover is the knee of the median curve: its farthest point above its chord.
    """
    x, t = median_curve(offset, time)
    if len(x) < 4:
        return 0.0
    knee = 1 + int(np.argmax((t - np.interp(x, x[[0, -1]], t[[0, -1]]))[1:-1]))
    near, far = (t[knee] - t[0]) / (x[knee] - x[0]), (t[-1] - t[knee]) / (x[-1] - x[knee])
    return float(min(1.25 * x[knee], np.median(offset))) if near > 1.5 * far else 0.0
