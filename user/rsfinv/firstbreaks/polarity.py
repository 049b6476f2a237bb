"""The sign of the first motion, and the shots and receivers that have it reversed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.firstbreaks.lobes import Lobe, lobe_snr
from rsfinv.firstbreaks.neighbours import Gathers, Survey
from rsfinv.firstbreaks.windows import BEFORE, PERIOD, Windows
from rsfinv.parallel import parallel_map

_SEARCHED = slice(BEFORE - 5 * PERIOD // 4, BEFORE + 3 * PERIOD // 4)  # the energy's rise lags a weak first lobe
_SIGNIFICANT = 3.0  # standard errors by which a gather must be opposed to the survey


@dataclass(frozen=True, eq=False)
class Polarity:
    first: int  # the sign of the first motion, as the traces with the least noise show it
    clearest: int  # the sign of the lobe that stands out most on a typical trace
    relative: NDArray[np.float64]  # for each trace, -1 where either its shot or its receiver is reversed, else 1


def find_polarity(windows: Windows, survey: Survey, lobe: Lobe) -> Polarity:
    """A trace's evidence is the log ratio of its clearest positive lobe to its clearest negative one."""

    def clearest_lobes(block: slice) -> NDArray:
        snr = np.ascontiguousarray(lobe_snr(windows.samples[block], lobe)[:, _SEARCHED].T)
        return np.log1p([snr.max(axis=0, initial=0), -snr.min(axis=0, initial=0)], dtype=np.float64)

    up, down = np.hstack(parallel_map(clearest_lobes, windows.blocks))
    evidence, strength = up - down, np.maximum(up, down)
    weights = strength**2
    sign = _sign(evidence @ weights)
    relative = _reversals(survey.shots, sign * evidence, weights)
    relative *= _reversals(survey.receivers, sign * relative * evidence, weights)
    relative *= _sign(relative.sum())  # the survey's polarity is that of most traces
    return Polarity(_sign((relative * evidence) @ weights**2), _sign(relative @ evidence), relative)


def _sign(value: float) -> int:
    return 1 if value >= 0 else -1


def _reversals(gathers: Gathers, evidence: NDArray, weights: NDArray) -> NDArray[np.float64]:
    """For each trace, -1 where its gather's evidence is negative: beyond doubt, and by a third of the usual size."""
    mean = gathers.mean(evidence, weights)
    variance = np.sum(weights * (evidence - mean[gathers.index]) ** 2) / (weights.sum() + 1e-30)
    count = np.bincount(gathers.index, weights) ** 2 / (np.bincount(gathers.index, weights**2) + 1e-30)
    opposed = (mean * np.sqrt(count) < -_SIGNIFICANT * np.sqrt(variance)) & (mean < -np.median(np.abs(mean)) / 3)
    return np.where(opposed & (count >= 3), -1.0, 1.0)[gathers.index]
