"""The second pass: follow one lobe of the first arrival through the survey. Times are in dominant periods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.firstbreaks.lobes import Lobe, lobe_snr
from rsfinv.firstbreaks.neighbours import Survey
from rsfinv.firstbreaks.tracking import best_path
from rsfinv.firstbreaks.windows import BEFORE, LENGTH, PERIOD
from rsfinv.parallel import parallel_map

_STIFFNESS = 0.15  # the cost of a step of one window sample between neighbours, in units of ln(signal-to-noise ratio)
_PULLS = (0.1, 0.3, 0.3)  # the weight of the prediction in each round of tracking
_SCALES = (0.3, 0.15, 0.15)  # of the Cauchy weights that follow each round
_REVERSAL = 1.5  # the cost of reversing one trace against its shot and its receiver
_MARGIN = 10  # window samples at each end, where the ratio lacks its noise or its signal
_BATCH = 2000


@dataclass(frozen=True, eq=False)
class Track:
    """The lobe that was followed on each trace."""

    times: NDArray[np.float64]  # at which it starts
    polarity: NDArray[np.float64]  # 1 or -1
    strength: NDArray[np.float64]  # ln(1 + its signal-to-noise ratio)

    @property
    def weights(self) -> NDArray[np.float64]:
        return np.clip(self.strength, 0.1, 3) ** 2


def follow(
    windows: NDArray, centres: NDArray, survey: Survey, lobe: Lobe, polarity: NDArray, predicted: NDArray, pull: float
) -> Track:
    """Track the lobe through each shot gather, near the predicted times. The windows are cut around ``centres``."""

    def in_gather(members: NDArray[np.intp]) -> NDArray:
        snr = lobe_snr(windows[members], lobe) * polarity[members, None].astype(np.float32)
        expected = BEFORE + PERIOD * (predicted[members] - centres[members])
        score = np.log1p(np.abs(snr))
        score = np.where(snr > 0, score, np.maximum(score - _REVERSAL, 0))
        distance = (np.arange(LENGTH, dtype=np.float32) - expected[:, None].astype(np.float32)) / (PERIOD / 4)
        score -= pull * np.log1p(distance**2)
        score[:, :_MARGIN] = score[:, -_MARGIN:] = -1e3
        path = best_path(score, np.rint(expected).astype(np.int64), np.full(len(members), _STIFFNESS, np.float32))
        found = snr[np.arange(len(path)), path]
        flipped = np.log1p(np.maximum(-found, 0)) > _REVERSAL
        return np.array([path, np.where(flipped, -1, 1), np.log1p(np.where(flipped, -found, np.maximum(found, 0)))])

    found = np.empty((3, len(centres)))
    found[:, survey.shots.order] = np.hstack(parallel_map(in_gather, survey.shots.members()))
    return Track(centres + (found[0] - BEFORE) / PERIOD, polarity * found[1], found[2])
