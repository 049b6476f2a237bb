"""A field shot with ground roll."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from Recipes import figures
from Recipes.claims import Claim, decibels
from Recipes.data import Data
from rsfinv import Axis


def results(*gathers: Data) -> Figure:
    """The first 1.2 s near the shot: the whole record and its two results, then the same for 19% of its traces."""
    titles = ("Input", "Smoother", "reg=dip", "19% of the traces", "Smoother, 19%", "reg=dip, 19%")
    sections = {}
    for title, each in zip(titles, gathers, strict=True):
        time, line = each.axes
        near = np.abs(line.values - line.values.mean()) < 1250
        values = each.values[near][:, time.values < 1.2]
        axes = [replace(time, n=values.shape[1]), Axis(len(values), line.values[near][0], line.d, "Distance", "m")]
        gain = max(round(1.5 / np.percentile(np.abs(values), 99)), 1)
        sections[f"{title} {figures.TIMES} {gain}" if gain > 1 else title] = Data(gain * values, axes)
    return figures.compare(sections, clip=1.5, height=6.4)


def _slow_share(gather: Data, speed: float) -> float:
    """The share of the energy whose apparent velocity is under a speed."""
    time, line = gather.axes
    power = np.abs(np.fft.rfft2(gather.values * np.hanning(line.n)[:, None])) ** 2
    slow = np.fft.rfftfreq(time.n, time.d) < speed * np.abs(np.fft.fftfreq(line.n, line.d))[:, None]
    return float(power[slow].sum() / power.sum())


def judge(
    velocity: Data, whole: Data, smooth: Data, cut: Data, by_smooth: Data, by_dip: Data
) -> tuple[dict, list[Claim]]:
    dead = ~cut.values.any(axis=1)
    smoother, dips = (decibels(each.values[dead], whole.values[dead]) for each in (by_smooth, by_dip))
    drop = 10 * np.log10(_slow_share(whole, 1000) / _slow_share(smooth, 1000))
    measure = "Signal-to-noise ratio at the removed traces"
    return {"velocity": float(velocity.values[0]), "smooth": smoother, "dip": dips}, [
        Claim("Ground roll is suppressed", "Fall in the share of energy slower than 1000 m/s", drop, "dB", 4),
        Claim("19% of the traces suffice: field shot", measure, smoother, "dB", 3, expected=False),
        Claim("The prior on dips recovers the field shot from them", measure, dips, "dB", 3, ours=True, expected=False),
    ]
