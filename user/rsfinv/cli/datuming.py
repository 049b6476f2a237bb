"""What sfnspcg and sfnsps share: the model, and how a file's traces fall into gathers and onto grids."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli import positions
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.errors import InputError, require_choice, require_range
from rsfinv.memory import require_memory

_BATCH = 2**24  # samples of gathers that are solved together


class Gathers:
    """The geometry of a run. ``data`` holds traces at the surface or, with ``at_datum``, gathers on the grid.

    ``grid`` are the lateral axes at the datum, ``trace_axes`` those at the surface, and ``outer`` the axes that count
    gathers. Where the spread is ``moving``, the grid is of offsets from each gather's shot.
    """

    def __init__(self, par: rsf.Par, data: rsf.Input, at_datum: bool = False, side: str = "receivers") -> None:
        velocity = rsf.Input("vel")  # velocity (z, x), or (z, x, y) for areal gathers, on its own grid
        head = rsf.Input("head") if "head" in par else None  # SEG-Y trace headers, for positions and elevations
        datum = par.float("datum")  # depth of the flat datum, above or below the surface
        geometry = par.string("geometry", "fixed")  # [fixed,offset] axis 2 holds positions, or receiver - shot
        require_choice("geometry", geometry, ("fixed", "offset"))
        if ("head" in par) + ("topo" in par) + ("z0" in par) > 1:
            raise InputError("give the surface one way: z0=, topo= or head=")
        self._par, self._data = par, data
        self._units = units = rsf.Units.of(data, velocity, headers=head is not None)
        self.time, self._rank = units.time_axis(data), 2 if len(velocity.axes) > 2 else 1
        self.overburden = Overburden(*units.velocity(velocity, self._rank + 1), datum)
        self.on_grid, self.moving = not (head or "xcoord" in par), geometry == "offset"
        if self.moving and self._rank == 2:
            raise InputError("geometry=offset is for a line, and vel= has three axes")

        own = self._rank if self.on_grid or at_datum else 1
        self.trace_axes, self.outer = [data.axis(2 + i) for i in range(own)], data.axes[1 + own :]
        self._size, total = math.prod(axis.n for axis in self.trace_axes), data.size // self.time.n
        self._count = total // self._size
        self._starts: NDArray | None = None  # of gathers, where only the headers tell them apart
        self.grid = [units.length_axis(data, 2 + i) for i in range(self._rank)] if self.on_grid or at_datum else []
        if head or self.moving:
            require_memory(100.0 * total, f"the positions of {data.name}, {data.describe()},")
        if head:
            self.ends = positions.from_headers(par, head, units, list(self.overburden.axes))
            if side == "sources" and self.ends.sources is not None:
                self.ends = positions.Ends(self.ends.sources, self.ends.receivers)
            self.moving |= side == "both"
            self._split_headers(head.name, total, at_datum)
        elif not self.on_grid:
            self.ends = positions.from_coordinates(
                par, units, self._rank, *((None, None) if at_datum else (self._size, total))
            )
            self.moving = False
            if at_datum:
                self._set_traces(rsf.Input("xcoord").axes[0].n)
        elif self.moving:
            data.require_axes("t", "offset", "shot")
            self.ends = positions.from_offsets(par, units, self.grid[0], units.length_axis(data, 3))
        else:
            self.ends = positions.Ends(positions.surface_depths(par, units, self._size, total)[:, None])
        if not at_datum:
            self._choose_grid()

    def _set_traces(self, size: int) -> None:
        self._size, self.trace_axes = size, [Axis(size, label="Trace")]
        if len(self.ends.receivers) not in (size, size * self._count):
            raise InputError(f"{len(self.ends.receivers)} positions do not fit {self._count} gathers of {size} traces")

    def _split_headers(self, name: str, total: int, at_datum: bool) -> None:
        """In a file of two axes, as sfsegyread writes, each run of traces with one source is a gather."""
        receivers, sources = self.ends.receivers, self.ends.sources
        assert sources is not None
        if at_datum:
            self._set_traces(max(len(receivers) // self._count, 1))
        elif len(receivers) != total:
            raise InputError(f"{name} has {len(receivers)} trace headers, and {self._data.name} has {total} traces")
        elif self._count == 1:
            starts = np.flatnonzero(np.r_[True, np.diff(sources[:, :-1], axis=0).any(axis=1), True])
            if 2 < len(starts) <= total // 2 + 1:
                self._starts, self._count = starts, len(starts) - 1
                self.outer = [Axis(self._count, label="Gather")]
        first = receivers[self._span(0)]
        alike = (np.array_equal(receivers[self._span(i)], first) for i in range(self._count))
        self.moving = self._rank == 1 and (self.moving or not all(alike))

    def _span(self, gather: int) -> slice:
        if self._starts is None:
            return slice(gather * self._size, (gather + 1) * self._size)
        return slice(*self._starts[gather : gather + 2])

    def _choose_grid(self) -> None:
        par = self._par
        nx = par.int("nx", None)  # output traces in x; by default the input's, or enough to span the positions
        ox = par.float("ox", None)  # first output x; for a moving spread, the first offset
        dx = par.float("dx", None)  # output step in x; by default the input's, or the usual one between traces
        ny = par.int("ny", None)  # output traces in y
        oy = par.float("oy", None)  # first output y
        dy = par.float("dy", None)  # output step in y
        wanted = [(nx, ox, dx), (ny, oy, dy)][: self._rank]
        if self.on_grid and not any(value is not None for axis in wanted for value in axis):
            return
        places = self.ends.receivers[:, :-1]
        if self.moving and self.ends.sources is not None:
            places = places - self.ends.sources[:, :-1]
        elif self.on_grid:
            places = np.stack(np.meshgrid(*(axis.values for axis in self.grid)), axis=-1).reshape(-1, self._rank)
            count = max(len(places), len(self.ends.receivers))
            self.ends = positions.Ends(
                np.c_[np.resize(places, (count, self._rank)), np.resize(self.ends.receivers, count)]
            )
        names, first = (
            ["Offset"] if self.moving else ["Distance"] if self._rank == 1 else ["X", "Y"],
            places[self._span(0)],
        )
        self.grid = [
            replace(
                spanning(places[:, i], _usual_step(first, i), "xy"[i], *wanted[i]), label=name, unit=self._units.length
            )
            for i, name in enumerate(names)
        ]
        self.on_grid = False

    def datum_axes(self) -> list[Axis]:
        """The axes of gathers at the datum, in the input's own words where they are the same."""
        return [self._data.axis(1), *(self.trace_axes if self.on_grid else self.grid), *self.outer]

    def weights(self) -> NDArray[np.float32]:
        """For all traces, or for those of one gather."""
        par, total, weights = self._par, self._span(self._count - 1).stop, np.ones(1, np.float32)
        mask = rsf.Input("mask") if "mask" in par else None  # for each trace, 0 where it is dead
        weight = rsf.Input("weight") if "weight" in par else None  # for each trace, its weight: less where it is noisy
        for file in filter(None, (mask, weight)):
            values = positions.per_trace(file.read(), file.name, self._span(0).stop, total)
            size = max(len(weights), len(values))
            weights = np.resize(weights, size) * np.resize(values != 0 if file is mask else values, size)
        return weights

    def batches(self) -> Iterator[tuple[Spread, int, NDArray[np.float32]]]:
        """Runs of gathers that share a spread: the spread, how many they are, and their traces' weights."""
        weights, samples = (
            self.weights(),
            self.time.n * max(self._span(0).stop, math.prod(axis.n for axis in self.grid)),
        )
        require_memory(24.0 * samples, f"a gather of {self._data.name}, {self._data.describe()},")
        gather = 0
        while gather < self._count:
            rows, count = self._rows(self.ends.receivers, gather), 1
            while gather + count < self._count and (count + 1) * samples <= _BATCH and not self.moving:
                if not np.array_equal(self._rows(self.ends.receivers, gather + count), rows):
                    break
                count += 1
            grid = self.grid
            if self.moving and self.ends.sources is not None:
                grid = [replace(grid[0], o=grid[0].o + self.ends.sources[self._span(gather).start, 0])]
            spread = Spread(grid, rows[:, -1], None if self.on_grid else rows[:, :-1])
            parts = [np.resize(self._rows(weights, gather + i), spread.shape) for i in range(count)]
            yield spread, count, np.array(parts)
            gather += count

    def _rows(self, values: NDArray, gather: int) -> NDArray:
        return values[self._span(gather)] if len(values) > self._span(0).stop else values


def _usual_step(places: NDArray, axis: int) -> float:
    """The median step between traces, or over an area, the side of each one's share of it."""
    steps = [b - a for a, b in pairwise(np.unique(places[:, axis].round(6)))]
    if places.shape[1] == 2 and len(steps) > 2 * len(places) ** 0.5:
        return float(np.sqrt(np.ptp(places, axis=0).prod() / len(places)))
    return float(np.median(steps)) if steps else 1.0


def spanning(places: NDArray, usual: float, name: str, n: int | None, o: float | None, d: float | None) -> Axis:
    """An axis over the places, but for what is given of it."""
    require_range(f"n{name}", n, 1)
    if d == 0:
        raise InputError(f"d{name}=0: must not be zero")
    start, end = (places.max(), places.min()) if d and d < 0 else (places.min(), places.max())
    start = start if o is None else o
    n = n or max(round((end - start) / (d or usual)), 0) + 1
    return Axis(n, round(float(start), 8), d or (float(end - start) / (n - 1) if n > 1 and end > start else usual))
