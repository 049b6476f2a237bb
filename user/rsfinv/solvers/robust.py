"""Scales and weights for iteratively reweighted least squares. Residuals are in standard deviations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Rule = Callable[[NDArray], NDArray]  # from residuals to their weights


def deviation(residuals: NDArray) -> float:
    """The standard deviation of Gaussian residuals about zero, from their median size, which outliers do not move."""
    count = len(residuals)
    if not count:
        return 0.0
    sizes = np.partition(np.abs(residuals), count // 2)  # up to six times as fast as numpy's median
    return 1.4826 * float(sizes[: (count + 1) // 2].max() + sizes[count // 2]) / 2


def huber(residuals: NDArray) -> NDArray:
    """Huber's weights. The misfit is convex, and the L1 norm in the tails, so it is safe from any start."""
    return 1 / np.maximum(np.abs(residuals), 1)


def biweight(residuals: NDArray) -> NDArray:
    """Tukey's biweight, zero past 4.685: 95% efficient on Gaussian noise, but only from a good start."""
    return (1 - np.minimum(np.abs(residuals) / 4.685, 1) ** 2) ** 2
