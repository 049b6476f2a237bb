"""The feedback model for ghosted data, X = P + a X W P, solved for the primaries X and the inverse wavelet a.

P is the data, and W corrects for the ghosts and the obliquity. The equation is causal, so each pass of it removes one
more order of multiples, and each pass refits a. A shot's primaries depend on the data alone, not on other shots'
primaries. So a coarse level is every n-th shot against all the data, and nothing is aliased.
"""

import logging
import time as clock
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.grids import end_fade
from rsfinv.multiples.band import MARGIN
from rsfinv.multiples.damped import DampedBand
from rsfinv.multiples.exchange import by_shots, spaced
from rsfinv.multiples.levels import report
from rsfinv.multiples.options import Options
from rsfinv.multiples.recorded.binning import Binning
from rsfinv.multiples.recorded.matching import InverseWavelet
from rsfinv.multiples.recorded.recording import Recording
from rsfinv.multiples.recorded.resampling import cubic_weights
from rsfinv.multiples.recorded.surface import Prediction, ghost_correction
from rsfinv.multiples.results import Level

log = logging.getLogger(__name__)

PASSES = 12
SPREADING = {"line": 0.0, "point": 0.5}  # the power of time that turns a source's spreading into that of a line
_CONVERGED = 0.03  # a pass that changes the multiples by this share of them ends the finest level
_FIRST_PASSES = 2  # with the L1 norm, which converges from further away than maximum likelihood
_FEW_SHOTS = 10  # on the coarsest level
_PADDED = 5  # eighths of twice the record's length
_REACH = 2.0  # dominant periods, of the inverse wavelet to each side
_SAMPLES = 2**16  # that the inverse wavelet is fitted to


@dataclass(frozen=True, eq=False)
class Estimate:
    """The multiples (shot, column, t) of every ``every``-th shot, and the coefficients of the inverse wavelet.

    ``reduction`` is the mean fall of the data's local power, in dB, and ``change`` that of the multiples in the last
    of the ``passes``, over their norm.
    """

    multiples: NDArray[np.float32]
    every: int
    inverse: NDArray
    reduction: float = 0.0
    change: float = 1.0
    passes: int = 0
    warm: bool = False  # whether it came from a coarser level


