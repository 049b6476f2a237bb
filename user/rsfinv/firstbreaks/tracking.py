"""Follow an arrival from trace to trace, by dynamic programming."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel


@kernel(fastmath=True)
def best_path(score: NDArray[np.float32], guide: NDArray[np.int64], stiffness: float) -> NDArray[np.int64]:
    """The samples k that maximize sum(score[i, k[i]]) - stiffness sum(|r[i] - r[i - 1]|), where r = k - guide."""
    count, samples = score.shape
    total, cost = score.copy(), np.float32(stiffness)
    reach = np.empty(samples, np.float32)
    for i in range(1, count):
        step = guide[i] - guide[i - 1]
        previous, best = total[i - 1], total[i - 1, 0]
        for k in range(samples):  # the best total that can reach k, from before it and then from after it
            best = max(previous[k], best - cost)
            reach[k] = best
        for k in range(samples - 1, -1, -1):
            best = max(reach[k], best - cost)
            reach[k] = best
        for k in range(samples):
            total[i, k] += reach[min(max(k - step, 0), samples - 1)]
    path = np.empty(count, np.int64)
    path[-1] = total[-1].argmax()
    for i in range(count - 1, 0, -1):
        straight = min(max(path[i] - guide[i] + guide[i - 1], 0), samples - 1)
        for k in range(samples):
            reach[k] = total[i - 1, k] - cost * np.float32(abs(k - straight))
        path[i - 1] = reach.argmax()
    return path


@kernel()
def moveout_path(score: NDArray[np.float32], offsets: NDArray[np.float64], zero: float) -> NDArray[np.int64]:
    """The best path through scores (offset, time) along which neither time nor offset over time falls.

    First arrivals behave so, and the air wave and ground roll cannot be reached from them. ``zero`` is the sample of
    time zero.
    """
    count, samples = score.shape
    total, previous = score.copy(), np.zeros((count, samples), np.int64)
    for i in range(1, count):
        shrink = offsets[i - 1] / offsets[i]
        for k in range(samples):
            earliest = min(max(int(zero + (k - zero) * shrink - 0.5), 0), k)
            previous[i, k] = earliest + total[i - 1, earliest : k + 1].argmax()
            total[i, k] += total[i - 1, previous[i, k]]
    path = np.empty(count, np.int64)
    path[-1] = total[-1].argmax()
    for i in range(count - 1, 0, -1):
        path[i - 1] = previous[i, path[i]]
    return path
