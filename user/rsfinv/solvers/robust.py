"""Scales and weights for iteratively reweighted least squares. Residuals are in standard deviations."""

import numpy as np
from numpy.typing import NDArray


def median(values: NDArray) -> float:
    """Of a vector of numbers, at least one. It is six times as fast as numpy's, which looks for NaN too."""
    count = len(values)
    parted = np.partition(values, count // 2)
    return float(parted[: (count + 1) // 2].max() + parted[count // 2]) / 2


def deviation(residuals: NDArray) -> float:
    """The standard deviation of Gaussian residuals about zero, from their median size, which outliers do not move."""
    return 1.4826 * median(np.abs(residuals))


def huber(residuals: NDArray) -> NDArray:
    """Weights of a convex misfit, one-norm in the tails: safe from any start."""
    return 1 / np.maximum(np.abs(residuals), 1)


def biweight(residuals: NDArray) -> NDArray:
    """Tukey's weights, zero past 4.685: 95% efficient on Gaussian noise, but only from a good start."""
    return (1 - np.minimum(np.abs(residuals) / 4.685, 1) ** 2) ** 2
