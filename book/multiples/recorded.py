"""Figures and claims for marine data as they are recorded: a modelled line, and a real gather."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import ndimage

from Recipes import figures
from Recipes.claims import Claim, decibels
from Recipes.data import Data
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS

_VELOCITIES = Axis(81, 1.3, 0.02, "Velocity", "km/s")
_STRETCH = 1.5  # of moveout, beyond which samples are muted


def _gained(traces: Data) -> NDArray:
    return traces.values * traces.axes[0].values


def middle_shot(traces: Data, head: Data, primaries: Data, truth: Data) -> Figure:
    record = head.values[:, STANDARD_KEYS.index("fldr")]
    shot = record == record[len(record) // 2]
    axes = [traces.axes[0], Axis(int(shot.sum()), 1, 1, "Channel")]
    named = {"Input": traces, "Output": primaries, "Truth": truth}
    sections = {name: Data(_gained(each)[shot], axes) for name, each in named.items()}
    return figures.compare(sections, truth="Truth", error_gain=5)


def judge_line(traces: Data, primaries: Data, clean: Data, truth: Data) -> tuple[dict, list[Claim]]:
    recorded, found, true = map(_gained, (traces, primaries, truth))
    removed = decibels(recorded - found, recorded - true)
    changed = 100 * float(np.linalg.norm(_gained(clean) - true) / np.linalg.norm(true))
    return {"removed": removed, "changed": changed}, [
        Claim("A streamer as recorded: multiples are removed", "Fall in their energy", removed, "dB", 9, ours=True),
        Claim("Data with no multiples are left alone", "Change", changed, "%", at_most=2, ours=True),
    ]


def gather(source: Path) -> Data:
    values, (time, offset, *_) = rsf.read(source)
    axes = [replace(time, label="Time", unit="s"), replace(offset, label="Offset", unit="km")]
    return Data(values.reshape(offset.n, time.n), axes)


def velocity_spectrum(traces: Data) -> tuple[Data, Data]:
    """The semblance and the power of the stack along hyperbolas, as (velocity, t), with a gain of t."""
    time, offset = traces.axes
    gained, stack, energy = _gained(traces), *np.zeros((2, _VELOCITIES.n, time.n))
    fold = np.zeros_like(stack)
    for trace, distance in zip(gained, offset.values, strict=True):
        times = np.hypot(time.values, distance / _VELOCITIES.values[:, None])
        used = (times < _STRETCH * time.values) & (times < time.last)
        moved = np.interp(times, time.values, trace) * used
        stack, energy, fold = stack + moved, energy + moved**2, fold + used
    power, whole = (ndimage.uniform_filter1d(each, 11) for each in (stack**2, energy * fold))
    semblance = power / (whole + 1e-3 * whole.mean())
    return Data(semblance, [time, _VELOCITIES]), Data(power, [time, _VELOCITIES])


def before_and_after(data: Data, primaries: Data) -> Figure:
    before, after = _gained(data)[:40, :750], _gained(primaries)[:40, :750]
    axes = [replace(data.axes[0], n=750), replace(data.axes[1], n=40)]
    named = {"Input": before, "Primaries": after, "Multiples": before - after}
    clip = float(np.percentile(abs(before), 97))
    return figures.compare({name: Data(each, axes) for name, each in named.items()}, clip=clip, height=4.2)


def spectra(before: Data, after: Data) -> Figure:
    figure, panels = figures.page(1, 2, height=4.2, share=True)
    for panel, spectrum, bar in zip(panels, (before, after), (None, "Semblance"), strict=True):
        figures.image(panel, spectrum, limits=(0, 0.6), colours="magma_r", bar=bar)
        panel.set_ylim(3, 0.3)
        panel.label_outer()
    figures.name_panels(panels, ("Input", "Primaries"))
    return figure


def judge_gather(data: Data, primaries: Data, before: Data, after: Data) -> tuple[dict, list[Claim]]:
    time, given, found = data.axes[0].values, _gained(data), _gained(primaries)
    early, late = time < 0.8, (time > 0.9) & (time < 3)
    slow = np.ix_(abs(_VELOCITIES.values - 1.52) < 0.09, late)
    scores = {
        "early": 100 * float(np.linalg.norm((found - given)[:8, early]) / np.linalg.norm(given[:8, early])),
        "late": 10 * float(np.log10(np.sum(given[:20, late] ** 2) / np.sum(found[:20, late] ** 2))),
        "slow": 10 * float(np.log10(before.values[slow].sum() / after.values[slow].sum())),
    }
    return scores, [
        Claim(
            "Viking: nothing changes before the first multiple", "Change", scores["early"], "%", at_most=0.1, ours=True
        ),
        Claim("Viking: the stack at the water's velocity weakens", "Fall in power", scores["slow"], "dB", 3, ours=True),
    ]
