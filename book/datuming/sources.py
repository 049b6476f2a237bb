"""A line and five points under a lateral gradient, recorded by irregular receivers."""

import time
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from Recipes import figures
from Recipes.claims import Claim, decibels
from Recipes.data import Data
from Recipes.gathers import live_traces
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis
from rsfinv.datuming import Overburden, Spread
from rsfinv.datuming.continuation import Continuation
from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.smith_sen_ferguson import redatum_by_cg, redatum_by_newton

TIME = Axis(160, 0, 0.004, "Time", "s")
SURFACE, DATUM, SOURCES = 100, 200, 300


def model(*, traces: int) -> Data:
    velocity = np.linspace(1700, 2500, traces)[:, None] + np.zeros(33)
    return Data(velocity, [Axis(33, 0, 10, "Depth", "m"), Axis(traces, 0, 10, "Distance", "m")])


def _points(line: Axis) -> np.ndarray:
    return line.values[np.rint(np.linspace(0.2, 0.8, 5) * line.n).astype(int)]


def record(velocity: Data) -> tuple[Data, Data]:
    """At the surface and at the datum, by finite differences."""
    line = velocity.axes[1]
    x = np.r_[line.values, _points(line)]
    strengths = np.r_[0.08 * np.clip(np.minimum(line.values, line.last - line.values) / 200, 0, 1), np.ones(5)]
    receivers = np.c_[np.repeat([SURFACE, DATUM], line.n), np.tile(line.values, 2)]
    sources = np.c_[np.full(len(x), SOURCES), x][None]
    both = shot_gathers(velocity, sources, receivers, TIME, ricker(20, TIME.d), strengths=strengths)
    surface, datum = both.reshape(2, line.n, -1)
    return Data(surface, [TIME, line]), Data(datum, [TIME, line])


def layout(velocity: Data, gather: Data) -> Figure:
    figure, (panel,) = figures.page(height=1.9)
    figures.image(panel, velocity, limits=(1700, 2500), colours="cividis", bar="Velocity (m/s)")
    line = velocity.axes[1]
    live = line.values[gather.values.any(axis=1)]
    panel.plot(live, 0 * live + SURFACE, "wv", markersize=2)
    panel.plot([line.o, line.last], [[DATUM, SOURCES]] * 2, "w:")
    panel.plot(_points(line), [SOURCES] * 5, "D", color=figures.COLOURS[1])
    return figure


def results(gather: Data, cg: Data, newton: Data, dip: Data, truth: Data) -> Figure:
    sections = {"Input": gather, "CG": cg, "Newton": newton, "reg=dip": dip, "Truth": truth}
    return figures.compare(sections, truth="Truth", differences=["CG", "Newton", "reg=dip"], error_gain=3)


def judge(cg: Data, newton: Data, dip: Data, truth: Data) -> tuple[dict, list[Claim]]:
    inner = np.s_[16:-16, :-20]
    scores = {
        name: decibels(each.values[inner], truth.values[inner])
        for name, each in zip(("cg", "newton", "dip"), (cg, newton, dip), strict=True)
    }
    return scores, [
        Claim("CG fills the gaps and removes the lateral gradient", "Signal-to-noise ratio", scores["cg"], "dB", 6),
        Claim(
            "CG to 1% is as good as Newton",
            "Difference in signal-to-noise ratio",
            abs(scores["cg"] - scores["newton"]),
            "dB",
            at_most=0.5,
        ),
        Claim(
            "A prior on dips does better than the smoother",
            "Gain in signal-to-noise ratio",
            scores["dip"] - scores["cg"],
            "dB",
            2,
            ours=True,
        ),
    ]


def timings(*, sizes: list[int], longer: list[int]) -> dict:
    """Processor seconds of each solver for a frequency, by the number of traces. Only CG takes the longer lines."""
    cg = partial(redatum_by_cg, iterations=2000, tolerance=0.01)
    return {
        "CG": {"sizes": sizes + longer, "seconds": [_seconds(cg, n, every=1) for n in sizes + longer]},
        "Newton": {"sizes": sizes, "seconds": [_seconds(redatum_by_newton, n, every=10) for n in sizes]},
    }


def _seconds(solve: Callable, traces: int, every: int) -> float:
    """The least of three runs of the solver alone, at every so many frequencies to 60 Hz, with half of the traces dead.

    Newton's work does not depend on the data, so a few frequencies are enough for it.
    """
    frequencies, velocity = Axis(30, 2, 2).values, model(traces=traces)
    grid = PaddedGrid(Spread([velocity.axes[1]], SURFACE), Overburden(velocity.values, velocity.axes, DATUM))
    U, weights = Continuation(grid, frequencies, 125), live_traces(traces, traces // 2).astype(np.float32)
    data = U.whole()(np.random.default_rng(0).normal(size=(1, len(frequencies), grid.size)).astype(np.complex64))
    blocks = U.blocks() if every == 1 else U.blocks(1)[every // 2 :: every]
    systems = [(data[:, block], U.at(block), weights, 0.5, grid.shape) for block in blocks]
    runs = timeit.repeat(lambda: [solve(*each) for each in systems], timer=time.process_time, repeat=3, number=1)
    return min(runs) / sum(block.stop - block.start for block in blocks)


def _power(curve: dict) -> float:
    """Of the number of traces, fitted to the three longest lines."""
    return float(np.polyfit(np.log(curve["sizes"][-3:]), np.log(curve["seconds"][-3:]), 1)[0])


def cost_curves(table: dict) -> Figure:
    figure, (panel,) = figures.page(height=2.6, width=4)
    for name, curve in table.items():
        panel.loglog(curve["sizes"], curve["seconds"], "o-", label=f"{name}: $n^{{{_power(curve):.1f}}}$")
    figures.mark_powers(panel, table["CG"]["sizes"])
    panel.set(xlabel="Traces, $n$", ylabel="Processor time for a frequency (s)")
    panel.legend()
    return figure


def judge_cost(table: dict) -> tuple[dict, list[Claim]]:
    """CG must visit every trace, so a power well under 1 would mean that overheads were timed, and fails too."""
    sizes, cg, newton = table["Newton"]["sizes"], _power(table["CG"]), _power(table["Newton"])
    ratios = np.divide(table["Newton"]["seconds"], table["CG"]["seconds"][: len(sizes)])
    timed = partial(Claim, expected=None)
    return {"cg": cg, "newton": newton}, [
        timed("CG costs a tenth of Newton's method", f"Ratio of times at {sizes[1]} traces", ratios[1], at_least=10),
        timed("It does so on a long line", f"Ratio of times at {sizes[-1]} traces", ratios[-1], at_least=10),
        timed("CG's cost grows at most as the square of the traces", "Fitted power", cg, at_least=0.8, at_most=2),
        timed("Newton's cost grows as their cube", "Fitted power", newton, at_least=2.7),
    ]
