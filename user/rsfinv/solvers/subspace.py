"""Damped solutions of a symmetric system in a small subspace, where every damping costs the same."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rsfinv.solvers.sweep import blocks, flat_rows
from rsfinv.threads import parallel_map

_NEW = 1e-3  # a vector with less than this share outside the subspace adds only rounding error


class Subspace:
    """Galerkin solutions of (K + eps^2) y = d on the rows that are ``fitted``. Vectors are (row, sample).

    The other rows are withheld: they show which eps predicts best.
    """

    def __init__(self, shape: tuple[int, ...], size: int) -> None:
        self._basis, self._images = np.empty((2, size, *shape), np.float32)
        # Products of the basis with its images and with the data; and on the withheld rows, of the images with both.
        self._products = np.zeros((2, size, size))
        self._with_data = np.zeros((2, size))

    def start(self, data: NDArray[np.float32], fitted: NDArray[np.bool_]) -> None:
        """Begin a system, with no vectors. Their memory is kept, since touching it first costs more than using it."""
        self._data, self._fitted, self._count, self._blocks = data, fitted, 0, blocks(data)

    def grow(self, vector: NDArray[np.float32], operator: Callable[[NDArray], NDArray]) -> bool:
        """Add the part of a vector that is new, if any is. The vector is the first, or the last residual."""
        count, basis, images = self._count, self._basis[: self._count + 1], self._images[: self._count + 1]

        def copy(rows: slice) -> NDArray:
            return _dots(basis[:, rows], np.multiply(vector[rows], self._fitted[rows, None], out=basis[-1, rows]))

        def orthogonalise(rows: slice) -> NDArray:
            basis[-1, rows] -= _combined(before[:-1], basis[:-1, rows])
            return _dots(basis[-1:, rows], basis[-1, rows])

        before = self._sum(copy)
        size = self._sum(orthogonalise).item() ** 0.5
        if size <= max(_NEW * before[-1] ** 0.5, 1e-20):
            return False
        basis[-1] *= 1 / size
        image = operator(basis[-1])

        def measure(rows: slice) -> NDArray:
            images[-1, rows], withheld = image[rows], rows.start + np.flatnonzero(~self._fitted[rows])
            pairs = (basis[:, rows], rows), (images[:, withheld].astype(np.float64), withheld)
            return np.array([[*_dots(own, image[at]), *_dots(own[-1:], self._data[at])] for own, at in pairs])

        products = self._sum(measure)
        self._products[:, count, : count + 1] = self._products[:, : count + 1, count] = products[:, :-1]
        self._with_data[:, count] = products[:, -1]
        self._count += 1
        return True

    def _sum(self, function: Callable[[slice], NDArray]) -> NDArray[np.float64]:
        return np.sum(parallel_map(function, self._blocks), axis=0)

    def _coefficients(self, dampings: NDArray) -> NDArray[np.float64]:
        values, vectors = np.linalg.eigh(self._products[0, : self._count, : self._count])
        parts = self._with_data[0, : self._count] @ vectors / (np.maximum(values, 0) + dampings[:, None] ** 2 + 1e-8)
        return parts @ vectors.T

    def best_damping(self, dampings: NDArray) -> float:
        """The one whose K y is nearest to the withheld data."""
        count, coefficients = self._count, self._coefficients(dampings)
        slopes = coefficients @ self._products[1, :count, :count] - 2 * self._with_data[1, :count]
        return float(dampings[np.argmin(np.sum(slopes * coefficients, axis=1))])

    def solve(self, damping: float) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """y, and the residual d - K y - eps^2 y."""
        coefficients = self._coefficients(np.array([damping]))[0]
        solution, residual = np.empty_like(self._data), np.empty_like(self._data)

        def combine(rows: slice) -> None:
            solution[rows] = _combined(coefficients, self._basis[: self._count, rows])
            fit = _combined(coefficients, self._images[: self._count, rows])
            np.subtract(self._data[rows], fit + np.float32(damping**2) * solution[rows], out=residual[rows])

        parallel_map(combine, self._blocks)
        return solution, residual


def _dots(vectors: NDArray, vector: NDArray) -> NDArray:
    return np.einsum("vrs,rs->vr", vectors, vector).sum(axis=1, dtype=np.float64)


def _combined(coefficients: NDArray, vectors: NDArray) -> NDArray:
    return (coefficients.astype(np.float32) @ flat_rows(vectors)).reshape(vectors.shape[1:])
