"""The second pass: follow one lobe of the first arrival through the survey. Times are in dominant periods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel
from rsfinv.firstbreaks.lobes import Lobe, lobe_snr
from rsfinv.firstbreaks.neighbours import Survey
from rsfinv.firstbreaks.polarity import find_polarity
from rsfinv.firstbreaks.prediction import predict
from rsfinv.firstbreaks.tracking import best_path
from rsfinv.firstbreaks.windows import BEFORE, LENGTH, PERIOD, Windows
from rsfinv.parallel import parallel_map

# Costs are in units of the score, ln(1 + signal-to-noise ratio).
_STIFFNESS = 0.15  # of a step of one window sample between neighbours. More skips fewer cycles, and smooths statics
_PULL = 0.3  # the weight of the distance from the prediction
_LATENESS = 0.15  # of each period of delay, so that of two equal lobes the earlier is the break
_REVERSAL = 1.5  # of reversing one trace against its shot and its receiver
_SCALES = (0.3, 0.15, 0.15)  # of the Cauchy weights, in the prediction that follows each round of tracking
_MARGIN = 10  # window samples at each end, where the ratio lacks its noise or its signal
_ENERGY_LAG = 0.25  # of the rise in energy behind the first lobe
_LOBE_LAG = 0.45  # of the second lobe behind the first


@dataclass(frozen=True, eq=False)
class Track:
    """The lobe that was followed on each trace."""

    times: NDArray[np.float64]  # at which it starts
    polarity: NDArray[np.float64]  # 1 or -1
    snr: NDArray[np.float64]  # its signal-to-noise ratio

    @property
    def weights(self) -> NDArray[np.float64]:
        return np.clip(np.log1p(self.snr), 0.1, 3) ** 2


@dataclass(frozen=True, eq=False)
class FineBreaks:
    track: Track
    predicted: NDArray[np.float64]  # the times that the rest of the survey expects for that lobe
    sign: int  # of that lobe, on traces of normal polarity
    lag: float  # of that lobe behind the wanted one


def fine_breaks(windows: Windows, survey: Survey, lobe: Lobe, wanted_sign: int, guide: NDArray) -> FineBreaks:
    """Track a lobe of the wanted sign, or with 0 the first one.

    Tracking and prediction alternate, so that the clear traces of the whole survey lead each gather's faint ones.
    """
    polarity = find_polarity(windows, survey, lobe)
    # A first lobe that only the clearest traces show is easily confused with the third. The second is then tracked.
    sign = wanted_sign or polarity.clearest
    lag = 0.0 if wanted_sign or polarity.clearest == polarity.first else _LOBE_LAG
    predicted = windows.centres + lag - (0 if wanted_sign else _ENERGY_LAG)
    for scale in _SCALES:
        track = follow(windows, survey, lobe, sign * polarity.relative, predicted)
        predicted = predict(survey, *_with_guide(track, guide), predicted, scale).times
    return FineBreaks(track, predicted, sign, lag)


def _with_guide(track: Track, guide: NDArray) -> tuple[NDArray, NDArray]:
    """The times and weights of a track, with a user's picks in place of its own, less their usual difference."""
    guided = guide > 0
    if not guided.any():
        return track.times, track.weights
    usual = np.median((guide - track.times)[guided])
    return np.where(guided, guide - usual, track.times), np.where(guided, 3 * track.weights.max(), track.weights)


def follow(windows: Windows, survey: Survey, lobe: Lobe, polarity: NDArray, predicted: NDArray) -> Track:
    """Track a lobe of the given polarity through each shot gather, near the predicted times (equation 5)."""
    expected = np.rint(windows.sample_of(predicted)).astype(np.int64)
    distance = np.arange(-LENGTH, LENGTH) / PERIOD
    cost = (_PULL * np.log1p((4 * distance) ** 2) + _LATENESS * np.clip(distance, -1.5, 1.5)).astype(np.float32)

    def in_gather(members: NDArray[np.intp]) -> NDArray:
        snr = lobe_snr(windows.samples[members], lobe)
        score = _score(snr, np.log(1 + np.abs(snr)), polarity[members], expected[members], cost)
        path = best_path(score, expected[members], _STIFFNESS)
        return np.array([path, snr[np.arange(len(path)), path] * polarity[members]])

    found = np.empty((2, len(expected)))
    found[:, survey.shots.order] = np.hstack(parallel_map(in_gather, survey.shots.members))
    path, snr = found
    flip = np.where(-snr > np.expm1(_REVERSAL), -1, 1)
    return Track(windows.centres + (path - BEFORE) / PERIOD, polarity * flip, np.maximum(snr * flip, 0))


@kernel(fastmath=True)
def _score(snr: NDArray, strength: NDArray, polarity: NDArray, expected: NDArray, cost: NDArray) -> NDArray[np.float32]:
    score = np.full(snr.shape, -1e3, np.float32)
    for i in range(len(snr)):
        sign, costs = np.float32(polarity[i]), cost[LENGTH - min(max(expected[i], 0), LENGTH) :]
        for k in range(_MARGIN, LENGTH - _MARGIN):
            reversal = np.float32(_REVERSAL if sign * snr[i, k] < 0 else 0)
            score[i, k] = max(strength[i, k] - reversal, np.float32(0)) - costs[k]
    return score
