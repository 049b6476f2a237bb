"""As in the paper, the data are made by the operator that is inverted."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from Recipes import figures
from Recipes.analytic import pulses
from Recipes.claims import Claim, decibels
from Recipes.data import Data
from rsfinv import Axis

_NAMES = ("Standard", "Implicit", "pcg")


def source(*, traces: int, samples: int) -> tuple[Data, Data]:
    """Flat, dipping and curved events, and a velocity in four blocks. Both repeat every 256 traces."""
    time, line = Axis(samples, 0, 0.004, "Time", "s"), Axis(traces, 0, 10, "Distance", "m")
    turn, end = 2 * np.pi * np.arange(traces) / 256, 0.65 * time.last
    arrivals = [0.25 * end + 0 * turn, end * (0.5 + 0.2 * np.sin(turn)), end * (0.75 + 0.12 * np.cos(2 * turn))]
    fade = np.sin(np.pi / 2 * np.minimum(np.minimum(line.values, line.last - line.values) / 300, 1)) ** 2
    blocks = np.array([2000, 2300, 2600, 2300])[np.arange(traces) // 64 % 4, None] + np.zeros(2)
    field = pulses(time, np.array(arrivals), 20).sum(axis=0) * fade[:, None]
    return Data(field, [time, line]), Data(blocks, [Axis(2, 0, 400, "Depth", "m"), line])


def wavefields(truth: Data, data: Data) -> Figure:
    return figures.compare({"Source wavefield": truth, "Phase-shifted data": data})


def errors(truth: Data, *found: Data) -> Figure:
    sections = {}
    for name, each, gain in zip(_NAMES, found, (10, 1, 10), strict=True):
        sections[f"{name}: error" + (f" {figures.TIMES} {gain}" if gain > 1 else "")] = each.like(
            gain * (each.values - truth.values)
        )
    return figures.compare(sections, clip=0.3)


def by_frequency(*counts: Data) -> Figure:
    figure, (panel,) = figures.page(height=2.5, width=4.5)
    for name, each in zip(_NAMES, counts, strict=True):
        panel.plot(each.axes[0].values[1:], each.values[1:], label=name)
    panel.set(xlabel="Frequency (Hz)", ylabel="Iterations", ylim=(0, None))
    panel.legend()
    return figure


def _filled(truth: Data, data: Data, found: Data) -> float:
    dead = ~data.values.any(axis=1)
    return decibels(found.values[dead], truth.values[dead])


def by_step(truth: Data, data: Data, *found: Data, steps: list[int]) -> Figure:
    figure, (panel,) = figures.page(height=2.4, width=4)
    panel.semilogx(steps, [_filled(truth, data, each) for each in found], "o-")
    figures.mark_powers(panel, steps)
    panel.set(xlabel="Depth step (m)", ylabel="Signal-to-noise ratio (dB)")
    return figure


def judge(truth: Data, data: Data, shortest: Data, *files: Data) -> tuple[dict, list[Claim]]:
    """``shortest`` is the standard scheme's result over the shortest step.

    The files are the results of the three schemes and of CG with pcg's smoother, and then their counts of iterations.
    """
    standard, implicit, pcg, control = (decibels(each.values, truth.values) for each in files[:4])
    low = files[4].axes[0].values[1:] < 20
    by_standard, by_implicit, by_pcg, by_control = (each.values[1:] for each in files[4:])
    fewer, spread = by_standard[low].mean() / by_implicit[low].mean(), by_implicit.std() / by_implicit.mean()
    saving, filled = by_control.mean() / by_pcg.mean(), _filled(truth, data, files[0])
    scores = {"standard": standard, "implicit": implicit, "pcg": pcg, "control": control, "saving": saving}
    return scores | {"pcg-iterations": int(by_pcg.max())}, [
        Claim("The implicit scheme needs fewer iterations at low frequencies", "Ratio under 20 Hz", fewer, at_least=2),
        Claim("Its count varies little with frequency", "Standard deviation over mean", spread, at_most=0.3),
        Claim("It leaves artifacts", "Loss of signal-to-noise ratio", standard - implicit, "dB", 3),
        Claim("Dead traces are recovered with no smoother", "Signal-to-noise ratio there", filled, "dB", 6),
        Claim(
            "A longer step recovers them better",
            "Gain from a step of 10 m to one of 100 m",
            filled - _filled(truth, data, shortest),
            "dB",
            3,
        ),
        Claim("pcg needs fewer iterations than CG with the same smoother", "Ratio", saving, at_least=2, ours=True),
    ]


def _law(sizes: list[int], counts: list[Data]) -> tuple[NDArray, float, float]:
    means = np.array([each.values[1:].mean() for each in counts])
    power, level = np.polyfit(np.log(sizes), np.log(means), 1)
    return means, float(np.exp(level)), float(power)


def by_size(*counts: Data, sizes: list[int]) -> Figure:
    figure, (panel,) = figures.page(height=2.6)
    for index, name in enumerate(("Standard", "Implicit", "pcg, hard case")):
        means, level, power = _law(sizes, list(counts[index::3]))
        colour = figures.COLOURS[index]
        panel.loglog(sizes, means, "o", color=colour, label=f"{name}: ${level:.3g}\\,n^{{{power:.3f}}}$")
        panel.plot(sizes, level * np.power(sizes, power), color=colour)
    figures.mark_powers(panel, sizes)
    panel.set(xlabel="Traces, $n$", ylabel="Mean iterations for a frequency")
    panel.yaxis.set_major_formatter("{x:g}")
    panel.yaxis.set_minor_formatter("{x:g}")
    figure.legend(loc="outside right upper")
    return figure


def judge_sizes(*files: Data, sizes: list[int]) -> tuple[dict, list[Claim]]:
    """For each size: the three counts, then pcg after 12 iterations and its reference."""
    _, level, power = _law(sizes, list(files[1::5]))
    worst = 0.0
    for found, exact in zip(files[3::5], files[4::5], strict=True):
        error, size = (
            np.linalg.norm(np.fft.rfft(each), axis=0) for each in (found.values - exact.values, exact.values)
        )
        worst = max(worst, float(np.max(error[size > 0.01 * size.max()] / size[size > 0.01 * size.max()])))
    return {"level": level, "power": power, "largest": sizes[-1]}, [
        Claim("The implicit count barely grows with n (their power: 0.016)", "Fitted power", power, at_most=0.1),
        Claim(
            f"pcg is within 1% of the exact solution after 12 iterations, up to {sizes[-1]} traces",
            "Worst error at any frequency",
            100 * worst,
            "%",
            at_most=1,
            ours=True,
        ),
    ]
