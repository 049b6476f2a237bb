"""Cholesky's factorisation of a Hermitian matrix that is block tridiagonal on a ring."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack


def _inverse_factor(matrix: NDArray) -> NDArray:
    """L^-1, for matrix = L L^H. With it all else is matrix products, which are several times faster than solves."""
    return lapack.ztrtri(np.linalg.cholesky(matrix), lower=1)[0]


class CyclicCholesky:
    """``diagonal[j]`` is block (j, j), and ``coupling[j]`` block (j + 1, j), counted round the ring.

    Time and memory are linear in the number of blocks. The last block couples to the first, so its row fills in.
    """

    def __init__(self, diagonal: Sequence[NDArray], coupling: Sequence[NDArray]) -> None:
        self._edges = np.cumsum([len(block) for block in diagonal])[:-1]
        self._columns: list[tuple[NDArray, NDArray, NDArray]] = []
        pivot, last, border = diagonal[0], diagonal[-1], coupling[-1].conj().T
        if len(diagonal) == 1:
            last = last + border + coupling[0]
        for j in range(len(diagonal) - 1):
            inverse, final = _inverse_factor(pivot), j == len(diagonal) - 2
            below = (coupling[j][:0] if final else coupling[j]) @ inverse.conj().T
            border = (border + coupling[j] if final else border) @ inverse.conj().T
            self._columns.append((inverse, below, border))
            if border.any():
                last = last - border @ border.conj().T
            if not final:
                pivot = diagonal[j + 1] - below @ below.conj().T
                negligible = np.abs(border).max() ** 2 < 1e-20 * np.abs(last).max()
                border = np.zeros((len(last), len(pivot))) if negligible else -border @ below.conj().T
        self._last = _inverse_factor(last)

    def solve(self, right: NDArray) -> NDArray[np.complex128]:
        """The solution for each column of ``right``."""
        parts = np.split(np.array(right, np.complex128), self._edges)
        for j, (inverse, below, border) in enumerate(self._columns):
            parts[j] = inverse @ parts[j]
            parts[j + 1][: len(below)] -= below @ parts[j]
            parts[-1] -= border @ parts[j]
        # Conjugates go back up, so that no matrix needs conjugating.
        parts[-1] = self._last.T @ (self._last @ parts[-1]).conj()
        for j, (inverse, below, border) in reversed(list(enumerate(self._columns))):
            parts[j] = inverse.T @ (parts[j].conj() - below.T @ parts[j + 1][: len(below)] - border.T @ parts[-1])
        return np.concatenate(parts).conj()
