"""The linear operators of the two methods. Vectors are this rank's part, and every rank must apply them together."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from rsfinv.multiples.damped import DampedBand
from rsfinv.multiples.exchange import each_frequency
from rsfinv.multiples.problem import Problem
from rsfinv.solvers.sweep import sweep

_padded_sweep = partial(sweep, room=3)  # a transform also holds its block padded, and the block's whole spectrum


class SurfaceFeedback(LinearOperator):
    """Data from the impulse response g: per frequency, P = G (q I - P), with g muted before ``tmin``.

    g has the recorded sampling, and the data are compact traces. q is zero until ``set_wavelet``. Each direction costs
    two transforms and one matrix product per frequency, in a ``DampedBand``.
    """

    def __init__(self, problem: Problem) -> None:
        self._band = band = DampedBand.of(problem.band, problem.power(), problem.wavelet_reach)
        self._problem, self._grid = replace(problem, band=band), problem.grid
        self._into_model, self._from_data = problem.mute(band.time) * band.damping(False), 1 / band.damping()
        self._kernel = self._problem.downgoing(lambda traces: traces * -band.damping())
        self._diagonal = np.s_[np.arange(self._grid.stations), :, self._grid.diagonal]
        self._bare_diagonal = self._kernel[self._diagonal]
        self._work = self._problem.new_spectra()
        self.data, self.model_shape = problem.data, (*problem.data.shape[:2], band.time.n)
        super().__init__(np.float32, (self.data.size, math.prod(self.model_shape)))

    def set_wavelet(self, spectrum: NDArray) -> None:
        self._kernel[self._diagonal] = self._bare_diagonal + self._band.filter(spectrum)[self._problem.own_frequencies]

    def _convolve(self, green: NDArray) -> None:
        _padded_sweep(lambda g, out: np.copyto(out, self._band.spectra(g, False, self._into_model)), green, self._work)
        each_frequency(lambda f, g: self._grid.product(g, self._kernel[:, f]), self._work, self._problem.ranks)

    def forward(self, green: NDArray, data: NDArray) -> None:
        self._convolve(green)
        _padded_sweep(
            lambda spectra, out: np.multiply(self._band.traces(spectra), self._from_data, out=out), self._work, data
        )

    def backward(self, data: NDArray, green: NDArray) -> None:
        grid, band, weight = self._grid, self._band, self._into_model * np.float32(self._band.coarsening)
        # R K^H is the conjugate of conj(R) K^T. These conjugates ride on copies that are made anyway.
        _padded_sweep(
            lambda traces, out: np.conjugate(band.spectra(traces, True, self._from_data), out=out), data, self._work
        )
        each_frequency(
            lambda f, r: grid.product(r, grid.transpose(self._kernel[:, f])), self._work, self._problem.ranks
        )
        _padded_sweep(
            lambda spectra, out: np.multiply(band.traces(spectra, False, True), weight, out=out), self._work, green
        )

    def wavelet_term(self, spectrum: NDArray) -> Callable[[NDArray], NDArray]:
        """What a wavelet adds to the data, as a function of any shots of g."""
        band, factor = self._band, self._band.filter(spectrum).astype(np.complex64)[:, None]
        return lambda green: band.traces(band.spectra(green, False, self._into_model) * factor) * self._from_data

    def multiples(self, green: NDArray) -> NDArray[np.float32]:
        """-G P, at the recorded sampling. q is set to zero."""
        self._kernel[self._diagonal] = self._bare_diagonal
        self._convolve(green)
        band, multiples, weight = self._band, np.empty_like(green), 1 / self._band.damping(False)
        _padded_sweep(
            lambda spectra, out: np.multiply(band.traces(spectra, False), weight, out=out), self._work, multiples
        )
        return multiples

    def _matvec(self, green: NDArray) -> NDArray:
        data = np.empty_like(self.data)
        self.forward(green.reshape(self.model_shape), data)
        return data.ravel()

    def _rmatvec(self, data: NDArray) -> NDArray:
        green = np.empty(self.model_shape, np.float32)
        self.backward(data.reshape(self.data.shape), green)
        return green.ravel()


class MissingTraces(LinearOperator):
    """How the primaries of recorded traces follow a change U of the missing ones: per frequency, (I + G) U (I + G).

    That is the derivative of X = P + G P, where G = X / q, with the taper between the factors. ``green`` is G as
    (all shots, own frequencies, column). The masks are (shot, column). The model is scaled by ``freedom`` and the
    result by ``weight``, each (masked traces, time). ``work`` is overwritten.
    """

    def __init__(
        self,
        problem: Problem,
        green: NDArray,
        work: NDArray,
        *,
        missing: NDArray[np.bool_],
        freedom: NDArray,
        recorded: NDArray[np.bool_],
        weight: NDArray,
    ) -> None:
        self._problem, self._green, self._work = problem, green, work
        self._taper = problem.grid.taper(problem.taper)[:, None]
        self._model, self._data = (missing, freedom), (recorded, weight)
        super().__init__(np.float32, (weight.size, freedom.size))

    def _matvec(self, change: NDArray) -> NDArray:
        product = self._problem.grid.product

        def dress(f: int, u: NDArray) -> NDArray:
            u = u + product(self._green[:, f], self._taper * u)
            return u + product(u, self._taper * self._green[:, f])

        self._transform(change, *self._model)
        each_frequency(dress, self._work, self._problem.ranks)
        return self._traces(*self._data)

    def _rmatvec(self, residual: NDArray) -> NDArray:
        product, adjoint = self._problem.grid.product, self._problem.grid.adjoint

        def undress(f: int, r: NDArray) -> NDArray:
            r = r + product(r, adjoint(self._taper * self._green[:, f]))
            return r + self._taper * product(adjoint(self._green[:, f]), r)

        self._transform(residual, *self._data)
        each_frequency(undress, self._work, self._problem.ranks)
        return self._traces(*self._model)

    def _transform(self, vector: NDArray, mask: NDArray, scale: NDArray) -> None:
        traces = vector.reshape(scale.shape)

        def transform(out: NDArray, held: NDArray, rows: NDArray) -> None:
            out[...] = 0
            out.swapaxes(1, 2)[held] = self._problem.band.spectra(traces[rows[held]] * scale[rows[held]]).T

        sweep(transform, self._work, mask, _rows(mask))

    def _traces(self, mask: NDArray, scale: NDArray) -> NDArray:
        traces = np.empty_like(scale)

        def transform(spectra: NDArray, held: NDArray, rows: NDArray) -> None:
            traces[rows[held]] = self._problem.band.traces(spectra.swapaxes(1, 2)[held].T) * scale[rows[held]]

        sweep(transform, self._work, mask, _rows(mask))
        return traces.ravel()


def _rows(mask: NDArray[np.bool_]) -> NDArray:
    """Where each masked trace is among the masked ones."""
    return np.cumsum(mask).reshape(mask.shape) - 1
