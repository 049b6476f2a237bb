"""A field shot with ground roll."""

import numpy as np
from matplotlib.figure import Figure

from Recipes import figures
from Recipes.claims import Claim, decibels
from Recipes.data import Data


def results(whole: Data, smooth: Data, dip: Data, cut: Data, cut_smooth: Data, cut_dip: Data) -> Figure:
    titles = ("Input", "Smoother", "reg=dip", "19% of the traces", "Smoother, 19%", "reg=dip, 19%")
    sections = {}
    for title, each in zip(titles, (whole, smooth, dip, cut, cut_smooth, cut_dip), strict=True):
        gain = round(1.5 / np.percentile(np.abs(each.values), 99))
        sections[f"{title}, x {gain}" if gain > 1 else title] = each.like(max(gain, 1) * each.values)
    return figures.compare(sections, clip=2.0, height=7)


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
    return {"velocity": float(velocity.values[0]), "smooth": smoother, "dip": dips}, [
        Claim("Ground roll is suppressed", "Fall in the share of energy slower than 1000 m/s", drop, "dB", 4),
        Claim(
            "On field data too the prior predicts the removed traces better",
            "Gain",
            dips - smoother,
            "dB",
            0,
            ours=True,
        ),
    ]
