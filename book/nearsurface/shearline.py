"""The real shear-wave line: its model, a gather before and after, and the picks that came with it."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from nearsurface.stacks import lengths
from Recipes import figures
from Recipes.claims import Claim
from Recipes.data import Data
from rsfinv import Axis


def model(velocity: Data, coverage: Data, headers: Data) -> Figure:
    page, (panel,) = figures.page(height=2.4)
    seen = np.where(coverage.values > 0, velocity.values, np.nan)
    limits = (float(np.nanmin(seen)), float(np.nanpercentile(seen, 99)))
    figures.image(panel, velocity.like(seen), limits=limits, colours="turbo", bar="Shear velocity (m/s)")
    (gx,), (elevation,) = lengths(headers, "scalco", "gx"), lengths(headers, "scalel", "gelev")
    panel.plot(gx, -elevation, "k.", ms=1)
    panel.axhline(float(str(velocity.keys["datum"])), color="k", ls="--")
    panel.set_ylabel("Elevation (m)")
    panel.yaxis.set_major_formatter(lambda depth, _: f"{-depth:g}")
    return page


def _middle_shot(traces: Data, headers: Data) -> tuple[Data, NDArray]:
    """The gather that is nearest the middle of the spread, with its traces balanced, and their numbers."""
    sx, gx = lengths(headers, "scalco", "sx", "gx")
    members = np.flatnonzero((sx == sx[np.abs(sx - 90).argmin()]) & (gx >= 0) & (gx <= 190))
    values = traces.values.reshape(len(sx), -1)[members]
    receivers = Axis(len(members), gx[members[0]], gx[members[1]] - gx[members[0]], "Distance", "m")
    return Data(values / np.maximum(values.std(axis=1, keepdims=True), 1e-30), [traces.axes[0], receivers]), members


def gathers(traces: Data, headers: Data, picks: Data, predicted: Data, datumed: Data, new_headers: Data) -> Figure:
    (before, members), (after, _) = _middle_shot(traces, headers), _middle_shot(datumed, new_headers)
    page = figures.compare({"Recorded": before, "At the datum": after}, clip=2.5, height=3.2)
    x, times = before.axes[1].values, picks.values.ravel()[members]
    page.axes[0].plot(x[times > 0], times[times > 0], ".", color=figures.COLOURS[1], label="Picked")
    page.axes[0].plot(x, predicted.values.ravel()[members], color=figures.COLOURS[5], label="Predicted")
    page.axes[0].legend(loc="lower right")
    for panel in page.axes[:2]:
        panel.set_ylim(0.45, 0)
    return page


def judge(
    published: Path, headers: Data, picks: Data, predicted: Data, velocity: Data, datumed: Data
) -> tuple[dict, list[Claim]]:
    """The published picks take no part in the flow. The control is their own median time at each offset."""
    trace = {pair: i for i, pair in enumerate(zip(*lengths(headers, "scalco", "sx", "gx"), strict=True))}
    rows = [(t, abs(g - s), trace[s, g]) for s, g, t in np.loadtxt(published) if (s, g) in trace and s != g]
    times, offsets, traces = (np.array(column) for column in zip(*rows, strict=True))
    by_offset = np.array([np.median(times[offsets == offset]) for offset in offsets])
    errors = {
        "ours": (picks.values - predicted.values)[picks.values > 0],
        "theirs": times - predicted.values.ravel()[traces],
        "control": times - by_offset,
    }
    scores = {name: 1e3 * float(np.median(np.abs(error))) for name, error in errors.items()}
    counts = {"picks": int(np.sum(picks.values > 0)), "published": len(times), "traces": len(datumed.values)}
    claim = Claim(
        "The model predicts a real line's published picks better than offset alone does",
        "Ratio of median errors",
        scores["theirs"] / scores["control"],
        at_most=0.75,
        ours=True,
    )
    return scores | counts | {"datum": -float(str(velocity.keys["datum"]))}, [claim]
