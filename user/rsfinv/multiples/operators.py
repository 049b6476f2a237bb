"""The linear operators of the two methods. Vectors are this rank's part, and every rank must apply them together."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from rsfinv.multiples.damped import DampedBand
from rsfinv.multiples.exchange import by_shots, each_frequency
from rsfinv.multiples.problem import Problem
from rsfinv.solvers.projected import inner


class SurfaceFeedback(LinearOperator):
    """M(g, q) of equation 1, as an operator on g: per frequency, P = G (q I - P), with g muted before ``tmin``.

    g has the recorded sampling, and the data are compact traces. q is zero until ``set_wavelet``. Each direction costs
    two transforms and one matrix product per frequency, in a ``DampedBand``.
    """

    def __init__(self, problem: Problem) -> None:
        self._band = band = DampedBand.of(problem.band, problem.power(), problem.wavelet_reach)
        self.problem, self._damped = problem, replace(problem, band=band)
        self._into_model, self._from_data = problem.mute(band.time) * band.damping(False), 1 / band.damping()
        self._kernel = self._damped.downgoing(lambda traces: traces * -band.damping())
        self._diagonal = np.s_[np.arange(problem.grid.stations), :, problem.grid.diagonal]
        self._bare_diagonal = self._kernel[self._diagonal]
        self._work = self._damped.new_spectra()
        self.data, self.model_shape = problem.data, (*problem.data.shape[:2], band.time.n)
        self.norm = inner(self.data, self.data, problem.ranks) ** 0.5 or 1.0
        super().__init__(np.float32, (self.data.size, math.prod(self.model_shape)))

    def set_wavelet(self, spectrum: NDArray) -> None:
        self._kernel[self._diagonal] = self._bare_diagonal + self._band.filter(spectrum)[self._damped.own_frequencies]

    def misfit(self, residual: NDArray) -> float:
        """A residual's norm over that of the data."""
        return inner(residual, residual, self.problem.ranks) ** 0.5 / self.norm

    def _convolve(self, green: NDArray) -> NDArray:
        spectra = by_shots(lambda g: self._band.spectra(g, False, self._into_model), green, out=self._work)
        return each_frequency(
            lambda f, g: self.problem.grid.product(g, self._kernel[:, f]), spectra, self.problem.ranks
        )

    def forward(self, green: NDArray, out: NDArray | None = None) -> NDArray:
        return by_shots(lambda p: self._band.traces(p) * self._from_data, self._convolve(green), out=out)

    def backward(self, data: NDArray, out: NDArray | None = None) -> NDArray:
        """The adjoint, R (q I - P)^H. It is the conjugate of conj(R) (q I - P)^T, which needs no copy of P."""
        grid, band, weight = self.problem.grid, self._band, self._into_model * np.float32(self._band.coarsening)
        spectra = by_shots(lambda r: band.spectra(r, True, self._from_data).conj(), data, out=self._work)
        each_frequency(lambda f, r: grid.product(r, grid.transpose(self._kernel[:, f])), spectra, self.problem.ranks)
        return by_shots(lambda g: band.traces(g.conj(), False) * weight, spectra, out=out)

    def wavelet_term(self, spectrum: NDArray, green: NDArray) -> NDArray:
        """G q: what a wavelet adds to the data."""
        band, q = self._band, self._band.filter(spectrum).astype(np.complex64)[:, None]
        return by_shots(lambda g: band.traces(band.spectra(g, False, self._into_model) * q) * self._from_data, green)

    def multiples(self, green: NDArray) -> NDArray[np.float32]:
        """-G P, at the recorded sampling. q is set to zero."""
        self._kernel[self._diagonal] = self._bare_diagonal
        weight = 1 / self._band.damping(False)
        return by_shots(lambda m: self._band.traces(m, False) * weight, self._convolve(green))

    def _matvec(self, green: NDArray) -> NDArray:
        return self.forward(green.reshape(self.model_shape)).ravel()

    def _rmatvec(self, data: NDArray) -> NDArray:
        return self.backward(data.reshape(self.data.shape)).ravel()


class MissingTraces(LinearOperator):
    """How the primaries of recorded traces follow a change U of the missing ones: per frequency, (I + G) U (I + G).

    That is the derivative of X = P + G P, where G = X / q, with the taper between the factors. ``green`` is G as
    (all shots, own frequencies, column). The masks are (shot, column). The model is scaled by ``model_weight`` and
    the result by ``data_weight``, each (masked traces, time). ``work`` is overwritten.
    """

    def __init__(
        self,
        problem: Problem,
        green: NDArray,
        work: NDArray,
        *,
        missing: NDArray[np.bool_],
        model_weight: NDArray,
        recorded: NDArray[np.bool_],
        data_weight: NDArray,
    ) -> None:
        self._problem, self._green, self._work = problem, green, work
        self._taper = problem.grid.taper(problem.taper)[:, None]
        self._model, self._data = (missing, model_weight), (recorded, data_weight)
        super().__init__(np.float32, (data_weight.size, model_weight.size))

    def _matvec(self, change: NDArray) -> NDArray:
        product = self._problem.grid.product

        def jacobian(f: int, u: NDArray) -> NDArray:
            u = u + product(self._green[:, f], self._taper * u)
            return u + product(u, self._taper * self._green[:, f])

        spectra = each_frequency(jacobian, self._spectra(change, *self._model), self._problem.ranks)
        return self._traces(spectra, *self._data)

    def _rmatvec(self, residual: NDArray) -> NDArray:
        product, adjoint = self._problem.grid.product, self._problem.grid.adjoint

        def jacobian_adjoint(f: int, r: NDArray) -> NDArray:
            r = r + product(r, adjoint(self._taper * self._green[:, f]))
            return r + self._taper * product(adjoint(self._green[:, f]), r)

        spectra = each_frequency(jacobian_adjoint, self._spectra(residual, *self._data), self._problem.ranks)
        return self._traces(spectra, *self._model)

    def _spectra(self, vector: NDArray, mask: NDArray, weight: NDArray) -> NDArray:
        """The spectra of a wavefield that is zero but for the masked traces."""
        traces, band = vector.reshape(weight.shape), self._problem.band

        def scatter(held: NDArray, rows: NDArray, spectra: NDArray) -> NDArray:
            spectra[...] = 0
            spectra.swapaxes(1, 2)[held] = band.spectra(traces[rows[held]], weight=weight[rows[held]]).T
            return spectra

        return by_shots(scatter, mask, _rows(mask), self._work, out=self._work)

    def _traces(self, spectra: NDArray, mask: NDArray, weight: NDArray) -> NDArray:
        """The masked traces of a wavefield."""
        band, by_trace = self._problem.band, spectra.swapaxes(1, 2)
        return by_shots(lambda w, s, c: band.traces(by_trace[s, c].T) * w, weight, *np.nonzero(mask)).ravel()


def _rows(mask: NDArray[np.bool_]) -> NDArray:
    """Where each masked trace is among the masked ones."""
    return np.cumsum(mask).reshape(mask.shape) - 1
