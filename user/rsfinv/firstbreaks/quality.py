"""The final time of each pick, its uncertainty, and whether it is kept. Times are in dominant periods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.firstbreaks.fine import FineBreaks, Track
from rsfinv.firstbreaks.lobes import lobe_times
from rsfinv.firstbreaks.neighbours import Survey
from rsfinv.firstbreaks.prediction import predict
from rsfinv.firstbreaks.windows import PERIOD, Windows, aligned
from rsfinv.parallel import parallel_map

_BEFORE, _AFTER = 2 * PERIOD, 3 * PERIOD // 2  # window samples on each side of a pick that are measured
_RISE = 0.25  # the timing error at a signal-to-noise ratio of 1: about the rise time of a lobe
_CLEAR = 5.0  # the signal-to-noise ratio from which a pick stands against its prediction
_LEAST = 0.02  # no pick is surer than this, since the wavelet changes along its way
_NEARBY = 6  # traces on each side that vouch for an arrival
_NEAREST_SHOTS = 9  # whose median delay a record is compared with


@dataclass(frozen=True, eq=False)
class Picks:
    times: NDArray[np.float64]
    deviations: NDArray[np.float64]
    kept: NDArray[np.bool_]
    shot_delays: NDArray[np.float64]  # of each shot gather


def final_picks(windows: Windows, survey: Survey, fine: FineBreaks, onset: bool, min_snr: float) -> Picks:
    """Average each trace's own time with its prediction, by their inverse variances (equation 6)."""
    track = fine.track
    own, rise = _measure(windows, track, onset)
    prediction = predict(survey, own, track.weights, fine.predicted + np.median(own - track.times), scale=0.15)
    residual = own - prediction.times
    own_variance = (_RISE / np.maximum(track.snr, 0.5)) ** 2
    predicted_variance = _scatter(survey, residual, track.weights) ** 2 + _LEAST**2
    share = own_variance / (own_variance + predicted_variance)
    times = own - share * residual - fine.lag
    misfit = residual**2 / (own_variance + predicted_variance)
    deviations = np.sqrt((share * predicted_variance + _LEAST**2) * (1 + misfit))
    # Neighbours that have moved to a later arrival together agree with each other, but not with the whole survey.
    lateness = times + fine.lag - (prediction.times - prediction.local)
    too_late = lateness > np.maximum(0.5, 2.5 * _scatter(survey, lateness, track.weights))
    outlier = (np.abs(residual) > 0.5) & (misfit > 4**2)
    consistent = ~(outlier | too_late) | (track.snr > _CLEAR)
    kept = (times > 0) & (rise > -np.inf)
    if min_snr:
        unrecorded = np.clip(1 - (own - windows.starts) * PERIOD / _BEFORE, 0, 1)  # of the noise before the pick
        kept &= consistent & _stands_out(survey, rise - np.log(min_snr) - 2 * unrecorded)
    return Picks(times, deviations, kept, prediction.shot_delays)


def _measure(windows: Windows, track: Track, onset: bool) -> NDArray[np.float64]:
    """The time of each tracked lobe to a fraction of a sample, and ln(rms amplitude after it / that before it)."""
    starts, noise = windows.sample_of(track.times), _BEFORE if onset else _BEFORE - PERIOD // 2

    def in_block(block: slice) -> NDArray:
        arrivals = aligned(windows.samples[block], starts[block], track.polarity[block], _BEFORE, _AFTER)
        parts = arrivals[:, :noise], arrivals[:, _BEFORE:]
        before, after = (np.einsum("ij,ij->i", part, part) / part.shape[1] for part in parts)
        rise = np.where(after > 0, np.log((after + 1e-12) / (before + 1e-12)) / 2, -np.inf)
        return np.array([track.times[block] + lobe_times(arrivals, _BEFORE, onset) / PERIOD, rise])

    return np.hstack(parallel_map(in_block, windows.blocks))


def _scatter(survey: Survey, residuals: NDArray, weights: NDArray) -> NDArray[np.float64]:
    """The standard deviation of the residuals in each trace's offset class, from their mean size, capped at a lobe."""
    size, classes = np.minimum(np.abs(residuals), 0.5), survey.offset_class
    return (
        np.sqrt(np.pi / 2) * (np.bincount(classes, weights * size) / (np.bincount(classes, weights) + 1e-30))[classes]
    )


def _stands_out(survey: Survey, excess: NDArray) -> NDArray[np.bool_]:
    """Whether the amplitude rises enough at a pick, given the logarithm of its rise over the least allowed.

    Noise alone often gives a small rise, so a faint arrival counts only among others. And a trace that is much fainter
    than its neighbours is noisy or disconnected.
    """
    ones, excess = np.ones(len(excess)), np.clip(excess, -1, 3)
    usual = survey.shots.nearby_mean(excess, ones, _NEARBY)
    in_shot, in_receiver = (
        gathers.nearby_mean(np.minimum(excess, 0.7), ones, _NEARBY) for gathers in (survey.shots, survey.receivers)
    )
    return (excess > 1.2) | ((excess > usual / 4 - 0.3) & (in_shot >= 0) & (in_receiver > -0.1))


def mistimed_gathers(delays: NDArray, positions: NDArray) -> NDArray[np.bool_]:
    """The shot gathers whose delay differs from the nearest ones' by over a period, and far more than is usual."""
    from scipy.spatial import KDTree

    if len(delays) < 3:
        return np.zeros(len(delays), bool)
    nearest = KDTree(positions).query(positions, min(_NEAREST_SHOTS, len(delays)))[1]
    excess = np.abs(delays - np.median(delays[nearest], axis=1))
    return excess > max(1.0, 8 * np.median(excess))
