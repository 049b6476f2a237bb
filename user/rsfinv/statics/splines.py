"""Smooth structure under the shots and under the receivers, as penalised cubic splines."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from rsfinv.statics.layout import Layout

_ORDER = 3  # of the derivative that is penalised
_DRAWS = 200  # random draws that give the variance


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """Those of a weighted fit of the splines B to the delays d, before any penalty."""

    bands: NDArray[np.float64]  # of B' W B, in LAPACK's lower form
    right: NDArray[np.float64]  # B' W d
    energy: float  # d' W d
    density: float  # the sum of the weights in a cell of the knots


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A fit of both fields."""

    wavelengths: NDArray
    values: NDArray[np.float64]  # at the stations
    cost: float  # twice the negative log marginal likelihood, with the scale profiled out
    factor: NDArray[np.float64]  # Cholesky's, of the penalised normal matrix, as bands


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
        self._penalties = [sparse.tril(sparse.kron(roughness, np.diag(field), "csr")) for field in np.eye(2)]
        for penalty in self._penalties:
            penalty.eliminate_zeros()  # kron stores some outside the bands
        unpenalised = math.comb(_ORDER - 1 + len(counts), len(counts))
        self._rank, self._degrees = math.prod(counts) - unpenalised, max(len(columns) - 2 * unpenalised, 1)
        self._cells = math.prod(np.maximum(layout.extent / knot, 1))

    def normal_equations(self, delays: NDArray, weights: NDArray) -> NormalEquations:
        """For the stations' delays, and their weights, which are inverse variances."""
        density = weights.sum() / self._cells
        lower = sparse.tril(self._basis.T @ sparse.diags_array(weights) @ self._basis)
        bands = np.zeros((self._width + 1, self._basis.shape[1]), order="F")
        bands[lower.row - lower.col, lower.col] = lower.data
        bands[0] += 1e-7 * density
        return NormalEquations(bands, self._basis.T @ (weights * delays), weights @ delays**2, density)

    def fit(self, equations: NormalEquations, wavelengths: NDArray) -> Smoothing:
        """Minimise |d - B c|^2_W + the sum over both fields of strength |third derivative|^2."""
        strengths = equations.density * (wavelengths / (2 * np.pi * self.knot)) ** (2 * _ORDER)
        bands = equations.bands.copy(order="F")
        for strength, penalty in zip(strengths, self._penalties, strict=True):
            bands[penalty.row - penalty.col, penalty.col] += strength * penalty.data
        factor = linalg.cholesky_banded(bands, overwrite_ab=True, lower=True, check_finite=False)
        coefficients = linalg.cho_solve_banded((factor, True), equations.right, check_finite=False)
        misfit = max(equations.energy - equations.right @ coefficients, 1e-14 * equations.energy, 1e-30)
        cost = self._degrees * np.log(misfit) + 2 * np.log(factor[0]).sum() - self._rank * np.log(strengths).sum()
        return Smoothing(wavelengths, self._basis @ coefficients, cost, factor)

    def variance(self, fit: Smoothing) -> NDArray[np.float64]:
        """The posterior variance of a fit's values, from random draws of the coefficients."""
        noise = np.random.default_rng(0).standard_normal((_DRAWS, self._basis.shape[1])).T
        draws = linalg.lapack.dtbtrs(fit.factor, noise, uplo="L", trans="T", overwrite_b=True)[0]
        return reduce(np.add, ((self._basis @ draw) ** 2 for draw in draws.T)) / _DRAWS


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
