"""The air guns, as the data show them: each shot's strength, the bubble, and the depth that a ghost's notch implies."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rsfinv.axis import Axis
from rsfinv.grids import groups, ramp
from rsfinv.multiples.band import Band
from rsfinv.multiples.recorded.layout import Layout

_NEIGHBOURS = (
    3.0  # shots to each side, over which a change of amplitude is taken to be the source's and not the earth's
)
BUBBLE_LENGTH = 0.45  # seconds
_FIRST_LAG = 1.5  # dominant periods: shorter lags belong to the main pulse
_NOTCH = 1.5  # the power to both sides of a notch, over that in it
_WHITE_NOISE = 1e-3


def shot_strengths(spectra: NDArray, layout: Layout) -> NDArray[np.float32]:
    """For each of (trace, frequency), its shot's amplitude over that of the neighbouring shots at the same offsets."""
    energy = np.einsum("ij,ij->i", spectra.view(np.float32), spectra.view(np.float32))
    live, level = energy > 0, np.log(energy + 1e-30) / 2
    for members in groups(layout.bin):
        level[members] -= np.median(level[members])
    shot = np.unique(layout.shot, return_inverse=True)[1]
    levels = np.bincount(shot, level * live) / np.maximum(np.bincount(shot, live), 1)
    usual = ndimage.median_filter(levels, 7, mode="mirror")
    trend = ndimage.gaussian_filter1d(levels.clip(usual - 0.2, usual + 0.2), _NEIGHBOURS)  # a misfire is no trend
    return np.exp((levels - trend).clip(-2, 2))[shot].astype(np.float32)


def bubble_filter(traces: NDArray, band: Band, period: float) -> NDArray[np.complex64]:
    """The spectrum of the minimum-phase filter that removes the bubble from compact traces of all offsets.

    The bubble's period is the same at every offset, and those of multiples and layers are not. So the bubble is what
    remains of the mean autocorrelation at long lags.
    """
    time, length = band.compact_time, band.compact_length
    power = (abs(fft.rfft(traces / (np.linalg.norm(traces, axis=1, keepdims=True) + 1e-30), length)) ** 2).mean(axis=0)
    cepstrum, lags = fft.irfft(np.log(power + _WHITE_NOISE * power.max() + 1e-30), length), time.d * np.arange(length)
    kept = ramp(lags / period - _FIRST_LAG) * ramp((min(BUBBLE_LENGTH, time.n * time.d / 3) - lags) / 0.1)
    return np.exp(-fft.rfft(cepstrum * kept)[: band.count] * bubble_band(band, period)).astype(np.complex64)


def bubble_band(band: Band, period: float) -> NDArray[np.float32]:
    """A low-pass filter: a bubble has little energy at the dominant frequency and above."""
    return ramp((1 - band.frequencies * period) / 0.5).astype(np.float32)


def signature_filter(samples: NDArray, time: Axis, band: Band, period: float) -> NDArray[np.complex64]:
    """The spectrum of the filter that turns a known signature into a zero-phase wavelet with a smooth spectrum."""
    spectrum = band.delays(time.values) @ np.asarray(samples, np.float64)
    power = abs(spectrum) ** 2 + _WHITE_NOISE * abs(spectrum).max() ** 2
    smooth = ndimage.gaussian_filter1d(power, band.length * band.time.d / period / 6, mode="mirror")
    return (np.exp(-1j * np.angle(spectrum)) * np.sqrt(smooth / power)).astype(np.complex64)


def notch_depths(traces: NDArray, time: Axis, period: float, velocity: float) -> list[float]:
    """Depths that the cable may have, since its ghost makes a notch at velocity / (2 depth) in the near traces.

    The first is for a notch a little above the band, and the others are for the deepest dips in the spectrum.
    """
    frequencies = fft.rfftfreq(time.n, time.d)
    power = (abs(fft.rfft(traces * np.maximum(time.values, 0))) ** 2).mean(axis=0) + 1e-30
    power = ndimage.gaussian_filter1d(power, 1.5 / frequencies[1])
    sides = np.minimum(np.maximum.accumulate(power), np.maximum.accumulate(power[::-1])[::-1])
    dip = sides / power * (frequencies * period > 0.6) * (sides > 3 * _WHITE_NOISE * power.max())
    notches = np.flatnonzero((dip > _NOTCH) & (dip == ndimage.maximum_filter1d(dip, 5)))
    deepest = frequencies[notches[np.argsort(-dip[notches])[:2]]]
    return [velocity / 2 / float(notch) for notch in (1.1 * frequencies[-1], *deepest)]
