"""From a trace table to positions in the model, and the regular axes that span them."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_range
from rsfinv.geometry.line import Line
from rsfinv.geometry.table import TraceTable

X_AXIS = Line(np.zeros(2), np.array([1.0, 0.0]))

Wanted = tuple[int | None, float | None, float | None]  # what is given of an axis: n, o and d
ANY: Wanted = (None, None, None)


def model_positions(table: TraceTable, line: Line | None, elev0: float) -> tuple[NDArray, NDArray]:
    """Each trace's source and receiver as rows (x, depth) on a line, or without one as (x, y, depth).

    A position is its station's, free of surveying noise. A trace that is not live is given the first live one's.
    """
    rows, ends = np.where(table.live, np.arange(len(table)), np.argmax(table.live)), []
    for stations, depth in (
        (table.shot_stations, elev0 - table.sources[:, 2] + table.source_depth),
        (table.receiver_stations, elev0 - table.receivers[:, 2]),
    ):
        lateral = line.along(stations.positions) if line else stations.positions[:, :2]
        ends.append(np.c_[lateral[stations.index[rows]], depth[rows]])
    return ends[0], ends[1]


def usual_step(x: NDArray, default: float = 1.0) -> float:
    """The median step between distinct positions."""
    steps = np.diff(np.unique(x.round(6)))
    return float(np.median(steps)) if len(steps) else default


def spanning(x: NDArray, usual: float, name: str, wanted: Wanted = ANY) -> Axis:
    """An axis over the positions ``x``, but for what is given of it."""
    n, o, d = wanted
    require_range(f"n{name}", n, 1)
    if d == 0:
        raise InputError(f"d{name}=0: must not be zero")
    start, end = (x.max(), x.min()) if d and d < 0 else (x.min(), x.max())
    start = start if o is None else o
    n = n or max(round((end - start) / (d or usual)), 0) + 1
    return Axis(n, round(float(start), 8), d or (float(end - start) / (n - 1) if n > 1 and end > start else usual))


def receiver_interval(sources: NDArray, receivers: NDArray) -> float:
    """The median step between the receivers of one source, to four digits."""
    order = np.lexsort((receivers, sources))
    steps = np.diff(receivers[order])[np.diff(sources[order]) == 0]
    return float(f"{np.median(steps[steps > 1e-6]) if (steps > 1e-6).any() else usual_step(receivers):.4g}")


def line_axes(sources: NDArray, receivers: NDArray, offsets: Wanted = ANY, shots: Wanted = ANY) -> tuple[Axis, Axis]:
    """The offsets and shots of a redatumed line. By default the shots' step is a multiple of the offsets'."""
    interval = receiver_interval(sources, receivers)
    across = spanning(
        receivers - sources, interval, "x", (*offsets[:2], interval) if offsets[::2] == ANY[:2] else offsets
    )
    step = abs(across.d) * max(math.floor(usual_step(sources, 0) / abs(across.d) + 0.501), 1)
    along = spanning(sources, step, "s", (*shots[:2], step if shots[2] is None else shots[2]))
    return replace(across, label="Offset"), replace(along, label="Shot")
