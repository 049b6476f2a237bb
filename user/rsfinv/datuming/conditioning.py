"""What a line's traces need before a least-squares fit: station gains and filters, and a limit on outliers.

A source's strength, a geophone's coupling and the reverberation in the weathering belong to a station, and no one-way
continuation holds them. They are estimated surface-consistently, against what is usual at each offset.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, sparse

from rsfinv.axis import Axis
from rsfinv.datuming.options import Options
from rsfinv.datuming.spectra import fourier_transform
from rsfinv.grids import end_fade, ramp
from rsfinv.parallel import parallel_map
from rsfinv.waves.phaseshift import Field

_CHUNK = 2**18  # samples that are conditioned at a time
_SAMPLE = 2000  # traces from which the band and the clip level are taken
_USUAL_GAIN = np.log(1.4)  # a station's gain within this of the rest may be focusing, which the inversion explains
_OUTLIER = np.log(2.5)  # a trace or a receiver this much stronger or weaker than expected loses weight
_NEAR_FIELD = np.log(10)  # and so do offsets that are this much stronger than the median trace
_FILTER_PERIODS = 3  # dominant periods in a station filter: a longer one takes more geology for reverberation
_FEW_TRACES = 10  # a station with so many gets half of its filter
_FADE = 0.03  # of the record, at its end


@dataclass(frozen=True, eq=False)
class Conditioned:
    """``spectra`` (frequency, trace) are of the traces divided by their ``gains``, and clipped.

    The station filters are (frequency, station), and are not yet removed. ``stations`` are each trace's two.
    """

    spectra: Field
    weights: NDArray[np.float32]
    gains: NDArray[np.float32]
    level: np.float32  # the gain that is common to all
    record_filters: Field
    receiver_filters: Field
    stations: NDArray[np.intp]

    def filters(self, frequency: int) -> Field:
        """Each trace's filter, at one frequency."""
        return self.record_filters[frequency, self.stations[0]] * self.receiver_filters[frequency, self.stations[1]]


