"""What the recording did to the data, measured from the data: band, noise, shot strengths, bubble, direct wave."""

import logging
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_range
from rsfinv.grids import end_fade, groups, ramp
from rsfinv.multiples.band import Band
from rsfinv.multiples.estimates import SAMPLE
from rsfinv.multiples.exchange import by_shots, spaced
from rsfinv.multiples.options import Options
from rsfinv.multiples.recorded.arrivals import NEAR_BINS, DirectWave, sea_floor_time
from rsfinv.multiples.recorded.layout import Layout
from rsfinv.multiples.recorded.source import bubble_filter, shot_strengths, signature_filter

log = logging.getLogger(__name__)

LEAST_SAMPLES = 32  # of a record that can hold a multiple
_BAND_EDGE = 1e-3  # of the greatest power
_ROLL_OFF = 0.08  # of the band
_FASTEST = 1.6  # of the water's velocity: refractions, and their multiples, arrive before those of the sea floor
_PRECURSOR = 2.0  # dominant periods by which a wavelet may begin before its peak
_SWELL = 0.5  # of the dominant frequency: swell noise is looked for below this
_ANOMALOUS = 4.0  # power over the median of similar offsets, above which it is noise
_BAD_TRACE = 30.0  # likewise, for a whole trace's energy


@dataclass(frozen=True, eq=False)
class Recording:
    """The band and dominant ``period`` of some traces, and how they were conditioned for the prediction.

    ``time`` is their compact time axis, counted from the source's main pulse. ``sea_floor`` is the least vertical
    two-way time. The traces were divided by ``strength``, and convolved with the spectrum ``debubble``.
    """

    band: Band
    time: Axis
    period: float
    velocity: float
    sea_floor: float
    strength: NDArray[np.float32]
    debubble: NDArray[np.complex64]

    def mute(self, offsets: NDArray, order: int) -> NDArray[np.float32]:
        """A weight (offset, t) that is zero before the sea floor's reflection (order 1), or its first multiple (2)."""
        arrival = np.hypot(order * self.sea_floor, offsets[:, None] / (_FASTEST * self.velocity))
        return ramp((self.time.values - arrival) / self.period + _PRECURSOR).astype(np.float32)

    def as_recorded(self, traces: NDArray, which: NDArray) -> NDArray[np.float32]:
        """Conditioned traces, with the sampling, the bubble and the strength of the recorded ones ``which``."""
        band, bubble = self.band, 1 / self.debubble[:, None]
        return by_shots(
            lambda x, s: band.traces(band.spectra(x) * bubble, False) * s, traces, self.strength[which, None]
        )


