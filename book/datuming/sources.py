"""A line and five points under a lateral gradient, recorded by irregular receivers."""

import time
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
    return figures.compare(sections, truth="Truth", differences=["CG", "Newton", "reg=dip"])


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
            "Difference in their scores",
            abs(scores["cg"] - scores["newton"]),
            "dB",
            at_most=0.5,
        ),
        Claim(
            "A prior on dips does better than the smoother", "Gain", scores["dip"] - scores["cg"], "dB", 2, ours=True
        ),
    ]


def timings(*, sizes: list[int]) -> dict:
    """Processor seconds of the two solvers alone, for each frequency up to 60 Hz, with half of the traces dead.

    Newton's work does not depend on the data, so it is timed at every tenth frequency.
    """
    seconds: dict[str, list[float]] = {"cg": [], "direct": []}
    frequencies, random = Axis(30, 2, 2).values, np.random.default_rng(0)
    for n in [sizes[0], *sizes]:  # the first warms up
        velocity = model(traces=n)
        grid = PaddedGrid(Spread([velocity.axes[1]], SURFACE), Overburden(velocity.values, velocity.axes, DATUM))
        U, weights = Continuation(grid, frequencies, 125), live_traces(n, n // 2).astype(np.float32)
        data = U.whole()(random.normal(size=(1, len(frequencies), grid.size)).astype(np.complex64))
        solvers = {
            "cg": (partial(redatum_by_cg, iterations=2000, tolerance=0.01), U.blocks()),
            "direct": (redatum_by_newton, U.blocks(1)[4::10]),
        }
        for method, (solve, blocks) in solvers.items():
            operators, start = [U.at(block) for block in blocks], time.process_time()
            for block, operator in zip(blocks, operators, strict=True):
                solve(data[:, block], operator, weights, 0.5, grid.shape)  # type: ignore[operator]
            seconds[method].append((time.process_time() - start) / sum(block.stop - block.start for block in blocks))
    return {"sizes": sizes} | {method: times[1:] for method, times in seconds.items()}


def _power(table: dict, method: str) -> float:
    return float(np.polyfit(np.log(table["sizes"][-3:]), np.log(table[method][-3:]), 1)[0])


def cost_curves(table: dict) -> Figure:
    figure, (panel,) = figures.page(height=2.6, width=4)
    for method, name in (("direct", "Newton"), ("cg", "CG")):
        panel.loglog(table["sizes"], table[method], "o-", label=f"{name}: $n^{{{_power(table, method):.1f}}}$")
    figures.mark_powers(panel, table["sizes"])
    panel.set(xlabel="Traces, $n$", ylabel="Processor time for a frequency (s)")
    panel.legend()
    return figure


def judge_cost(table: dict) -> tuple[dict, list[Claim]]:
    ratios = np.divide(table["direct"], table["cg"])
    return {"cg": _power(table, "cg"), "newton": _power(table, "direct")}, [
        Claim("CG costs a tenth of Newton", f"Ratio at {table['sizes'][1]} traces", ratios[1], "", 10, expected=None),
        Claim("The same, on a long line", f"Ratio at {table['sizes'][-1]} traces", ratios[-1], "", 10, expected=None),
        Claim("CG's cost grows with n, as n^2 at most", "Fitted power", _power(table, "cg"), "", 0.5, 2, expected=None),
    ]
