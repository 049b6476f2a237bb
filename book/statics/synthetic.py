"""Picks over an undulating refractor, by rays, with known statics."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from Recipes import figures, refraction
from Recipes.claims import Claim
from Recipes.data import Data

TITLES = {"l2": "L2", "irls": "Full IRLS", "cog": "Modified IRLS", "robust": "Robust fit"}


def refractor(x: NDArray) -> NDArray:
    return 130 + 35 * np.sin(x / 480) + 12 * np.sin(x / 210 + 1)


def survey(*, shots: int, channels: int) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """Picks without noise and with 8 ms of it, and the true (x, static) of shots and of receivers."""
    sources, stations, shot, receiver = refraction.rolling_line(shots, channels)
    sx, gx, random = sources[:, 0], stations[:, 0], np.random.default_rng(1)
    x = np.arange(-200, gx.max() + 200, 10.0)
    delays = refraction.random_statics(random, len(sx)), refraction.random_statics(random, len(gx))
    times = refraction.two_layer_times(x, refractor(x), (1200, 3200), sx, gx)[shot, receiver]
    times = times + delays[0][shot] + delays[1][receiver]
    clean, noisy = (np.c_[sx[shot], gx[receiver], times + random.normal(0, noise, len(times))] for noise in (0, 0.008))
    return clean, noisy, np.c_[sx, delays[0]], np.c_[gx, delays[1]]


def spoil(picks: Data) -> NDArray:
    """Cycle skips on one pick in twenty, a sixth of the picks missing, and every eleventh shot skipped."""
    table, random = picks.values.copy(), np.random.default_rng(2)
    table[:, 2] += (random.random(len(table)) < 0.05) * random.choice([-0.05, 0.05], len(table))
    return table[(random.random(len(table)) > 1 / 6) & (np.rint(table[:, 0] / 20) % 11 > 0)]


def model(shots: Data, receivers: Data) -> Figure:
    figure, (depth, *sides) = figures.page(3, height=4.2)
    x = receivers.values[:, 0]
    depth.fill_between(x, refractor(x), 200, color="0.7")
    depth.set(ylim=(200, 0), ylabel="Depth (m)")
    for panel, side in zip(sides, (shots, receivers), strict=True):
        panel.plot(side.values[:, 0], 1e3 * side.values[:, 1], linewidth=0.6)
        panel.set(ylabel="Static (ms)", xlim=depth.get_xlim())
    sides[1].set_xlabel("Distance (m)")
    figures.name_panels(figure.axes, ("1200 m/s over 3200 m/s", "Shots", "Receivers"))
    return figure


def common_offset(shots: Data, receivers: Data, *files: Data, offset: float) -> Figure:
    """Step one in a gather. For clean picks and then noisy: the picks, and each method's total and residual."""
    figure, panels = figures.page(2, 2, height=4.4, share=True)
    own = np.flatnonzero(np.isclose(files[0].values[:, 1] - files[0].values[:, 0], offset))[:150]
    sx, gx, clean = files[0].values[own].T
    basic = clean - np.interp(sx, *shots.values.T) - np.interp(gx, *receivers.values.T)
    for row, (picks, *found) in enumerate((files[:7], files[7:])):
        time = picks.values[own, 2]
        l2, *others = (
            total.values[own] + rest.values[own] for total, rest in zip(found[::2], found[1::2], strict=True)
        )
        for panel, static in zip(panels[2 * row :], others, strict=False):
            panel.plot(sx, time, color="0.7", label="Picks", linewidth=0.5)
            panel.plot(sx, time - l2, label="L2", linewidth=0.5)
            panel.plot(sx, time - static, label="IRLS", linewidth=1.0)
            panel.plot(sx, basic, "k--", label="Truth", linewidth=0.7)
            panel.set(xlabel="Shot (m)", ylabel="Time (s)")
            panel.label_outer()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figures.name_panels(
        panels, (f"{TITLES[m]}, {noise}" for noise in ("no noise", "8 ms noise") for m in ("irls", "cog"))
    )
    return figure


