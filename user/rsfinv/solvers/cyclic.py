"""Cholesky's factorisation of Hermitian matrices that are block tridiagonal on a ring."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rsfinv.solvers.lapack import invert_lower


def _transposed(matrices: NDArray) -> NDArray:
    return matrices.swapaxes(-1, -2)


def adjoint(matrices: NDArray) -> NDArray:
    """The conjugate transpose of each."""
    return _transposed(matrices.conj())


def _largest(matrices: NDArray) -> float:
    """The largest real or imaginary part, which is much quicker to find than the largest modulus."""
    return float(np.abs(matrices.view(float)).max())


def _inverse_factor(matrices: NDArray) -> NDArray:
    """L^-1, for matrix = L L^H. With it all else is matrix products, which are several times faster than solves."""
    factors = np.ascontiguousarray(np.linalg.cholesky(matrices), np.complex128)
    for index in np.ndindex(factors.shape[:-2]):
        invert_lower(factors[index])
    return factors


class CyclicCholesky:
    """``diagonal[j]`` is block (j, j), and ``coupling[j]`` block (j + 1, j), counted round the ring.

    Blocks may be stacks, for several systems. Time and memory are linear in the number of blocks. The last block
    couples to the first, so its row fills in.
    """

    def __init__(self, diagonal: Sequence[NDArray], coupling: Sequence[NDArray]) -> None:
        self._edges = np.cumsum([block.shape[-1] for block in diagonal])[:-1]
        self._columns: list[tuple[NDArray, NDArray, NDArray]] = []
        pivot, last, border = diagonal[0], diagonal[-1], adjoint(coupling[-1])
        if len(diagonal) == 1:
            last = last + border + coupling[0]
        for j in range(len(diagonal) - 1):
            inverse, final = _inverse_factor(pivot), j == len(diagonal) - 2
            turned = adjoint(inverse)
            below = (coupling[j][..., :0, :] if final else coupling[j]) @ turned
            border = (border + coupling[j] if final else border) @ turned
            self._columns.append((inverse, below, border))
            if size := _largest(border):
                last = last - border @ adjoint(border)
            if not final:
                turned = adjoint(below)
                pivot = diagonal[j + 1] - below @ turned
                negligible = size**2 < 1e-20 * np.abs(last.diagonal(0, -2, -1)).max()
                border = np.zeros((*last.shape[:-1], pivot.shape[-1])) if negligible else -border @ turned
        self._last = _inverse_factor(last)

    def solve(self, right: NDArray) -> NDArray[np.complex128]:
        """The solution for each column of ``right``."""
        parts = np.split(np.array(right, np.complex128, order="C"), self._edges, axis=-2)
        for j, (inverse, below, border) in enumerate(self._columns):
            parts[j] = inverse @ parts[j]
            parts[j + 1][..., : below.shape[-2], :] -= below @ parts[j]
            parts[-1] -= border @ parts[j]
        # Conjugates go back up, so that no matrix needs conjugating.
        parts[-1] = _transposed(self._last) @ (self._last @ parts[-1]).conj()
        for j, column in reversed(list(enumerate(self._columns))):
            inverse, below, border = map(_transposed, column)
            parts[j] = inverse @ (
                parts[j].conj() - below @ parts[j + 1][..., : below.shape[-1], :] - border @ parts[-1]
            )
        return np.concatenate(parts, axis=-2).conj()
