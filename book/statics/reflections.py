"""Traces under known statics, and their gathers and stack."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from Recipes import figures
from Recipes.analytic import pulses
from Recipes.claims import Claim
from Recipes.data import Data
from Recipes.poland import trace_headers
from rsfinv import Axis

TIME, VELOCITY = Axis(200, 0, 0.004, "Time", "s"), 2800
REFLECTIONS = Axis(70, 0.46, 0.004, "Time", "s")  # the zero-offset times that are stacked


def traces(picks: Data, shots: Data, receivers: Data, *, reach: float) -> tuple[Data, NDArray]:
    """First breaks and two reflections out to an offset, as (shot, offset, t), and their headers."""
    sx, gx, first = picks.values[np.abs(picks.values[:, 1] - picks.values[:, 0]) <= reach].T
    delay, midpoint = np.interp(sx, *shots.values.T) + np.interp(gx, *receivers.values.T), (sx + gx) / 2
    values = pulses(TIME, first, 30).astype(np.float32)
    for apex in (0.52 + 0.02 * np.sin(midpoint / 700), 0.66 - 0.03 * np.cos(midpoint / 1100)):
        values += pulses(TIME, np.hypot(apex, (gx - sx) / VELOCITY) + delay, 30)
    values += 0.3 * np.random.default_rng(0).standard_normal(values.shape, np.float32)
    cube = values.reshape(len(shots.values), -1, TIME.n)
    axes = [TIME, Axis(cube.shape[1], 1, 1, "Channel"), Axis(len(cube), float(sx[0]), 20, "Shot", "m")]
    return Data(cube, axes), trace_headers(sx[:, None], gx[:, None])


def _views(cube: Data) -> dict[str, Data]:
    shots, channels, _ = cube.values.shape
    steps = np.r_[-channels // 2 : 0, 1 : channels // 2 + 1]
    bins = 2 * np.arange(shots)[:, None] + steps + channels // 2
    source = np.hypot(REFLECTIONS.values, 20 * steps[:, None] / VELOCITY) / TIME.d
    below = source.astype(int)[None]
    lower, upper = (np.take_along_axis(cube.values, at, axis=2) for at in (below, below + 1))
    flat = lower + (source % 1).astype(np.float32) * (upper - lower)
    stack = np.zeros((bins.max() + 1, REFLECTIONS.n), np.float32)
    for channel in range(channels):
        stack[bins[:, channel]] += flat[:, channel] / (channels / 2)
    gather = flat[bins == bins[shots // 2, channels // 2]][::-1]
    return {
        "Shot": cube.like(cube.values[shots // 2]),
        "Common offset": Data(
            cube.values[:120, -channels // 4], [TIME, Axis(min(shots, 120), cube.axes[2].o, 20, "Shot", "m")]
        ),
        "CMP": Data(gather, [REFLECTIONS, Axis(len(gather), 1, 1, "Trace")]),
        "Stack": Data(stack, [REFLECTIONS, Axis(len(stack), cube.axes[2].o - 5 * channels, 10, "Midpoint", "m")]),
    }


def gathers(before: Data, after: Data) -> Figure:
    views = {"before": _views(before), "after": _views(after)}
    sections = {f"{name}, {when}": views[when][name] for name in views["before"] for when in views}
    return figures.compare(sections, columns=2, clip=1.0)


def station_table(truth: Data) -> NDArray:
    """True (x, static) as a table for sfapplystatics: x, y, static, fold."""
    x, static = truth.values.T
    return np.c_[x, 0 * x, static, 0 * x]


def judge(*cubes: Data) -> tuple[dict, list[Claim]]:
    """The traces as recorded, and corrected by the paper's statics, by the default's and by the true ones."""
    before, cog, robust, true = (float(np.sum(_views(cube)["Stack"].values ** 2)) for cube in cubes)
    share = 100 * (cog - before) / (true - before)
    claim = Claim(
        "Statics from refractions improve the stack", "Share of the true statics' gain in power", share, "%", 70
    )
    return {"cog": cog / before, "robust": robust / before, "true": true / before}, [claim]
