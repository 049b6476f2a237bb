"""What sfnspcg and sfnsps share: the model, the traces' places and weights, and the grid at the datum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli import positions
from rsfinv.cli.headers import read_headers
from rsfinv.cli.line import survey_line
from rsfinv.cli.runs import Runs
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.layout import X_AXIS, Wanted, model_positions, spanning, usual_step
from rsfinv.errors import InputError, require_choice
from rsfinv.geometry.line import Line, station_interval
from rsfinv.geometry.table import TraceTable
from rsfinv.geometry.timing import delayed
from rsfinv.memory import require_memory

_BATCH = 2**24  # samples of gathers that are solved together


@dataclass(frozen=True, eq=False)
class Batch:
    """Neighbouring gathers that share a spread. ``traces`` and ``weights`` are (gather, *spread.shape)."""

    gathers: range
    spread: Spread
    traces: NDArray[np.intp]
    weights: NDArray[np.float32]


class Gathers:
    """The geometry of a run. ``data`` holds traces at the surface or, with ``at_datum``, gathers on the grid.

    ``grid`` are the lateral axes at the datum. Where the spread is ``moving``, they are offsets from each shot.
    ``ends.receivers`` are the ends that move to the datum, whichever ``side`` they are. ``datum_time`` starts with the
    earliest trace or, with ``keep_time``, is the input's axis.
    """

    def __init__(
        self, par: rsf.Par, data: rsf.Input, at_datum: bool = False, side: str = "receivers", keep_time: bool = False
    ) -> None:
        velocity = rsf.Input("vel")  # velocity (z, x), or (z, x, y) for areal gathers, on its own grid
        head = rsf.Input("head") if "head" in par else None  # SEG-Y trace headers, for positions and elevations
        datum = par.float("datum", None)  # depth of the flat datum, above or below the surface; by default vel='s own
        elev0 = par.float("elev0", None)  # with head= or headout=: the elevation of depth zero; by default vel='s, or 0
        geometry = par.string("geometry", "fixed")  # [fixed,offset] axis 2 holds positions, or receiver - shot
        require_choice("geometry", geometry, ("fixed", "offset"))
        if ("head" in par) + ("topo" in par) + ("z0" in par) > 1:
            raise InputError("give the surface one way: z0=, topo= or head=")
        self._par, self._data, self.side = par, data, side
        self.units = units = rsf.Units.of(data, velocity, headers=head)
        self.time, self._rank = units.time_axis(data), 2 if len(velocity.axes) > 2 else 1
        if datum is None and "datum" not in velocity.keys:
            raise InputError(f"datum= is required, since the header of {velocity.name} names none")
        speeds, axes = units.velocity(velocity, self._rank + 1)
        to_data_units = units.length_axis(velocity, 1).d / (velocity.axis(1).d or 1.0)
        self.elev0 = to_data_units * velocity.number("elev0") if elev0 is None else elev0
        self.overburden = Overburden(speeds, axes, to_data_units * velocity.number("datum") if datum is None else datum)
        offsets, regular = geometry == "offset", not (head or "xcoord" in par)
        if offsets and self._rank == 2:
            raise InputError("geometry=offset is for a line, and vel= has three axes")
        if regular:
            varies = bool(np.ptp(self.overburden.velocity, axis=0).any())
            positions.require_labels(par, data, self._rank, offsets, varies)

        own = self._rank if regular or at_datum else 1
        runs = Runs.of_axes([data.axis(2 + i) for i in range(own)], data.axes[1 + own :])
        grid = [units.length_axis(data, 2 + i) for i in range(self._rank)] if regular or at_datum else []
        self.table: TraceTable | None = None
        self.line: Line | None = X_AXIS if self._rank == 1 else None
        if head or offsets:
            require_memory(200.0 * runs.total, f"the positions of {data.name}, {data.describe()},")
        if head:
            ends, runs = self._from_headers(head, runs, at_datum)
            self.moving = self._rank == 1 and (offsets or side == "both" or _spread_moves(ends, runs))
        else:
            ends, runs = self._from_axes(runs, grid, offsets) if regular else self._from_coordinates(runs, at_datum)
            self.moving = regular and offsets
        self.runs = runs

        self.wanted = [] if at_datum else _wanted_grid(par)[: self._rank]
        self._on_grid = regular and all(value is None for axis in self.wanted for value in axis)
        self.ends = positions.from_grid(grid, ends) if regular and not (offsets or self._on_grid) else ends
        self.grid = grid if at_datum or self._on_grid else self._spanning_grid()

        # Traces that start at different times go on one axis, which is longer only if they differ by much.
        self._delays = self.table.delay if self.table else np.zeros(1)
        extra = math.ceil(np.ptp(self._delays) / self.time.d)
        extra = extra if extra > self.time.n / 4 and not keep_time else 0
        self.start = 0.0 if keep_time else float(self._delays.min())
        self.datum_time = replace(self.time, n=self.time.n + extra, o=self.time.o + self.start)

    def _from_headers(self, head: rsf.Input, runs: Runs, at_datum: bool) -> tuple[positions.Ends, Runs]:
        table, headers = read_headers(self._par, head, None if at_datum else self._data, self.units)
        if at_datum:
            table.delay = headers.delays(self.time, table.live)
        self.table, stations = table, table.receiver_stations.positions
        if self._rank == 1:
            self.line = survey_line(self._par, table, self.overburden.axes[1])
            stations = stations if len(stations) > 1 else table.shot_stations.positions
            self.line.warn_if_crooked(stations, 0.1 * station_interval(stations))
        sources, receivers = model_positions(table, self.line, self.elev0)
        if self.side == "sources":
            return positions.Ends(sources, receivers), runs.regrouped(table.receiver_stations.index)
        ends = positions.Ends(receivers, sources)
        if not at_datum:
            return ends, runs.regrouped(table.gather_index)
        if len(table) % runs.count == 0:
            listed = runs.listed(len(table) // runs.count, len(table)).regrouped(table.gather_index)
        else:
            listed = Runs.of_axes([Axis(len(table), label="Trace")], []).regrouped(table.gather_index)
        if listed.count != runs.count:
            raise InputError(f"{head.name} has {listed.count} gathers, and {self._data.name} has {runs.count}")
        return ends, listed

    def _from_coordinates(self, runs: Runs, at_datum: bool) -> tuple[positions.Ends, Runs]:
        files = [rsf.Input("xcoord")]  # x of each trace, where they are off the grid
        if self._rank == 2:
            files.append(rsf.Input("ycoord"))  # y of each trace, with xcoord= and a model of three axes
        if at_datum:
            runs = runs.listed(files[0].axes[0].n, files[0].size)
        return positions.from_coordinates(self._par, self.units, files, runs.size, runs.total), runs

    def _from_axes(self, runs: Runs, grid: list[Axis], offsets: bool) -> tuple[positions.Ends, Runs]:
        par, units = self._par, self.units
        if offsets:
            return positions.from_offsets(par, units, grid[0], units.length_axis(self._data, 3)), runs
        return positions.Ends(positions.surface_depths(par, units, runs.size, runs.total)[:, None]), runs

    def _spanning_grid(self) -> list[Axis]:
        places = self.ends.receivers[:, :-1]
        if self.moving and self.ends.sources is not None:
            places = places - self.ends.sources[:, :-1]
        names = ["Offset"] if self.moving else ["Distance"] if self._rank == 1 else ["X", "Y"]
        fullest = int(np.argmax([len(members) for members in self.runs.members])) if self.runs.members else 0
        one, unit = self.runs.rows(places, fullest), self.units.length
        return [
            replace(spanning(places[:, i], _usual_step(one, i), "xy"[i], self.wanted[i]), label=name, unit=unit)
            for i, name in enumerate(names)
        ]

    def time_axis(self, time: Axis) -> Axis:
        """An axis with the data's time step, in the input's own unit and words."""
        first = self._data.axis(1)
        return replace(first, n=time.n, o=first.o + (time.o - self.time.o) * first.d / time.d)

    def datum_axes(self) -> list[Axis]:
        """The axes of gathers at the datum, in the input's own words where they are the same."""
        return [self.time_axis(self.datum_time), *(self.runs.inner if self._on_grid else self.grid), *self.runs.outer]

    def surface_axes(self) -> list[Axis]:
        runs = self.runs
        if runs.in_order and runs.total == runs.count * math.prod(axis.n for axis in runs.inner):
            return [self._data.axis(1), *runs.inner, *runs.outer]
        return [self._data.axis(1), Axis(runs.total, label="Trace")]

    def to_datum_time(self, values: NDArray, traces: NDArray[np.intp], back: bool = False) -> NDArray:
        """Some traces, (*traces.shape, t), from their own start times to ``datum_time``, or ``back``."""
        if not (self._delays - self.start).any():
            return values
        delays, samples = self._delays[traces.ravel()] - self.start, (self.time if back else self.datum_time).n
        moved = delayed(
            values.reshape(traces.size, values.shape[-1]), -delays if back else delays, self.time.d, samples
        )
        return moved.reshape(*traces.shape, samples)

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

    def batches(self) -> Iterator[Batch]:
        """All gathers in turn."""
        runs, weights = self.runs, self.weights()
        longest = max(map(len, runs.members)) if runs.members else runs.size
        samples = self.datum_time.n * max(longest, math.prod(axis.n for axis in self.grid))
        require_memory(24.0 * samples, f"a gather of {self._data.name}, {self._data.describe()},")
        first = 0
        while first < runs.count:
            rows, stop = runs.rows(self.ends.receivers, first), first + 1
            while stop < runs.count and (stop + 1 - first) * samples <= _BATCH and not self.moving:
                if not np.array_equal(runs.rows(self.ends.receivers, stop), rows):
                    break
                stop += 1
            grid = self.grid
            if self.moving and self.ends.sources is not None and len(rows):
                grid = [replace(grid[0], o=grid[0].o + runs.rows(self.ends.sources, first)[0, 0])]
            spread = Spread(grid, rows[:, -1], None if self._on_grid else rows[:, :-1])
            traces = np.array([runs.traces(i).reshape(spread.shape) for i in range(first, stop)])
            yield Batch(range(first, stop), spread, traces, weights[traces % len(weights)])
            first = stop


