"""What sfnspcg and sfnsps share: the model, the traces' places and weights, and the grid at the datum."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli import positions
from rsfinv.cli.runs import Runs
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.errors import InputError, require_choice, require_range
from rsfinv.memory import require_memory

_BATCH = 2**24  # samples of gathers that are solved together

_Wanted = tuple[int | None, float | None, float | None]  # what is given of an axis: n, o and d


class Gathers:
    """The geometry of a run. ``data`` holds traces at the surface or, with ``at_datum``, gathers on the grid.

    ``grid`` are the lateral axes at the datum. Where the spread is ``moving``, they are offsets from each shot.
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
        offsets, regular = geometry == "offset", not (head or "xcoord" in par)
        if offsets and self._rank == 2:
            raise InputError("geometry=offset is for a line, and vel= has three axes")

        own = self._rank if regular or at_datum else 1
        runs = Runs([data.axis(2 + i) for i in range(own)], data.axes[1 + own :])
        grid = [units.length_axis(data, 2 + i) for i in range(self._rank)] if regular or at_datum else []
        if head or offsets:
            require_memory(100.0 * runs.total, f"the positions of {data.name}, {data.describe()},")
        if head:
            ends, runs = self._from_headers(head, runs, at_datum, side)
            self.moving = self._rank == 1 and (offsets or side == "both" or not runs.alike(ends.receivers))
        else:
            ends, runs = self._from_axes(runs, grid, offsets) if regular else self._from_coordinates(runs, at_datum)
            self.moving = regular and offsets
        self.runs = runs

        wanted = [] if at_datum else _wanted_grid(par)[: self._rank]
        self._on_grid = regular and all(value is None for axis in wanted for value in axis)
        self.ends = positions.from_grid(grid, ends) if regular and not (offsets or self._on_grid) else ends
        self.grid = grid if at_datum or self._on_grid else self._spanning_grid(wanted)

    def _from_headers(self, head: rsf.Input, runs: Runs, at_datum: bool, side: str) -> tuple[positions.Ends, Runs]:
        receivers, sources = positions.from_headers(self._par, head, self._units, list(self.overburden.axes))
        if side == "sources":
            receivers, sources = sources, receivers
        ends, count = positions.Ends(receivers, sources), len(receivers)
        if at_datum:
            return ends, runs.listed(max(count // runs.count, 1), count)
        if count != runs.total:
            raise InputError(f"{head.name} has {count} trace headers, and {self._data.name} has {runs.total} traces")
        return ends, runs.by_source(sources)

    def _from_coordinates(self, runs: Runs, at_datum: bool) -> tuple[positions.Ends, Runs]:
        files = [rsf.Input("xcoord")]  # x of each trace, where they are off the grid
        if self._rank == 2:
            files.append(rsf.Input("ycoord"))  # y of each trace, with xcoord= and a model of three axes
        if at_datum:
            runs = runs.listed(files[0].axes[0].n, files[0].size)
        return positions.from_coordinates(self._par, self._units, files, runs.size, runs.total), runs

    def _from_axes(self, runs: Runs, grid: list[Axis], offsets: bool) -> tuple[positions.Ends, Runs]:
        par, units = self._par, self._units
        if offsets:
            self._data.require_axes("t", "offset", "shot")
            return positions.from_offsets(par, units, grid[0], units.length_axis(self._data, 3)), runs
        return positions.Ends(positions.surface_depths(par, units, runs.size, runs.total)[:, None]), runs

    def _spanning_grid(self, wanted: list[_Wanted]) -> list[Axis]:
        places = self.ends.receivers[:, :-1]
        if self.moving and self.ends.sources is not None:
            places = places - self.ends.sources[:, :-1]
        names = ["Offset"] if self.moving else ["Distance"] if self._rank == 1 else ["X", "Y"]
        first, unit = places[self.runs.span(0)], self._units.length
        return [
            replace(spanning(places[:, i], _usual_step(first, i), "xy"[i], *wanted[i]), label=name, unit=unit)
            for i, name in enumerate(names)
        ]

    def datum_axes(self) -> list[Axis]:
        """The axes of gathers at the datum, in the input's own words where they are the same."""
        return [self._data.axis(1), *(self.runs.inner if self._on_grid else self.grid), *self.runs.outer]

    def surface_axes(self) -> list[Axis]:
        return [self._data.axis(1), *self.runs.inner, *self.runs.outer]

    def weights(self) -> NDArray[np.float32]:
        """For all traces, or for those of one gather."""
        par, weights = self._par, np.ones(1, np.float32)
        mask = rsf.Input("mask") if "mask" in par else None  # for each trace, 0 where it is dead
        weight = rsf.Input("weight") if "weight" in par else None  # for each trace, its weight: less where it is noisy
        for file in filter(None, (mask, weight)):
            values = positions.per_trace(file.read(), file.name, self.runs.size, self.runs.total)
            size = max(len(weights), len(values))
            weights = np.resize(weights, size) * np.resize(values != 0 if file is mask else values, size)
        return weights

    def batches(self) -> Iterator[tuple[Spread, int, NDArray[np.float32]]]:
        """Runs of gathers that share a spread: the spread, how many they are, and their traces' weights."""
        runs, weights = self.runs, self.weights()
        samples = self.time.n * max(runs.size, math.prod(axis.n for axis in self.grid))
        require_memory(24.0 * samples, f"a gather of {self._data.name}, {self._data.describe()},")
        gather = 0
        while gather < runs.count:
            rows, count = runs.rows(self.ends.receivers, gather), 1
            while gather + count < runs.count and (count + 1) * samples <= _BATCH and not self.moving:
                if not np.array_equal(runs.rows(self.ends.receivers, gather + count), rows):
                    break
                count += 1
            grid = self.grid
            if self.moving and self.ends.sources is not None:
                grid = [replace(grid[0], o=grid[0].o + self.ends.sources[runs.span(gather).start, 0])]
            spread = Spread(grid, rows[:, -1], None if self._on_grid else rows[:, :-1])
            parts = [np.resize(runs.rows(weights, gather + i), spread.shape) for i in range(count)]
            yield spread, count, np.array(parts)
            gather += count


def _wanted_grid(par: rsf.Par) -> list[_Wanted]:
    nx = par.int("nx", None)  # output traces in x; by default the input's, or enough to span the positions
    ox = par.float("ox", None)  # first output x; for a moving spread, the first offset
    dx = par.float("dx", None)  # output step in x; by default the input's, or the usual one between traces
    ny = par.int("ny", None)  # output traces in y
    oy = par.float("oy", None)  # first output y
    dy = par.float("dy", None)  # output step in y
    return [(nx, ox, dx), (ny, oy, dy)]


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
