"""The sign of the first motion, and the shots and receivers that have it reversed."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.firstbreaks.lobes import Lobe, lobe_snr
from rsfinv.firstbreaks.neighbours import Gathers, Survey
from rsfinv.firstbreaks.windows import BEFORE, PERIOD

_SEARCHED = slice(BEFORE - 5 * PERIOD // 4, BEFORE + 3 * PERIOD // 4)  # the energy's rise lags a weak first lobe
_SIGNIFICANT = 3.0  # standard errors by which a gather must be opposed to the survey
_BLOCK = 4096


def find_polarity(windows: NDArray, survey: Survey, lobe: Lobe) -> tuple[float, NDArray[np.float64]]:
    """The survey's sign, and for each trace -1 where either its shot or its receiver is reversed, else 1.

    A trace's evidence is the log ratio of its clearest positive lobe to its clearest negative one.
    """
    evidence, weights = np.empty(len(windows)), np.empty(len(windows))
    for first in range(0, len(windows), _BLOCK):
        snr = lobe_snr(windows[first : first + _BLOCK], lobe)[:, _SEARCHED]
        up, down = np.log1p(snr.max(axis=1, initial=0)), np.log1p(-snr.min(axis=1, initial=0))
        evidence[first : first + _BLOCK], weights[first : first + _BLOCK] = up - down, np.maximum(up, down) ** 4
    sign = 1.0 if evidence @ weights >= 0 else -1.0
    of_shots = _reversals(survey.shots, sign * evidence, weights)
    return sign, of_shots * _reversals(survey.receivers, sign * of_shots * evidence, weights)


def _reversals(gathers: Gathers, evidence: NDArray, weights: NDArray) -> NDArray[np.float64]:
    mean = gathers.mean(evidence, weights)
    variance = np.sum(weights * (evidence - mean[gathers.index]) ** 2) / (weights.sum() + 1e-30)
    count = np.bincount(gathers.index, weights) ** 2 / (np.bincount(gathers.index, weights**2) + 1e-30)
    opposed = (mean * np.sqrt(count) < -_SIGNIFICANT * np.sqrt(variance)) & (mean < -np.median(np.abs(mean)) / 3)
    return np.where(opposed & (count >= 3), -1.0, 1.0)[gathers.index]