def signal_band(traces: NDArray, live: NDArray[np.intp], step: float) -> tuple[float, float]:
    """The dominant frequency, and that at which the spectrum falls by 35 dB or nears a floor of white noise.

    The spectrum is the median trace's, which hum and spikes on some channels do not change.
    """
    some = traces[live[:: len(live) // _SAMPLE + 1]] * end_fade(traces.shape[1], 0.1)
    some /= np.abs(some).max(axis=1, keepdims=True) + np.float32(1e-30)
    power = np.median(np.abs(fft.rfft(some - some.mean(axis=1, keepdims=True), 2 * some.shape[1])) ** 2, axis=0)
    power, frequencies = ndimage.uniform_filter1d(power, 5), fft.rfftfreq(2 * some.shape[1], step)
    floor = np.median(power[-len(power) // 5 :])
    signal = np.flatnonzero(power >= np.clip(3 * floor, 3e-4 * power.max(), 0.02 * power.max()))
    wide_gaps = np.flatnonzero((signal[1:] > 1.5 * signal[:-1] + 4) & (signal[:-1] >= power.argmax()))
    top = max(signal[wide_gaps[0] if len(wide_gaps) else -1], min(4, len(power) - 1))
    dominant = power[: top + 1] @ frequencies[: top + 1] / (power[: top + 1].sum() or 1)
    return max(float(dominant), frequencies[1]), float(frequencies[top])


def condition(
    traces: NDArray,
    live: NDArray[np.intp],
    keys: NDArray,
    time: Axis,
    frequencies: Axis,
    dominant: float,
    options: Options,
) -> Conditioned:
    """The spectra of the ``live`` traces. ``keys`` numbers each one's record, receiver and offset class, as rows."""
    chunks = np.array_split(np.arange(len(live)), min(len(live) * time.n // _CHUNK + 1, len(live)))
    F, period = fourier_transform(time, frequencies), 1 / (dominant * time.d)
    sizes = np.concatenate(parallel_map(lambda chunk: np.abs(traces[live[chunk]]).mean(axis=1, dtype="f8"), chunks))
    terms, residual = _median_polish(np.log(sizes), keys)
    weights = np.exp(-2 * (_excess(residual, _OUTLIER).clip(0) + np.abs(_excess(terms[1], _OUTLIER))[keys[1]]))
    if options.clip:  # a trace in the source's near field is noise from end to end, even when it is clipped
        weights *= np.exp(-_excess(terms[2] - np.median(terms[2][keys[2]]), _NEAR_FIELD).clip(0))[keys[2]]
    record_gain, receiver_gain = (np.exp(_excess(term, _USUAL_GAIN) * options.deconvolve) for term in terms[:2])
    level = np.float32(np.median(sizes))
    gains = (level * record_gain[keys[0]] * receiver_gain[keys[1]]).astype(np.float32)

    sample = slice(None, None, len(live) // _SAMPLE + 1)
    peak = np.median(_envelope(traces[live[sample]] / gains[sample, None], period).max(axis=1))
    bands = _bands(frequencies, dominant / (4 * _FILTER_PERIODS))
    spectra = np.empty((frequencies.n, len(live)), np.complex64)

    def transform(chunk: NDArray) -> NDArray[np.float32]:
        """Store the clipped traces' spectra, and return their power in bands, with every time balanced."""
        scaled = traces[live[chunk]] / gains[chunk, None] * end_fade(time.n, _FADE)
        if options.clip:
            scaled /= np.maximum(_envelope(scaled, period) / np.float32(options.clip * peak), 1)
        spectra[:, chunk[0] : chunk[-1] + 1] = F(scaled)
        balanced = scaled / np.hypot(_envelope(scaled, 5 * period), np.float32(0.4 * peak))
        return (bands @ np.abs(F(balanced)) ** 2).T

    power = np.concatenate(parallel_map(transform, chunks))
    record_filters, receiver_filters = (
        _minimum_phase(log_amplitude @ bands, frequencies, dominant).T.astype(np.complex64)
        for log_amplitude in _station_spectra(power, keys, weights**2)
    )
    return Conditioned(spectra, weights.astype(np.float32), gains, level, record_filters, receiver_filters, keys[:2])


def _median_polish(values: NDArray, keys: NDArray) -> tuple[list[NDArray], NDArray]:
    """values = record + receiver + offset + residual, by medians. The offset terms hold the common level."""
    terms, residual = [np.zeros(key.max() + 1) for key in keys], values
    for i in (2, 0, 1, 2, 0, 1):
        change = np.asarray(ndimage.median(residual, keys[i], np.arange(len(terms[i]))))
        terms[i], residual = terms[i] + change, residual - change[keys[i]]
    return terms, residual


def _excess(values: NDArray, threshold: float) -> NDArray:
    return values - np.clip(values, -threshold, threshold)


def _envelope(traces: NDArray, width: float) -> NDArray[np.float32]:
    """The rms amplitude in a triangular window of about ``width`` samples."""
    size = 2 * round(min(width, traces.shape[1]) / 2) + 1
    return np.sqrt(np.abs(ndimage.uniform_filter1d(ndimage.uniform_filter1d(traces * traces, size), size)))


def _bands(frequencies: Axis, width: float) -> NDArray[np.float32]:
    """(band, frequency): triangles that sum to one, and so both average a spectrum and interpolate it."""
    place = frequencies.values / max(width, frequencies.d)
    return np.maximum(1 - np.abs(place - np.arange(int(np.ceil(place[-1])) + 1)[:, None]), 0).astype(np.float32)


def _station_spectra(power: NDArray, keys: NDArray, weights: NDArray) -> list[NDArray]:
    """Log amplitudes (station, band) of records and receivers, where power = record x receiver x offset."""
    relative = power + np.float32(0.01) * power.max(axis=1, keepdims=True) + np.float32(1e-20)
    means = [sparse.csr_array((weights / np.bincount(k, weights)[k], (k, np.arange(len(k))))) for k in keys]
    terms = [np.zeros((mean.shape[0], power.shape[1])) for mean in means]
    for i in (2, 0, 1, 2, 0, 1):
        factor = means[i].astype(np.float32) @ relative
        relative /= factor[keys[i]]
        terms[i] += 0.5 * np.log(factor)
    folds = [np.bincount(key, weights)[:, None] for key in keys]
    return [
        (term - term.mean(axis=0)) * fold / (fold + _FEW_TRACES) for term, fold in zip(terms[:2], folds, strict=False)
    ]


def _minimum_phase(log_amplitude: NDArray, frequencies: Axis, dominant: float) -> NDArray:
    """Filters (station, frequency) with these spectra but no gain, by Kolmogorov's factorisation."""
    cepstrum = fft.irfft(log_amplitude - log_amplitude.mean(axis=1, keepdims=True), 4 * frequencies.n)
    periods = dominant * np.arange(cepstrum.shape[1]) / (cepstrum.shape[1] * frequencies.d)
    causal = np.where(periods > 0, 2, 1) * ramp(_FILTER_PERIODS + 0.5 - periods) * (periods < periods[-1] / 2)
    return np.exp(fft.rfft(cepstrum * causal)[:, : frequencies.n])