class FeedbackModel:
    """The equation for a wavefield, a kind of ``source``, and the ``depths`` of its ghosts, which may be changed."""

    def __init__(self, wavefield: NDArray, binning: Binning, recording: Recording, source: str, options: Options):
        time, period = recording.time, recording.period
        self.band = band = DampedBand(time, 0.5 / time.d / MARGIN, _PADDED)
        self.source, self._binning, self._recording = source, binning, recording
        self.data = binning.gathers(wavefield)
        self.filters = InverseWavelet(band, period, options.wavelet_length or _REACH * period, not options.signature)
        self._ramp = np.maximum(time.values, period).astype(np.float32)  # balances early and late samples
        self._gain = self._ramp ** SPREADING[source] * band.damping()
        self._mute = recording.mute(binning.offsets, order=2)
        self._prediction = Prediction(
            wavefield,
            binning,
            band,
            self._gain,
            recording.mute(binning.offsets, order=1) * end_fade(time.n, 3 / time.n),
        )

    def set_ghosts(self, depths: NDArray | None) -> None:
        band, self.depths = self.band, depths
        ghosts = ghost_correction(
            band.complex_frequencies, self._prediction.wavenumbers, self._recording.velocity, depths
        )
        self._correction = ghosts * band.delays(band.time.o).astype(np.complex64)

    def wavelet(self, estimate: Estimate, frequencies: NDArray) -> NDArray:
        """The spectrum of q = 1 / (a W) at vertical incidence: the source's wavelet with both ghosts."""
        vertical = ghost_correction(frequencies, np.zeros(1), self._recording.velocity, self.depths)[:, 0]
        inverse = self.filters.spectrum(estimate.inverse, frequencies) * vertical
        level = 0.1 * np.interp(1 / self._recording.period, frequencies, abs(inverse))
        return inverse.conj() / (abs(inverse) ** 2 + level**2 + 1e-30)

    def shots(self, every: int) -> slice:
        return slice((len(self.data) - 1) % every // 2, None, every)

    def updated(self, estimate: Estimate) -> Estimate:
        """One pass. A warm start keeps the inverse wavelet of the level that it came from."""
        shots, band = self.shots(estimate.every), self.band
        primaries = self.data[shots] - estimate.multiples  # X
        predicted = self._prediction(primaries, self._correction, shots.start, estimate.every)  # X W P
        inverse, reduction = estimate.inverse, estimate.reduction
        if not estimate.warm:
            inverse, reduction = self._fit(predicted, primaries, estimate)
        a, weight = self.filters.spectrum(inverse, band.complex_frequencies)[:, None], self._mute / self._gain
        multiples = by_shots(lambda each: band.traces(-a * each) * weight, predicted, out=primaries)  # -a X W P
        now, before = (each[:, self._binning.recorded][:, ::4] * self._ramp for each in (multiples, estimate.multiples))
        change = float(np.linalg.norm(now - before) / (np.linalg.norm(now) + 1e-30))
        log.info(
            "pass %d: the multiples changed by %.3f; power falls by %.2f dB", estimate.passes + 1, change, reduction
        )
        return Estimate(multiples, estimate.every, inverse, reduction, change, estimate.passes + 1, estimate.warm)

    def _fit(self, predicted: NDArray, primaries: NDArray, estimate: Estimate) -> tuple[NDArray, float]:
        """The inverse wavelet, from a sample of the traces whose aperture was recorded."""
        shots = self.shots(estimate.every)
        sample = spaced(np.flatnonzero(self._binning.reliable[shots]), _SAMPLES // self.band.time.n + 1)
        shot, column = np.divmod(sample, primaries.shape[1])
        return self.filters.fit(
            predicted[shot, :, column],
            self.data[shots][shot, column] * self._ramp,
            primaries[shot, column] * self._ramp,
            scale=self._ramp ** (1 - SPREADING[self.source]),
            used=self._mute[column] > 0.5,
            power=0.5 if estimate.passes < _FIRST_PASSES else 1.0,
        )

    def on_shots(self, estimate: Estimate, every: int) -> Estimate:
        """An estimate on other shots, by interpolation at constant offset."""
        if every == estimate.every:
            return estimate
        shots = np.arange(len(self.data), dtype=float)
        weights = cubic_weights(shots[self.shots(estimate.every)], shots[self.shots(every)], 0)
        multiples = (weights @ estimate.multiples.reshape(weights.shape[1], -1)).reshape(-1, *self.data.shape[1:])
        return Estimate(multiples, every, estimate.inverse, estimate.reduction, warm=True)


def estimate_multiples(
    wavefield: NDArray, binning: Binning, recording: Recording, ghosts: Sequence[NDArray | None], options: Options
) -> tuple[FeedbackModel, Estimate, list[Level]]:
    """Choose the model on a few shots, and solve it level by level."""
    started, shots, most = clock.perf_counter(), len(binning.shots), options.iterations or PASSES
    model, estimate = best_model(wavefield, binning, recording, ghosts, options)
    coarsest = estimate.every
    if options.levels is None:
        factors = sorted({coarsest, min(coarsest, 3), 1}, reverse=True)
    else:
        factors = [2**level for level in range(options.levels, -1, -1) if 2**level < max(shots, 2)]
        if len(factors) == 1 < coarsest:
            estimate = Estimate(np.zeros_like(model.data), 1, estimate.inverse)
    levels = []
    for every in factors:
        estimate, first = model.on_shots(estimate, every), every == factors[0]
        enough = _CONVERGED if first else 4 * _CONVERGED  # from a warm start, a pass leaves a third of its change
        while estimate.passes < most and estimate.change > enough:
            estimate = model.updated(estimate)
        level = Level(every, recording.band.fmax, estimate.passes, estimate.change, clock.perf_counter() - started)
        levels.append(report(level, "converged" if estimate.change <= enough else "took all its passes (niter)"))
        started = clock.perf_counter()
    return model, estimate, levels


def best_model(
    wavefield: NDArray,
    binning: Binning,
    recording: Recording,
    ghosts: Sequence[NDArray | None],
    options: Options,
) -> tuple[FeedbackModel, Estimate]:
    """The kind of source and the ghosts that best predict the multiples of a few shots, and those multiples."""
    every = max(len(binning.shots) // _FEW_SHOTS, 1)
    sources = list(SPREADING) if options.source == "auto" else [options.source]
    model = FeedbackModel(wavefield, binning, recording, sources[0], options)
    model.set_ghosts(ghosts[0])
    start = Estimate(np.zeros_like(model.data[model.shots(every)]), every, np.zeros(model.filters.size))
    for _ in range(_FIRST_PASSES):
        start = model.updated(start)
    best, source, depths = model.updated(start), sources[0], ghosts[0]
    for other in sources[1:]:
        del model  # for room
        model = FeedbackModel(wavefield, binning, recording, other, options)
        model.set_ghosts(depths)
        if (trial := model.updated(start)).reduction > best.reduction:
            best, source = trial, other
    if model.source != source:
        del model
        model = FeedbackModel(wavefield, binning, recording, source, options)
    for other_depths in ghosts[1:]:
        model.set_ghosts(other_depths)
        if (trial := model.updated(start)).reduction > best.reduction + 0.1:
            best, depths = trial, other_depths
    model.set_ghosts(depths)
    log.info("%s sources; depths of the ghosts: %s", source, "none" if depths is None else depths.round(4))
    return model, best
