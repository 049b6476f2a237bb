"""REPSI's two unknowns, the impulse response g and the wavelet q, and the update of each with the other held."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rsfinv.multiples.exchange import by_shots
from rsfinv.multiples.operators import SurfaceFeedback
from rsfinv.multiples.problem import match_spectra
from rsfinv.solvers.projected import Iterate, inner, projected_gradient

_PICK_STEPS = 2
_DELAYED = 0.05  # the weight of a pick far from the data's peak, as where the wavelet is delayed
_LEAST_SCALE = 0.05  # g keeps its sign, and q stays finite, where the multiples say nothing of its scale


@dataclass(frozen=True)
class Estimate:
    """g, the residual p - M(g, q) and the spectrum of q; gradient steps taken, and the length of the next one; and
    the residual's norm over that of p. The fields are a checkpoint's arrays. An update overwrites the first two."""

    green: NDArray
    residual: NDArray
    wavelet: NDArray
    steps: int = 0
    length: float = 0.0
    misfit: float = 1.0

    @classmethod
    def starting(cls, model: SurfaceFeedback, green: NDArray | None, wavelet: NDArray) -> "Estimate":
        """From a first g, or None for zero, and a wavelet of the whole band."""
        wavelet = wavelet[: model.problem.band.count] * model.problem.low_pass
        if green is None:
            return cls(model.problem.new_traces(), model.data.copy(), wavelet)
        model.set_wavelet(wavelet)
        return cls(green, model.data - model.forward(green), wavelet)

    @classmethod
    def from_state(cls, state: Mapping[str, NDArray]) -> "Estimate":
        arrays = state["green"], state["residual"], state["wavelet"]
        return cls(*arrays, int(state["steps"]), float(state["length"]), float(state["misfit"]))


def update_green(model: SurfaceFeedback, estimate: Estimate, sigma: float, steps: int) -> Estimate:
    """Projected gradient steps on g, towards the least L1 norm that leaves a misfit of ``sigma``."""
    model.set_wavelet(estimate.wavelet)
    start, ranks = Iterate(estimate.green, estimate.residual, estimate.steps, estimate.length), model.problem.ranks
    forward = partial(model.forward, out=np.empty_like(start.residual))  # each step reuses the room of the last
    adjoint = partial(model.backward, out=np.empty_like(start.model))
    end = projected_gradient(forward, adjoint, start, target=sigma * model.norm, steps=steps, ranks=ranks)
    return Estimate(end.model, end.residual, estimate.wavelet, end.steps, end.length, model.misfit(end.residual))


def refit_wavelet(model: SurfaceFeedback, estimate: Estimate) -> Estimate:
    """Refit q, and the scale of g, which undoes the bias of soft thresholding: both by least squares.

    The two are solved together. By turns they converge slowly, as only the multiples tell one scale from the other.
    """
    band, ranks, basis = model.problem.band, model.problem.ranks, model.problem.wavelet_basis()
    green, residual, modelled = estimate.green, estimate.residual, model.data - estimate.residual

    def correlations(green: NDArray, *others: NDArray) -> NDArray:
        spectra = [band.spectra(green, compact=False), *map(band.spectra, others)]
        return np.stack([np.einsum("sfc,sfc->sf", spectra[0].conj(), other) for other in spectra], axis=1)

    sums = ranks.sum(by_shots(correlations, green, modelled, residual).sum(axis=0, dtype=complex))
    power, with_modelled, with_residual = band.weights * sums
    like_modelled, like_residual = (match_spectra(basis, power.real, each) for each in (with_modelled, with_residual))
    size = inner(modelled, modelled, ranks) - np.vdot(like_modelled, with_modelled).real
    slope = inner(modelled, residual, ranks) - np.vdot(like_modelled, with_residual).real
    scale = float(max(1 + slope / size, _LEAST_SCALE) if size > 0 else 1)
    change = like_residual - (scale - 1) * like_modelled
    modelled *= scale - 1
    residual -= modelled
    residual -= model.wavelet_term(change, green)
    green *= scale
    return replace(estimate, wavelet=estimate.wavelet + change / scale, misfit=model.misfit(residual))


def first_wavelet(model: SurfaceFeedback) -> NDArray:
    """A first q, from one spike on each trace: where, with q = 0, the multiples put most of g.

    The spike is picked near the data's own peak: elsewhere g may hold the lag between two primaries.
    """
    band, zero = model.problem.band, np.zeros(model.problem.band.count, complex)
    reach = max(model.problem.wavelet_length, band.compact_time.d)

    def largest_spikes(green: NDArray, data: NDArray) -> NDArray:
        peak = band.compact_time.values[np.argmax(abs(data), axis=-1)].astype(np.float32)[..., None]
        lag = band.time.values.astype(np.float32) - peak
        near = (abs(lag) <= reach) * (np.exp(-((lag * model.problem.dominant) ** 2)) + _DELAYED)
        return green * (np.arange(band.time.n) == np.argmax(abs(green) * near, axis=-1)[..., None])

    green = update_green(model, Estimate.starting(model, None, zero), 0.0, _PICK_STEPS).green
    return refit_wavelet(model, Estimate.starting(model, by_shots(largest_spikes, green, model.data), zero)).wavelet
