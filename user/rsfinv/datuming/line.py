"""A whole line: receivers to the datum shot by shot, then sources, by reciprocity, receiver by receiver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv import progress
from rsfinv.axis import Axis
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.options import Options
from rsfinv.datuming.redatuming import redatum
from rsfinv.errors import InputError, require_finite
from rsfinv.grids import groups, node_numbers
from rsfinv.memory import require_memory
from rsfinv.parallel import parallel_imap


def redatum_line(
    traces: ArrayLike,
    time: Axis,
    sources: ArrayLike,
    receivers: ArrayLike,
    axes: Sequence[Axis],
    overburden: Overburden,
    options: Options | None = None,
    *,
    weights: ArrayLike = 1.0,
) -> NDArray[np.float32]:
    """Shot gathers with both sources and receivers at the datum, as (shot, offset, t).

    ``traces`` is (trace, t), in any order, and ``sources`` and ``receivers`` are (trace, 2): x and depth. ``axes`` are
    the offsets and the shots that are wanted; the shots' step must be a whole number of offset steps. A trace is zero
    where its receiver lies beyond all that were recorded.
    """
    data, (offsets, shots) = np.asarray(traces, np.float32), axes
    source, receiver = np.asarray(sources, np.float64), np.asarray(receivers, np.float64)
    if data.shape[1:] != (time.n,) or not source.shape == receiver.shape == (len(data), 2):
        raise InputError(f"traces of shape {data.shape} need {time.n} times, and an x and a depth at each end")
    require_finite(np.c_[source, receiver], "positions")
    stride = round(shots.d / offsets.d) if offsets.d else 0
    if not stride or abs(shots.d / offsets.d - stride) * shots.n > 0.05:
        raise InputError(f"shots {shots.d:g} apart are not on the grid of offsets {offsets.d:g} apart")
    trust = np.broadcast_to(weights, len(data))
    places, shot = np.unique(source, axis=0, return_inverse=True)
    members = [own[data[own].any(axis=1) & (trust[own] > 0)] for own in groups(shot.ravel())]

    # Receivers are numbered on one grid for the whole line, which holds shot + offset.
    stations = Axis(0, shots.o + offsets.o, offsets.d)
    runs = [_nodes(stations, receiver[own, 0]) for own in members]
    size = shots.n * offsets.n + sum(map(len, runs))
    require_memory(data.nbytes + 4.0 * time.n * size, f"a line of {len(places)} shots x {offsets.n} offsets")

    def lower(traces: NDArray, where: NDArray, grid: Axis, nodes: range, weights: ArrayLike = 1.0) -> NDArray:
        spread = Spread([replace(grid, n=len(nodes), o=grid.o + grid.d * nodes.start)], where[:, 1], where[:, 0])
        return redatum(traces, time, spread, overburden, options, weights=weights).datum

    def lower_receivers(index: int) -> NDArray:
        own = members[index]
        return lower(data[own], receiver[own], stations, runs[index], trust[own]) if len(own) else data[:0]

    half_way = _each(lower_receivers, range(len(places)), "receivers")
    result = np.zeros((shots.n, offsets.n, time.n), np.float32)
    starts, stops = np.array([(run.start, run.stop) for run in runs]).T
    wanted = stride * np.arange(shots.n)

    def lower_sources(station: int) -> None:
        heard = np.flatnonzero((starts <= station) & (station < stops))
        kept = np.flatnonzero((station - wanted >= 0) & (station - wanted < offsets.n))
        if len(heard) and len(kept):
            nodes = range(wanted[kept].min(), wanted[kept].max() + 1)
            gather = np.array([half_way[index][station - starts[index]] for index in heard])
            lowered = lower(gather, places[heard], replace(shots, d=offsets.d), nodes)
            result[kept, station - wanted[kept]] = lowered[wanted[kept] - nodes.start]

    _each(lower_sources, range(starts.min(), stops.max()), "sources")
    return result


def _nodes(grid: Axis, positions: NDArray) -> range:
    """The run of a grid's nodes that lie among the positions."""
    where = node_numbers(grid, positions)
    return range(math.floor(where.min() + 0.5), math.floor(where.max() + 0.5) + 1) if len(where) else range(0)


def _each(function: Callable, items: range, label: str) -> list:
    return list(progress.track(parallel_imap(function, items), label, len(items)))
