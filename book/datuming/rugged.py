"""A shot gather on the topography of the Canadian Foothills model."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage

from Recipes import figures
from Recipes.claims import Claim, decibels
from Recipes.data import Data
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis


def earth(source: Path, *, traces: int) -> tuple[Data, Data]:
    """The velocity, with rock in place of air, and the depth of the ground."""
    velocity = np.load(source)[400 : 400 + traces, :200]
    ground = np.argmax(velocity > 1500, axis=1)
    velocity = np.take_along_axis(velocity, np.maximum(np.arange(200), ground[:, None] + 1), axis=1)
    axes = [Axis(200, 0, 25, "Depth", "m"), Axis(traces, 10000, 25, "Distance", "m")]
    return Data(velocity, axes), Data(25 * ndimage.gaussian_filter1d(ground.astype(float), 1), axes[1:])


def record(velocity: Data, ground: Data, *, datum: float, samples: int) -> tuple[Data, Data]:
    """What comes up from below the datum, at the ground and at the datum: the shot, less that over a halfspace."""
    time, line = Axis(samples, 0, 0.008, "Time", "s"), velocity.axes[1]
    receivers = np.c_[np.r_[ground.values, np.full(line.n, datum)], np.tile(line.values, 2)]
    shallow = velocity.like(velocity.values[:, np.minimum(np.arange(200), int(datum / 25) + 2)])
    shot = [receivers[line.n // 2]]
    whole, above = (shot_gathers(each, shot, receivers, time, ricker(18, time.d)) for each in (velocity, shallow))
    surface, truth = (whole - above).reshape(2, line.n, -1)
    return Data(surface, [time, line]), Data(truth, [time, line])


def layout(velocity: Data, ground: Data, *, datum: float) -> Figure:
    figure, (panel,) = figures.page(height=2.6)
    rock = np.where(velocity.axes[0].values >= ground.values[:, None], velocity.values, np.nan)
    figures.image(panel, velocity.like(rock), limits=(3500, 6000), colours="cividis", bar="Velocity (m/s)")
    panel.plot(velocity.axes[1].values, ground.values, color=figures.COLOURS[1])
    panel.axhline(datum, color="w", linestyle=":")
    return figure


def results(gather: Data, smooth: Data, dip: Data, truth: Data) -> Figure:
    sections = {"Input": gather, "Smoother": smooth, "reg=dip": dip, "Truth": truth}
    clip = figures.common_clip(truth, percentile=96)
    return figures.compare(sections, truth="Truth", differences=["Smoother", "reg=dip"], clip=clip, height=6)


def judge(truth: Data, *found: Data, least: float, suffice: bool | None) -> tuple[dict, list[Claim]]:
    inner = np.s_[len(truth.values) // 4 : -len(truth.values) // 4, : -truth.values.shape[1] // 6]
    names = ("whole-smooth", "whole-dip", "cut-smooth", "cut-dip")
    scores = {name: decibels(each.values[inner], truth.values[inner]) for name, each in zip(names, found, strict=True)}
    measure, gain = "Signal-to-noise ratio", scores["cut-dip"] - scores["cut-smooth"]
    return scores, [
        Claim("Redatuming undoes rugged topography", measure, scores["whole-smooth"], "dB", least),
        Claim("19% of the traces suffice: modelled shot", measure, scores["cut-smooth"], "dB", 3, expected=suffice),
        Claim(
            "The prior on dips does better from those 19%", "Gain in signal-to-noise ratio", gain, "dB", 1, ours=True
        ),
    ]
