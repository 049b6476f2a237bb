"""The Poland vibroseis line: its SPS geometry, and its first shot."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from Recipes.data import Data
from rsfinv import Axis, TraceTable, firstbreaks
from rsfinv.rsfio.traceheaders import STANDARD_KEYS


def trace_headers(sources: NDArray, receivers: NDArray) -> NDArray[np.int32]:
    """SEG-Y trace headers, in decimetres, for rows of (x[, y[, elevation]])."""
    table = np.zeros((len(sources), 91), np.int32)
    table[:, [STANDARD_KEYS.index("scalco"), STANDARD_KEYS.index("scalel")]] = -10
    for side, points in (("s", sources), ("g", receivers)):
        for name, values in zip(("x", "y", "elev"), points.T, strict=False):
            table[:, STANDARD_KEYS.index(side + name)] = np.rint(10 * values)
    return table


def _columns(path: Path, *spans: tuple[int, int]) -> NDArray[np.float64]:
    lines = (line for line in path.read_text("latin-1").splitlines() if line.strip() and line[0] != "H")
    return np.array([[float(line[start:stop]) for start, stop in spans] for line in lines])


def geometry(sps: Path, rps: Path, xps: Path) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """The (x, y, elevation) of shots and of receivers, and each trace's shot and receiver."""
    shots, stations = (_columns(path, (17, 25), (46, 55), (55, 65), (65, 71)) for path in (sps, rps))
    spreads = _columns(xps, (29, 37), (63, 71), (71, 79))
    receivers = [np.searchsorted(stations[:, 0], np.arange(first, last + 1)) for _, first, last in spreads]
    shot = np.repeat(np.searchsorted(shots[:, 0], spreads[:, 0]), [len(each) for each in receivers])
    return shots[:, 1:], stations[:, 1:], shot, np.concatenate(receivers)


def raw_shot(record: Path, sps: Path, rps: Path, xps: Path) -> tuple[Data, NDArray]:
    """The line's first record, and its headers."""
    traces = np.load(record)
    shots, stations, shot, receiver = geometry(sps, rps, xps)
    axes = [Axis(traces.shape[1], 0, 0.002, "Time", "s"), Axis(len(traces), 0, 25, "Distance", "m")]
    return Data(traces, axes), trace_headers(shots[shot[shot == 0]], stations[receiver[shot == 0]])


def gain_controlled(gather: Data, *, seconds: float) -> Data:
    """Its first seconds, after an automatic gain control of half a second."""
    (time, line), traces = gather.axes, gather.values.astype(float)
    traces /= np.sqrt(np.abs(ndimage.uniform_filter1d(traces**2, round(0.5 / time.d))) + 1e-12 * np.mean(traces**2))
    time = replace(time, n=round(seconds / time.d))
    return Data(traces[:, : time.n], [time, line])


def _ends(headers: NDArray) -> list[NDArray]:
    return [headers[:, [STANDARD_KEYS.index(side + name) for name in ("x", "y", "elev")]] / 10 for side in "sg"]


def refractor_velocity(picks: Data, headers: Data) -> Data:
    """A uniform model, from the slope of the first breaks at offsets of 300 to 900 m."""
    sources, receivers = _ends(headers.values)
    offsets = np.hypot(*(receivers - sources)[:, :2].T)
    near = (offsets > 300) & (offsets < 900) & (picks.values > 0)
    velocity = 1 / stats.theilslopes(picks.values[near], offsets[near]).slope
    return Data(np.full(2, velocity), [Axis(2, -100, 200, "Depth", "m")])


def first_shot(record: Path, sps: Path, rps: Path, xps: Path, *, seconds: float) -> tuple[Data, NDArray, Data]:
    """The gather, headers and velocity of the flow in datuming/poland, for use outside a flow."""
    raw, headers = raw_shot(record, sps, rps, xps)
    table, options = TraceTable(*_ends(headers)), firstbreaks.Options(phase="peak")
    picks = firstbreaks.pick(raw.values, raw.axes[0], table, options=options).times
    return gain_controlled(raw, seconds=seconds), headers, refractor_velocity(Data(picks), Data(headers))
