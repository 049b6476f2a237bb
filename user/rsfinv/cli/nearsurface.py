"""The grid on which sfnearsurface writes its model, and its output files."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.headout import HeaderOutput
from rsfinv.cli.line import survey_line
from rsfinv.cli.picks import PickData, PickInput
from rsfinv.cli.qc import QcPage
from rsfinv.errors import InputError, require_range
from rsfinv.formats import tables
from rsfinv.geometry.line import Line
from rsfinv.geometry.table import TraceTable
from rsfinv.grids import uncovered
from rsfinv.memory import require_memory
from rsfinv.nearsurface.sampling import covering, lateral_coordinates

if TYPE_CHECKING:
    from rsfinv.nearsurface import NearSurface


class ModelGrid:
    """What the user gives of the output's axes. The rest covers the stations, the datum and the rays."""

    def __init__(self, par: rsf.Par) -> None:
        nz = par.int("nz", None)  # samples in depth; by default down to the datum and the deepest ray
        oz = par.float("oz", None)  # first depth; by default that of the highest station
        dz = par.float("dz", None)  # depth step; by default about a quarter of the weathering's thickness
        nx = par.int("nx", None)  # samples along the line, or in the map's x; by default enough to cover the stations
        ox = par.float("ox", None)  # first x
        dx = par.float("dx", None)  # step in x; by default about that of the stations
        ny = par.int("ny", None)  # 3-D: samples in the map's y
        oy = par.float("oy", None)  # 3-D: first y
        dy = par.float("dy", None)  # 3-D: step in y
        self._par, self._given = par, {"z": (nz, oz, dz), "x": (nx, ox, dx), "y": (ny, oy, dy)}
        for name, (n, _, d) in self._given.items():
            require_range(f"n{name}", n, 1)
            require_range(f"d{name}", d, 0, above=True)

    def lateral_axes(self, table: TraceTable, areal: bool | None) -> tuple[Line | None, list[Axis]]:
        """The line, which is None in 3-D, and the axes. The line is placed on its axis as sfnspcg will place it."""
        if ("line" not in self._par and table.is_areal) if areal is None else areal:
            line = None
        elif self._given["y"] != (None, None, None):
            raise InputError("ny=, oy= and dy= are for a 3-D model, and this one follows a line: give areal=y")
        else:
            line = survey_line(self._par, table)
            for _ in range(2):  # the line's origin depends on the axis, whose defaults depend on the origin
                line = survey_line(self._par, table, self._axes(table, line)[0])
        axes = self._axes(table, line)
        for name, axis, values in zip("xy", axes, lateral_coordinates(table, line)[0].values(), strict=False):
            if len(uncovered(axis, values)) == len(values):
                raise InputError(
                    f"o{name}=, n{name}= and d{name}= span {axis.o:.10g} to {axis.last:.10g}, "
                    f"and the stations lie from {values.min():.10g} to {values.max():.10g}"
                )
        return line, axes

    def _axes(self, table: TraceTable, line: Line | None) -> list[Axis]:
        coordinates, step = lateral_coordinates(table, line)
        named = zip("xy", coordinates.items(), strict=False)
        return [covering(values, step, label, *self._given[name]) for name, (label, values) in named]

    def depth_axis(self, default: Axis) -> Axis:
        axis = covering(default.values, default.d, default.label, *self._given["z"])
        if axis.last < default.o - default.d:
            raise InputError(f"oz=, nz= and dz= end at {axis.last:g}, above the ground at {default.o:g}: check elev0=")
        return axis


class ModelOutputs:
    def __init__(self, par: rsf.Par, files: PickInput) -> None:
        source, axes = files.source, files.axes
        self._files, self._velocity = files, rsf.Output(like=source, axes=[])
        shot = rsf.Output("shot", like=source, axes=[])  # a row for each shot: x, y, static, fold
        receiver = rsf.Output("receiver", like=source, axes=[])  # a row for each receiver: x, y, static, fold
        residual = rsf.Output("residual", like=source, axes=[])  # each pick less its predicted time, for sfl1statics
        predicted = rsf.Output("predicted", like=source, axes=axes, unit="s")  # first arrivals, also where not picked
        weight = rsf.Output("weight", like=source, axes=axes, unit="")  # each pick's weight, from 0 (rejected) to 1
        coverage = rsf.Output("coverage", like=source, axes=[])  # ray density on the model's grid; 0 if no ray passes
        self._tables, self._residual, self._coverage = (shot, receiver), residual, coverage
        self._predicted, self._weight = predicted, weight
        self.headers, self._page = HeaderOutput(par, files.head), QcPage()

    def write(self, model: "NearSurface", axes: list[Axis], picks: PickData, elev0: float) -> None:
        unit = picks.length_unit or ("m" if picks.headers else "")  # as sfnspcg reads headers that state none
        axes = [replace(axis, unit=unit) for axis in axes]
        require_memory(16.0 * math.prod(axis.n for axis in axes), f"a model of {[axis.n for axis in axes]} samples")
        levels = {"elev0": elev0, "datum": model.datum}
        self._velocity.axes, self._velocity.keys = axes, levels | {"label": "Velocity", "unit": unit and f"{unit}/s"}
        self._velocity.write(model.velocity(axes))
        if self._coverage:
            self._coverage.axes, self._coverage.keys = axes, levels | {"label": "Ray density", "unit": ""}
            self._coverage.write(model.coverage(axes))

        sides = model.shots, model.receivers
        origin = tables.nearby_origin(*(side.positions for side in sides))
        for side, table in zip(sides, self._tables, strict=True):
            tables.write_stations(table, side.positions - origin, side.static, side.fold, origin, picks.length_unit)
        if picks.headers and self.headers:
            statics = (np.where(picks.table.live, side.static[side.index], 0) for side in sides)
            self.headers.write_estimated(picks.headers, *statics)
        if self._residual:
            self._files.write_residuals(self._residual, picks, model.residual)
        self._predicted.write(model.predicted)
        self._weight.write(model.weight)
        if self._page:
            from rsfinv.plots.nearsurface import model_page

            self._page.write(model_page(model, picks.times, picks.table, unit))
