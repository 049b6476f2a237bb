"""Smooth structure under the shots and under the receivers, as penalised cubic splines."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rsfinv.solvers.banded import Cholesky, halves
from rsfinv.solvers.sweep import row_products
from rsfinv.statics.layout import Layout
from rsfinv.threads import parallel_map

_ORDER = 3  # of the derivative that is penalised
_DRAWS, _SEEDS = 200, 8  # random draws that give the variance, and the parts in which they are made


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A fit of both fields."""

    wavelengths: NDArray
    cost: float  # twice the negative log evidence, with the scale profiled out
    factor: Cholesky  # of the normal matrix
    whitened: NDArray[np.float64]  # the normal equations' right side, divided by that factor


class Structure:
    """Two fields: one that both sides share, as reciprocity asks, and half the difference between the sides.

    Each is smoothed to a wavelength at which half of a sinusoid would pass. The normal equations are banded.
    """

    def __init__(self, layout: Layout, sides: tuple[slice, slice], knot: float) -> None:
        self.knot = knot
        counts = [int(length / knot) + 4 for length in layout.extent]
        columns, values = np.zeros((len(layout.coordinates), 1), int), np.ones((len(layout.coordinates), 1))
        sign = np.ones_like(values)
        sign[sides[1]] = -1
        factors = [(*_cubic(along / knot), count) for along, count in zip(layout.coordinates.T, counts, strict=True)]
        for taps, weights, count in [*factors, (np.array([[0, 1]]), np.c_[values, sign], 2)]:
            columns = (columns[:, :, None] * count + taps[:, None, :]).reshape(len(columns), -1)
            values = (values[:, :, None] * weights[:, None, :]).reshape(len(columns), -1)
        starts = np.arange(len(columns) + 1) * columns.shape[1]
        self._basis = sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(columns), 2 * math.prod(counts)))
        self._width = int(np.ptp(columns[0]))
        roughness = _roughness(counts) + 1e-13 * sparse.eye_array(math.prod(counts))  # definite despite rounding
        penalties = [sparse.kron(roughness, np.diag(field), "csr") for field in np.eye(2)]

        def restrict(own: NDArray) -> tuple[sparse.csr_array, list[tuple[NDArray, NDArray]]]:
            return self._basis[:, own], [self._in_bands(penalty[own][:, own]) for penalty in penalties]

        self._bases, self._penalties = zip(
            *parallel_map(restrict, halves(self._basis.shape[1], self._width)), strict=True
        )
        unpenalised = math.comb(_ORDER - 1 + len(counts), len(counts))
        self._rank, self._freedom = math.prod(counts) - unpenalised, max(len(columns) - 2 * unpenalised, 1)
        self._cells = math.prod(np.maximum(layout.extent / knot, 1))

    def observe(self, delays: NDArray, weights: NDArray) -> None:
        """Take the stations' delays, and their weights, which are inverse variances."""
        self._density = weights.sum() / self._cells
        self._right, self._energy = self._basis.T @ (weights * delays), np.sum(weights * delays**2)

        def normal(basis: sparse.csr_array) -> NDArray:
            bands = np.zeros((basis.shape[1], self._width + 1))
            bands.put(*self._in_bands(basis.T @ basis.multiply(weights[:, None]).tocsr()))
            bands[:, 0] += 1e-7 * self._density
            return bands

        self._normals = parallel_map(normal, self._bases)

    def fit(self, wavelengths: NDArray) -> Smoothing:
        strengths = self._density * (wavelengths / (2 * np.pi * self.knot)) ** (2 * _ORDER)

        def penalised(side: int) -> NDArray:
            bands = self._normals[side].copy()
            for strength, (places, entries) in zip(strengths, self._penalties[side], strict=True):
                bands.ravel()[places] += strength * entries
            return bands

        factor = Cholesky(penalised)
        whitened = factor.forward(self._right)
        misfit = max(self._energy - whitened @ whitened, 1e-14 * self._energy, 1e-30)
        cost = self._freedom * np.log(misfit) + factor.log_determinant - self._rank * np.log(strengths).sum()
        return Smoothing(wavelengths, cost, factor, whitened)

    def values(self, fit: Smoothing) -> NDArray[np.float64]:
        """A fit at the stations."""
        return self._basis @ fit.factor.backward(fit.whitened[None])[0]

    def variance(self, fit: Smoothing) -> NDArray[np.float64]:
        """The posterior variance of a fit's values."""

        def squares(seed: int) -> NDArray[np.float64]:
            draws = np.random.default_rng(seed).standard_normal((_DRAWS // _SEEDS, len(fit.whitened)))
            values = self._basis @ fit.factor.backward(draws).T
            return row_products(values, values) / len(draws)

        return np.mean(parallel_map(squares, range(_SEEDS)), axis=0)

    def _in_bands(self, matrix: sparse.sparray) -> tuple[NDArray, NDArray]:
        """A symmetric matrix's entries, and before them their places in its flattened bands."""
        lower = matrix.tocsc().tocoo()
        used = (lower.row >= lower.col) & (lower.data != 0)
        return (lower.col.astype(np.intp) * self._width + lower.row)[used], lower.data[used]


def _cubic(where: NDArray) -> tuple[NDArray, NDArray]:
    """The four cubic B-splines at each place, and their values."""
    first = np.floor(where).astype(int)
    u = where - first
    weights = np.c_[(1 - u) ** 3, 4 - 6 * u**2 + 3 * u**3, 4 - 6 * (1 - u) ** 2 + 3 * (1 - u) ** 3, u**3] / 6
    return first[:, None] + np.arange(4), weights


def _roughness(counts: list[int]) -> sparse.sparray:
    """The squared derivatives of order ``_ORDER``, summed so that no direction is preferred."""

    def squared_difference(count: int, order: int) -> sparse.sparray:
        difference = sparse.eye_array(count, format="csr")
        for _ in range(order):
            difference = difference[1:] - difference[:-1]
        return difference.T @ difference

    orders = [each for each in product(range(_ORDER + 1), repeat=len(counts)) if sum(each) == _ORDER]
    return sum(
        math.comb(_ORDER, each[0]) * reduce(sparse.kron, map(squared_difference, counts, each)) for each in orders
    )