def conditioned(traces: NDArray, time: Axis, layout: Layout, options: Options) -> tuple[NDArray, Recording]:
    """Compact traces that obey the feedback model: of even strength, with no swell noise, bubble or direct wave."""
    require_range("fmax", options.fmax, 4 / (time.n * time.d))
    if options.tmin is not None and options.tmin > time.last:
        raise InputError(f"tmin={options.tmin:g} s mutes the whole record, which ends at {time.last:g} s")
    require_range("wlen", options.wavelet_length, 0, time.n * time.d / 8)
    dominant, fmax = _spectral_band(traces[spaced(np.arange(len(traces)), SAMPLE)], time)
    band = Band(time, min(options.fmax or fmax, 0.5 / time.d))
    period, frequencies = 1 / min(dominant, 0.7 * band.fmax), band.frequencies
    passed = (ramp((1 - frequencies / band.fmax) / _ROLL_OFF) * ramp(10 * period * frequencies - 0.3)).astype("f4")
    spectra = by_shots(lambda some: band.spectra(some, compact=False).T * passed, traces)
    _attenuate_noise(spectra, layout, frequencies * period < _SWELL, round(3 * band.length * time.d))
    strength = shot_strengths(spectra, layout)
    spectra /= strength[:, None]
    near = layout.bin <= layout.bin.min() + 2 * NEAR_BINS
    fit = partial(DirectWave.fitted, time=band.compact_time, velocity=options.water_velocity, period=period)
    if options.signature is not None:
        debubble = signature_filter(*options.signature, band, period)
    elif fit(band.traces(spectra[near].T), layout=layout[near]).pulse.any():  # raw data, so there may be a bubble
        debubble = bubble_filter(band.traces(spectra[spaced(np.arange(len(traces)), 2 * SAMPLE)].T), band, period)
    else:
        debubble = np.ones(band.count, np.complex64)
    compact = by_shots(lambda some: band.traces((some * debubble).T), spectra)

    direct = fit(compact, layout=layout)
    shifted = replace(band.compact_time, o=time.o - direct.delay)
    direct.subtract(compact, band.compact_time, layout)
    sea_floor = sea_floor_time(compact, shifted, layout, direct.velocity, period)
    sea_floor = sea_floor if options.tmin is None else options.tmin + 2 * period
    log.info(
        "fmax=%.3g Hz, dominant %.3g Hz; water velocity %.4g, sea floor at %.3f s; %s",
        *(band.fmax, 1 / period, direct.velocity, sea_floor),
        f"direct wave found, with a delay of {direct.delay:.3f} s" if direct.pulse.any() else "no direct wave found",
    )
    return compact, Recording(band, shifted, period, direct.velocity, sea_floor, strength, debubble)


def has_direct_wave(traces: NDArray, time: Axis, offsets: NDArray, velocity: float | None) -> bool:
    """Whether the live traces of a few shots, at these absolute offsets, hold a direct wave."""
    if len(np.unique(offsets)) < 2 * NEAR_BINS or time.n < LEAST_SAMPLES:
        return False
    layout, traces = Layout.of_gather(np.arange(len(traces)), offsets), traces / abs(traces).max()
    dominant = _spectral_band(traces, time)[0]
    low_cut = ramp(5 * fft.rfftfreq(2 * time.n, time.d) / dominant - 1)
    traces = fft.irfft(fft.rfft(traces[layout.traces], 2 * time.n) * low_cut)[:, : time.n]
    return bool(DirectWave.fitted(traces, time, layout, velocity, 1 / dominant).pulse.any())


def _spectral_band(traces: NDArray, time: Axis) -> tuple[float, float]:
    """The dominant and the highest frequency of the median spectrum, which swell noise on some traces leaves alone."""
    frequencies = fft.rfftfreq(2 * time.n, time.d)
    power = np.median(abs(fft.rfft(traces * end_fade(time.n, 0.1), 2 * time.n)) ** 2, axis=0)
    power = ndimage.uniform_filter1d(power * (frequencies > 4), max(round(4 / frequencies[1]), 1)) + 1e-30
    floor = np.quantile(power[len(power) // 2 :], 0.25)
    signal = power * (power >= max(_BAND_EDGE * power.max(), min(3 * floor, 0.05 * power.max())))
    dominant = max(float(signal @ frequencies / signal.sum()), 4.0)
    return dominant, max(float(frequencies[np.flatnonzero(signal)[-1]]) / (1 - _ROLL_OFF / 2), 1.5 * dominant)


def _attenuate_noise(spectra: NDArray, layout: Layout, low: NDArray[np.bool_], smoothing: int) -> None:
    """Scale down low frequencies, and zero whole traces, that are far stronger than at similar offsets. In place."""
    for zone in groups(layout.bin // 8):
        power = ndimage.uniform_filter1d(abs(spectra[zone][:, low]) ** 2, max(smoothing, 1)) + 1e-30
        usual = np.median(power[:: len(zone) // 100 + 1], axis=0)
        spectra[zone, : low.sum()] *= np.minimum(_ANOMALOUS * usual / power, 1)
        energy = (abs(spectra[zone]) ** 2).sum(axis=1)
        spectra[zone[energy > _BAD_TRACE * np.median(energy)]] = 0
