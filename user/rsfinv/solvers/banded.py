"""Cholesky's factor of a band matrix, found from both ends at once, so that two threads share the work.

The two halves overlap in the middle unknowns, as many as the band is wide, and nothing else joins them. Each is
eliminated towards the middle, and what both leave there is factored last.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from rsfinv.solvers import lapack
from rsfinv.threads import parallel_map

_SIDES = (0, 1)


def halves(size: int, width: int) -> list[NDArray[np.intp]]:
    """Each half's unknowns, from its end to the far side of the middle. ``width`` diagonals lie below the main one."""
    start = (size - width) // 2
    return [np.arange(start + width), np.arange(start, size)[::-1]]


class Cholesky:
    """L, where L L' is a positive definite band matrix. L is triangular in the order of elimination.

    ``half(side)`` returns the matrix among that side's ``halves``, in an array to overwrite: [j, k] is A[j + k, j].
    """

    def __init__(self, half: Callable[[int], NDArray[np.float64]]) -> None:
        def eliminate(side: int) -> tuple[NDArray, NDArray, NDArray]:
            bands = half(side)
            shared = _corner(bands)
            lapack.factor_bands(bands)
            corner = _corner(bands)
            return bands, corner, corner @ corner.T - (shared + np.tril(shared, -1).T) / 2

        self._bands, self._corners, (first, second) = zip(*parallel_map(eliminate, _SIDES), strict=True)
        self._middle, self._width = np.linalg.cholesky(first + second[::-1, ::-1]), len(first)
        self._halves = halves(sum(map(len, self._bands)) - self._width, self._width)
        self._shared = self._halves[0][-self._width :]

    @property
    def log_determinant(self) -> float:
        """That of the matrix."""
        diagonals = [*(bands[: -self._width, 0] for bands in self._bands), np.diag(self._middle)]
        return 2 * float(np.log(np.concatenate(diagonals)).sum())

    def forward(self, right: NDArray[np.float64]) -> NDArray[np.float64]:
        """L^-1 right, for one vector."""
        result = np.empty_like(right)

        def substitute(side: int) -> NDArray:
            own = right[self._halves[side]]
            own[-self._width :] /= 2
            lapack.solve_bands(self._bands[side], own[None])
            result[self._halves[side]] = own
            return self._corners[side] @ own[-self._width :]

        first, second = parallel_map(substitute, _SIDES)
        result[self._shared] = linalg.solve_triangular(self._middle, first + second[::-1], lower=True)
        return result

    def backward(self, rights: NDArray[np.float64]) -> NDArray[np.float64]:
        """L'^-1 times each row."""
        result = np.empty_like(rights)
        middle = linalg.solve_triangular(self._middle, rights[:, self._shared].T, trans="T", lower=True).T

        def substitute(side: int) -> None:
            own = rights.take(self._halves[side], axis=1)
            own[:, -self._width :] = (middle[:, ::-1] if side else middle) @ self._corners[side]
            lapack.solve_bands(self._bands[side], own, transposed=True)
            result[:, self._halves[side]] = own

        parallel_map(substitute, _SIDES)
        result[:, self._shared] = middle
        return result


def _corner(bands: NDArray) -> NDArray:
    """The lower triangle among the last unknowns, as many as the band is wide."""
    width = bands.shape[1] - 1
    return np.triu(bands[-width:].ravel()[: width * width].reshape(width, width)).T
