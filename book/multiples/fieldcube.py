"""A field cube from shallow water."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from multiples.levels import middle
from Recipes import figures
from Recipes.claims import Claim
from Recipes.data import Data
from rsfinv import Axis
from rsfinv import rsfio as rsf

_LAGS = 80


def cube(source: Path) -> Data:
    """With zero offset on the diagonal. The header's sampling is unreliable; 4 ms and 25 m fit the first arrivals."""
    axes = [Axis(200, 0, 0.004, "Time", "s"), Axis(63, 0, 25, "Receiver", "m"), Axis(63, 0, 25, "Shot", "m")]
    return Data(rsf.read(source)[0][1:, :-1], axes)


def _near(cube: Data) -> NDArray:
    shots = np.arange(5, 58)
    return np.concatenate([cube.values[shots, shots + offset] for offset in (-2, -1, 0, 1, 2)])


def _autocorrelation(cube: Data) -> NDArray:
    lags = np.fft.irfft((np.abs(np.fft.rfft(_near(cube), 512)) ** 2).sum(axis=0))[:_LAGS]
    return lags / lags[0]


def _water_sample(cube: Data) -> int:
    return int(np.median((_near(cube)[:, :40] ** 2).argmax(axis=1)))


def gathers(data: Data, default: Data, paper: Data) -> Figure:
    removed = {
        f"{name}:\nremoved {figures.TIMES} 4": middle(data.like(4 * (data.values - found.values)))
        for name, found in (("Default", default), ("REPSI", paper))
    }
    return figures.compare({"Data": middle(data), "Default": middle(default), **removed})


def correlations(data: Data, default: Data, paper: Data) -> Figure:
    figure, (panel,) = figures.page(height=2.3)
    for name, each in (("Data", data), ("Default", default), ("REPSI", paper)):
        panel.plot(0.004 * np.arange(_LAGS), _autocorrelation(each), label=name)
    panel.axvline(0.004 * _water_sample(data), color="k", linestyle=":")
    panel.set(xlabel="Lag (s)", ylabel="Autocorrelation", ylim=(-0.6, 0.4))
    panel.legend()
    return figure


def judge(data: Data, default: Data, paper: Data, gained: Data) -> tuple[dict, list[Claim]]:
    water = _water_sample(data)
    before, after = (np.sqrt(np.mean(_autocorrelation(each)[water - 8 : water + 9] ** 2)) for each in (data, default))
    energy = [100 * float(np.sum(each.values**2) / np.sum(data.values**2)) for each in (default, paper, gained)]
    scores = dict(zip(("default", "paper", "gained"), energy, strict=True))
    scores |= {
        "water": 4 * water,
        "before": float(before),
        "after": float(after),
        "trough": float(_autocorrelation(data)[water - 3 : water + 4].min()),
    }
    fall = 100 * (1 - after / before)
    return scores, [
        Claim(
            "The field cube's water-layer reverberation is halved",
            "Fall in the autocorrelation near its period",
            fall,
            "%",
            50,
            ours=True,
            expected=False,
        )
    ]
