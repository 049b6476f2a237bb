"""The final time of each pick, its uncertainty, and whether it is kept. Times are in dominant periods."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.firstbreaks.fine import Track
from rsfinv.firstbreaks.lobes import lobe_times
from rsfinv.firstbreaks.neighbours import Survey
from rsfinv.firstbreaks.prediction import predict, scatter
from rsfinv.firstbreaks.windows import BEFORE, PERIOD, aligned

_HALF = 3 * PERIOD // 2  # window samples on each side of a pick that are measured
_RISE = 0.25  # the timing error at a signal-to-noise ratio of 1: about the rise time of a lobe
_LEAST = 0.015  # no pick is surer than this, since the wavelet changes along its way
_BLOCK = 4096


def measure(windows: NDArray, centres: NDArray, track: Track, onset: bool) -> tuple[NDArray, NDArray]:
    """The time of each tracked lobe to a fraction of a sample, and ln(rms amplitude after it / that before it)."""
    times, gain = np.empty(len(centres)), np.empty(len(centres))
    for first in range(0, len(centres), _BLOCK):
        block = slice(first, first + _BLOCK)
        arrivals = aligned(windows[block], BEFORE + PERIOD * (track.times[block] - centres[block]), _HALF, _HALF)
        arrivals *= track.polarity[block, None].astype(np.float32)
        times[block] = track.times[block] + lobe_times(arrivals, _HALF, onset) / PERIOD
        before, after = arrivals[:, : _HALF if onset else _HALF - PERIOD // 2], arrivals[:, _HALF:]
        gain[block] = np.log((np.mean(after**2, axis=1) + 1e-12) / (np.mean(before**2, axis=1) + 1e-12)) / 2
    return times, gain


def combine(survey: Survey, times: NDArray, track: Track, start: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each pick averaged with its prediction by their inverse variances; its standard deviation; and its residual."""
    predicted = predict(survey, times, track.weights, start + np.median(times - track.times), scale=0.15)
    residual = times - predicted
    own = (_RISE / np.maximum(np.expm1(track.strength), 0.5)) ** 2
    others = scatter(survey, residual, track.weights) ** 2 + _LEAST**2
    share = own / (own + others)
    variance = share * others + _LEAST**2 + residual**2 / 4
    return times - share * residual, np.sqrt(variance), residual / np.sqrt(own + others)


def is_clear(survey: Survey, gain: NDArray, min_snr: float) -> NDArray[np.bool_]:
    """Whether an arrival stands out of the noise on a trace and its neighbours. One trace alone may do so by chance."""
    ones, limit = np.ones(len(gain)), np.log(min_snr) if min_snr else -np.inf
    capped = np.minimum(gain, max(limit, 0) + 0.7)
    nearby = survey.shots.nearby_mean(capped, ones, 6)
    return (gain > limit + 1) | ((gain > limit - 0.5) & (0.8 * nearby + 0.2 * capped > limit))


def mistimed_shots(survey: Survey, picks: NDArray, picked: NDArray, positions: NDArray) -> NDArray[np.bool_]:
    return np.zeros(len(picks), bool)
