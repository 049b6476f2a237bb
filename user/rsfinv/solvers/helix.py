"""Polynomial division on a helix, by a filter that may change from sample to sample."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel


@kernel(fastmath=True)
def _divide(values: NDArray, lags: NDArray, taps: NDArray) -> None:
    for i in range(len(values)):
        for k in range(len(lags)):
            if taps[i, k] != 0:
                for j in range(values.shape[1]):
                    values[i, j] -= taps[i, k] * values[i - lags[k], j]


@kernel(fastmath=True)
def _divide_adjoint(values: NDArray, lags: NDArray, taps: NDArray) -> None:
    for i in range(len(values) - 1, -1, -1):
        for k in range(len(lags)):
            if taps[i, k] != 0:
                for j in range(values.shape[1]):
                    values[i - lags[k], j] -= taps[i, k] * values[i, j]


@dataclass(frozen=True, eq=False)
class HelixFilter:
    """(A x)[i] = x[i] + sum_k taps[i, k] x[i - lags[k]], on the flattened samples of an array.

    Lags are positive, and a tap is zero where it would reach off the array or round an edge. Values are (sample,
    column), and every column is filtered alike.
    """

    lags: NDArray[np.int64]
    taps: NDArray[np.float32]

    def divide(self, values: NDArray, adjoint: bool = False) -> NDArray[np.float32]:
        """A^-1 values, or its adjoint."""
        result = np.array(values, np.float32, order="C")
        (_divide_adjoint if adjoint else _divide)(result, self.lags, self.taps)
        return result
