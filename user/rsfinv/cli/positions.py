"""Where each trace's source and receiver are, for datuming: from axes or from files of coordinates."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.errors import InputError

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Ends:
    """Rows of (x[, y], depth): one for each trace of the file or, where all gathers are alike, of one gather."""

    receivers: NDArray[np.float64]
    sources: NDArray[np.float64] | None = None


def per_trace(values: NDArray, name: str, gather: int, total: int) -> NDArray:
    """A file's values, which must be one for each trace of a gather or of the whole input."""
    if values.size not in (gather, total):
        whole = f", or {total} for all gathers" if total != gather else ""
        raise InputError(f"{name} has {values.size} values: expected {gather}, one for each trace{whole}")
    return values.ravel()


def require_labels(par: rsf.Par, data: rsf.Input, rank: int, offsets: bool, varies: bool) -> None:
    """Refuse gathers on a grid whose labels contradict their use. The model or the surface ``varies`` laterally."""
    if offsets:
        data.require_axes("t", "offset", "shot")
        remedy = "geometry=offset takes shot gathers of full offsets; reorder with sftransp, or give head="
        rsf.require_meanings(data, "time", "offset lateral trace", "shot receiver lateral trace", remedy=remedy)
    else:
        places = "lateral receiver shot midpoint offset trace"
        halved = rsf.axis_meaning(data.axis(2)) == "half-offset"
        remedy = "for a shot gather, double o2= and d2= and set label2=Offset with sfput" if halved else ""
        rsf.require_meanings(data, "time", *[places] * rank, remedy=remedy)
    for number in range(2, 2 + (2 if offsets else rank)):
        axis = data.axis(number)
        counted = rsf.axis_meaning(axis) == "trace" and axis.d == 1 and not axis.unit
        if axis.n > 1 and (counted or f"d{number}" not in data.keys):
            raise InputError(
                f"{data.name}: {data.describe()} is a list of traces, with no positions on axis {number}: "
                f"give head= or xcoord=, or set d{number}= and unit{number}= with sfput"
            )
    if rsf.axis_meaning(data.axis(2)) == "offset" and rank == 1 and varies and "geometry" not in par:
        choice = "give geometry=offset, with the shots' x on axis 3, or geometry=fixed if offsets are the model's x"
        if data.axis(3).n > 1 or data.axis(3).o:
            raise InputError(f"{data.name}: axis 2 of {data.describe()} holds offsets: {choice}")
        log.warning("%s: axis 2 holds offsets, and the shot is taken to lie at x=0; to choose, %s", data.name, choice)


def surface_depths(par: rsf.Par, units: rsf.Units, gather: int, total: int) -> NDArray[np.float64]:
    if "topo" not in par:
        depth = par.float("z0", 0.0)  # depth of a flat surface
        return np.array([depth])
    topo = rsf.Input("topo")  # depth of each trace; with geometry=offset, of the surface along its own x axis
    _require_depths(topo)
    return per_trace(units.lengths(topo), topo.name, gather, total)


def _require_depths(topo: rsf.Input) -> None:
    label = topo.keys.get("label", "")
    if rsf.axis_meaning(Axis(1, label=label)) == "elevation":
        raise InputError(f'{topo.name} has label="{label}": topo= takes depths in the model, positive down')


def from_offsets(par: rsf.Par, units: rsf.Units, offsets: Axis, shots: Axis) -> Ends:
    """A moving spread, where receiver = shot + offset."""
    source = np.repeat(shots.values, offsets.n)
    ends = [source + np.tile(offsets.values, shots.n), source]
    if "topo" not in par:
        return Ends(*(np.c_[x, np.full(len(x), par.float("z0", 0.0))] for x in ends))
    topo = rsf.Input("topo")
    topo.require_axes("x")
    _require_depths(topo)
    along = units.length_axis(topo, 1).values
    order, depth = np.argsort(along), units.lengths(topo)
    return Ends(*(np.c_[x, np.interp(x, along[order], depth[order])] for x in ends))


def from_coordinates(par: rsf.Par, units: rsf.Units, files: list[rsf.Input], gather: int, total: int) -> Ends:
    columns = [per_trace(units.lengths(file), file.name, gather, total) for file in files]
    columns.append(surface_depths(par, units, gather, total))
    return Ends(np.stack([np.resize(column, max(map(len, columns))) for column in columns], axis=1))


def from_grid(grid: list[Axis], depths: Ends) -> Ends:
    """Traces on a grid, for which only depths are held, with their lateral places too."""
    places = np.stack(np.meshgrid(*(axis.values for axis in grid)), axis=-1).reshape(-1, len(grid))
    count = max(len(places), len(depths.receivers))
    return Ends(np.c_[np.resize(places, (count, len(grid))), np.resize(depths.receivers, count)])
