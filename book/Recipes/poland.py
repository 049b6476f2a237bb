"""The Poland vibroseis line: its SPS geometry, and its first shot."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from Recipes.data import Data
from rsfinv import Axis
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


def first_shot(record: Path, sps: Path, rps: Path, xps: Path, *, seconds: float) -> tuple[Data, NDArray, Data]:
    """The record under a half-second gain control, its headers, and the near-surface velocity of its first breaks.

    The breaks are picked by the ratio of the energy after a sample to that before it, from 300 to 900 m.
    """
    traces = np.load(record).astype(float)
    shots, stations, shot, receiver = geometry(sps, rps, xps)
    ends = shots[shot[shot == 0]], stations[receiver[shot == 0]]
    offsets = np.hypot(*(ends[1] - ends[0])[:, :2].T)
    near = (offsets > 300) & (offsets < 900)
    energy = np.cumsum(traces[near, :320] ** 2, axis=1)
    ratio = (energy[:, 10:] - energy[:, :-10]) / (energy[:, :-10] + 0.02 * energy[:, -1:])
    velocity = 1 / stats.theilslopes(0.002 * ratio.argmax(axis=1), offsets[near]).slope
    traces /= np.sqrt(np.abs(ndimage.uniform_filter1d(traces**2, 250)) + 1e-12 * np.mean(traces**2))
    time = Axis(round(seconds / 0.002), 0, 0.002, "Time", "s")
    gather = Data(traces[:, : time.n], [time, Axis(len(traces), 0, 25, "Distance", "m")])
    return gather, trace_headers(*ends), Data(np.full(2, velocity), [Axis(2, -100, 200, "Depth", "m")])
