"""The paper's five figures."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from Recipes import figures
from Recipes.claims import Claim, decibels
from Recipes.data import Data

_RUNS = ("plain", "paper", "levels", "default", "short")


def coarsen(cube: Data, *, factor: int, fmax: float) -> Data:
    """Every so many stations, under a one-sided Hann window that ends at ``fmax``."""
    time = cube.axes[0]
    window = np.sin(np.pi / 2 * np.clip(2 * (1 - np.fft.rfftfreq(2 * time.n, time.d) / fmax), 0, 1)) ** 2
    values = np.fft.irfft(np.fft.rfft(cube.values[::factor, ::factor], 2 * time.n) * window)[..., : time.n]
    return Data(values, [time, *(replace(axis, n=len(values), d=axis.d * factor) for axis in cube.axes[1:])])


def middle(cube: Data) -> Data:
    return cube.like(cube.values[len(cube.values) // 2])


def shots(*cubes: Data, titles: list[str]) -> Figure:
    """The middle shot of each, scaled to its own peak, since each band has its own amplitude."""
    gathers = (middle(cube) for cube in cubes)
    scaled = (gather.like(gather.values / np.abs(gather.values).max()) for gather in gathers)
    return figures.compare(dict(zip(titles, scaled, strict=True)), clip=0.15)


def primaries(data: Data, plain: Data, levels: Data, default: Data, truth: Data) -> Figure:
    cubes = {"Data": data, "REPSI": plain, "Multilevel": levels, "Default": default, "Truth": truth}
    sections = {name: middle(cube) for name, cube in cubes.items()}
    return figures.compare(sections, truth="Truth", differences=list(cubes)[1:4], error_gain=5, clip=0.05)


def run_times(*reports: Data, titles: list[str]) -> Figure:
    figure, (panel,) = figures.page(height=2.0)
    for colour, factor in enumerate((4, 2, 1)):
        tables = [np.atleast_2d(report.values) for report in reports]
        spent, before = (
            [table[chosen(table[:, 0], factor), 4].sum() for table in tables] for chosen in (np.equal, np.greater)
        )
        panel.barh(titles, spent, left=before, color=figures.COLOURS[colour], label=f"{factor}:1")
    panel.set_xlabel("Time (s)")
    panel.invert_yaxis()
    panel.legend(title="Level")
    return figure


def _high_share(cube: Data, above: float) -> float:
    power = (np.abs(np.fft.rfft(middle(cube).values)) ** 2).sum(axis=0)
    return 100 * float(power[np.fft.rfftfreq(cube.axes[0].n, cube.axes[0].d) > above].sum() / power.sum())


def judge(truth: Data, coarse: Data, *files: Data, fmax: float) -> tuple[dict, list[Claim]]:
    """``coarse`` is g on the coarsest level; then come the result and the report of five runs.

    A report's times are the solver's own, without the program's start-up or its files.
    """
    scores: dict[str, float] = {}
    for name, found, report in zip(_RUNS, files[::2], files[1::2], strict=True):
        table = np.atleast_2d(report.values)
        scores |= {
            name: decibels(found.values, truth.values),
            f"{name}-steps": int(table[-1, 2]),
            f"{name}-misfit": 100 * float(table[-1, 3]),
            f"{name}-s": float(table[:, 4].sum()),
        }
    scores |= {f"{name}-speed": scores["plain-s"] / scores[f"{name}-s"] for name in ("paper", "levels", "default")}
    warm_start, loss = scores["short-misfit"] / scores["paper-misfit"], scores["plain"] - scores["paper"]
    timed = partial(Claim, measure="Ratio of the solvers' times", at_least=3.3, expected=None)
    return scores, [
        Claim(
            "The impulse response of low-passed data is wide-band",
            "Its energy above the cut-off",
            _high_share(coarse, fmax / 4),
            "%",
            20,
        ),
        Claim(
            "A warm start saves steps on the fine grid",
            "Misfit of a cold start, at a warm start's limit of steps, over the warm start's",
            warm_start,
            at_least=1.5,
        ),
        Claim("Levels cost no appreciable accuracy", "Loss of signal-to-noise ratio", loss, "dB", at_most=1),
        timed("Levels are 3.3 times faster", value=scores["paper-speed"]),
        timed("The default method is 3.3 times faster than REPSI", value=scores["default-speed"], ours=True),
        Claim(
            "The default method is more accurate than REPSI",
            "Gain in signal-to-noise ratio",
            scores["default"] - scores["plain"],
            "dB",
            2,
            ours=True,
        ),
    ]
