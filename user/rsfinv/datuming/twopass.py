"""reg=smooth for a whole line: receivers to the datum shot by shot, then sources receiver by receiver."""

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
from rsfinv.errors import InputError
from rsfinv.grids import node_numbers
from rsfinv.memory import require_memory
from rsfinv.parallel import parallel_imap


def redatum_in_two_passes(
    data: NDArray[np.float32],
    time: Axis,
    source: NDArray,
    receiver: NDArray,
    axes: Sequence[Axis],
    overburden: Overburden,
    options: Options,
    weights: NDArray,
    gathers: list[NDArray[np.intp]],
) -> NDArray[np.float32]:
    """Gathers (shot, offset, t) on ``axes``, from traces (trace, t) whose ends are rows (x, depth)."""
    offsets, shots = axes
    stride = round(shots.d / offsets.d) if offsets.d else 0
    if not stride or abs(shots.d / offsets.d - stride) * shots.n > 0.05:
        raise InputError(f"shots {shots.d:g} apart are not on the grid of offsets {offsets.d:g} apart")
    places, members = source[[own[0] for own in gathers]], [own[weights[own] > 0] for own in gathers]

    # Receivers are numbered on one grid for the whole line, which holds shot + offset.
    stations = Axis(0, shots.o + offsets.o, offsets.d)
    runs = [_nodes(stations, receiver[own, 0]) for own in members]
    size = shots.n * offsets.n + sum(map(len, runs))
    require_memory(data.nbytes + 4.0 * time.n * size, f"a line of {len(places)} shots x {offsets.n} offsets")

    def move(traces: NDArray, where: NDArray, grid: Axis, nodes: range, weights: ArrayLike = 1.0) -> NDArray:
        spread = Spread([replace(grid, n=len(nodes), o=grid.o + grid.d * nodes.start)], where[:, 1], where[:, 0])
        return redatum(traces, time, spread, overburden, options, weights=weights).datum

    def move_receivers(index: int) -> NDArray:
        own = members[index]
        return move(data[own], receiver[own], stations, runs[index], weights[own]) if len(own) else data[:0]

    half_way = _each(move_receivers, range(len(places)), "receivers")
    result = np.zeros((shots.n, offsets.n, time.n), np.float32)
    starts, stops = np.array([(run.start, run.stop) for run in runs]).T
    wanted = stride * np.arange(shots.n)

    def move_sources(station: int) -> None:
        recorded = np.flatnonzero((starts <= station) & (station < stops))
        kept = np.flatnonzero((station - wanted >= 0) & (station - wanted < offsets.n))
        if len(recorded) and len(kept):
            nodes = range(wanted[kept].min(), wanted[kept].max() + 1)
            gather = np.array([half_way[index][station - starts[index]] for index in recorded])
            continued = move(gather, places[recorded], replace(shots, d=offsets.d), nodes)
            result[kept, station - wanted[kept]] = continued[wanted[kept] - nodes.start]

    _each(move_sources, range(starts.min(), stops.max()), "sources")
    return result


def _nodes(grid: Axis, positions: NDArray) -> range:
    """The run of a grid's nodes that lie among the positions."""
    where = node_numbers(grid, positions)
    return range(math.floor(where.min() + 0.5), math.floor(where.max() + 0.5) + 1) if len(where) else range(0)


def _each(function: Callable, items: range, label: str) -> list:
    return list(progress.track(parallel_imap(function, items), label, len(items)))
