"""Scales and weights for iteratively reweighted least squares. Residuals are in standard deviations."""

import numpy as np
from numpy.typing import NDArray


def deviation(residuals: NDArray) -> float:
    """The standard deviation of Gaussian residuals about zero, from their median size, which outliers do not move."""
    count = len(residuals)
    sizes = np.partition(np.abs(residuals), count // 2)  # up to six times as fast as numpy's median
    return 1.4826 * float(sizes[: (count + 1) // 2].max() + sizes[count // 2]) / 2


def huber(residuals: NDArray) -> NDArray:
    """Weights of a convex misfit, one-norm in the tails: safe from any start."""
    return 1 / np.maximum(np.abs(residuals), 1)


def biweight(residuals: NDArray) -> NDArray:
    """Tukey's weights, zero past 4.685: 95% efficient on Gaussian noise, but only from a good start."""
    return (1 - np.minimum(np.abs(residuals) / 4.685, 1) ** 2) ** 2