def compared(truth: Data, table: Data) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """At stations with a fold of 30: x, the true and the found statics, and the resolvability over 11 stations."""
    x, _, found, _ = table.values[table.values[:, 3] >= 30].T
    true = np.interp(x, *truth.values.T)
    agree, size = (np.convolve(each, np.ones(11), "same") for each in ((true + found) ** 2, true**2 + found**2))
    return x, true, found, agree / (2 * size)


def score(truths: tuple[Data, ...], tables: tuple[Data, ...]) -> tuple[float, float]:
    """The rms error in ms, and the percentage of stations whose resolvability is over 0.85."""
    _, true, found, resolved = np.concatenate([compared(*pair) for pair in zip(truths, tables, strict=True)], axis=1)
    return 1e3 * float(np.sqrt(np.mean((true - found) ** 2))), 100 * float(np.mean(resolved > 0.85))


def large_share(truths: tuple[Data, ...], tables: tuple[Data, ...]) -> float:
    """The percentage of their true size at which statics of over 10 ms come back."""
    _, true, found, _ = np.concatenate([compared(*pair) for pair in zip(truths, tables, strict=True)], axis=1)
    large = np.abs(true) > 0.01
    return 100 * float(found[large] @ true[large] / (true[large] @ true[large]))


def recovery(*files: Data) -> Figure:
    """The two truths, then the two tables of the paper's method and of the default."""
    figure, panels = figures.page(2, 2, height=4.4)
    for side, (statics, resolved) in enumerate((panels[:2], panels[2:])):
        for name, table in zip(("cog", "robust"), files[2 + side :: 2], strict=True):
            x, true, found, resolvability = compared(files[side], table)
            statics.plot(1e3 * true, 1e3 * found, ".", markersize=2, label=TITLES[name])
            resolved.plot(x, resolvability, linewidth=0.7)
        statics.axline((0, 0), slope=1, color="k", linewidth=0.4)
        statics.set(xlabel="True static (ms)", ylabel="Recovered static (ms)")
        resolved.axhline(0.85, color="k", linestyle=":")
        resolved.set(xlabel="Distance (m)", ylabel="Resolvability", ylim=(0.6, 1.01))
        resolved.locator_params(axis="x", nbins=4)
    panels[0].legend()
    figures.name_panels(panels, ("Shots", "Shots", "Receivers", "Receivers"))
    return figure


def judge(*files: Data, runs: list[str]) -> tuple[dict, list[Claim]]:
    """The two truths, then the two tables of each run."""
    error, resolved, large = {}, {}, {}
    for index, run in enumerate(runs, 1):
        tables = files[2 * index : 2 * index + 2]
        (error[run], resolved[run]), large[run] = score(files[:2], tables), large_share(files[:2], tables)
    measures = {"ms": error, "resolved": resolved, "large": large}
    scores = {f"{run}-{name}": value for name, values in measures.items() for run, value in values.items()}
    ratio, stations, most = "Ratio of rms errors", "Stations with resolvability over 0.85", 90
    return scores, [
        Claim("Modified IRLS beats L2 on clean picks", ratio, error["clean-l2"] / error["clean-cog"], "", 1.2),
        Claim("It beats full IRLS on noisy picks", ratio, error["noisy-irls"] / error["noisy-cog"], "", 1.1),
        Claim("Full IRLS leaves large statics in clean picks", "Size recovered", large["clean-irls"], "%", at_most=80),
        Claim("Modified IRLS recovers them", "Size recovered", large["clean-cog"], "%", 80),
        Claim("With 8 ms of noise, it resolves most stations", stations, resolved["noisy-cog"], "%", most),
        Claim(
            "It does so with the paper's weight of 20",
            "The same, with times in ms or in s, whichever is better",
            max(resolved["noisy-perms"], resolved["noisy-pers"]),
            "%",
            most,
            expected=False,
        ),
        Claim(
            "The robust fit beats modified IRLS", ratio, error["noisy-cog"] / error["noisy-robust"], "", 1.1, ours=True
        ),
        Claim(
            "It tolerates cycle skips and missing picks",
            "Rms error",
            error["dirty-robust"],
            "ms",
            at_most=1.6,
            ours=True,
        ),
    ]