def _spread_moves(ends: positions.Ends, runs: Runs) -> bool:
    """Whether the gathers' receivers follow the shots. A few dead traces at its ends do not move a fixed spread."""
    assert ends.sources is not None and runs.members is not None
    x, offsets = ends.receivers[:, 0], ends.receivers[:, 0] - ends.sources[:, 0]
    length = np.median([np.ptp(x[members]) for members in runs.members if len(members)])
    return bool(np.ptp(x) > 1.1 * length or np.ptp(offsets) < np.ptp(x) - 1e-3 * length)


def _wanted_grid(par: rsf.Par) -> list[Wanted]:
    nx = par.int("nx", None)  # output traces in x; by default the input's, or enough to span the positions
    ox = par.float("ox", None)  # first output x; for a moving spread or side=both, the first offset
    dx = par.float("dx", None)  # output step in x; by default the input's, or the usual one between traces
    ny = par.int("ny", None)  # output traces in y
    oy = par.float("oy", None)  # first output y
    dy = par.float("dy", None)  # output step in y
    return [(nx, ox, dx), (ny, oy, dy)]


def _usual_step(places: NDArray, axis: int) -> float:
    """The median step between traces, or over an area, the side of each one's share of it."""
    if places.shape[1] == 2 and len(np.unique(places[:, axis].round(6))) > 2 * len(places) ** 0.5 + 1:
        return float(np.sqrt(np.ptp(places, axis=0).prod() / len(places)))
    return usual_step(places[:, axis])
