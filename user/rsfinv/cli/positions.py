"""Where each trace's source and receiver are, for datuming: from axes, from files of coordinates, or from headers."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.rsfio.header import parse_number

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


def from_headers(par: rsf.Par, head: rsf.Input, units: rsf.Units, model: list[Axis]) -> tuple[NDArray, NDArray]:
    """The receivers' rows, and the sources'."""
    scalco = par.int("scalco", None)  # coordinate scalar to use in place of the headers' own
    level = par.float("elev0", 0.0)  # with head=: the elevation of depth zero
    line = par.string("line", None)  # with head=: x0,y0,x1,y1, the model's x=0 and a point further along it
    headers = rsf.TraceHeaders(head, scalco=scalco)
    sources, receivers = (side * units.header_scale for side in headers.positions())
    sources[:, 2] -= headers.source_depths() * units.header_scale
    for side in (sources, receivers):
        side[:, 2] = level - side[:, 2]
    if len(model) == 3:
        return receivers, sources
    stations = np.unique(receivers[:, :2], axis=0)
    stations = stations if len(stations) > 1 else np.unique(sources[:, :2], axis=0)
    origin, direction = _given_line(line) if line else _fitted_line(stations, model[1])
    across = np.abs((stations - origin) @ [-direction[1], direction[0]])
    if across.max() > 1e-5 * np.ptp(stations, axis=0).max():
        log.warning(
            "the line is crooked: stations lie up to %.3g (rms %.3g) from line=%.10g,%.10g,%.10g,%.10g, "
            "onto which they are projected",
            *(across.max(), np.sqrt(np.mean(across**2)), *origin, *(origin + 1000 * direction)),
        )
    receivers, sources = (np.c_[(side[:, :2] - origin) @ direction, side[:, 2]] for side in (receivers, sources))
    return receivers, sources


def _given_line(text: str) -> tuple[NDArray, NDArray]:
    numbers = [parse_number(word) for word in text.split(",")]
    if len(numbers) != 4 or None in numbers or numbers[:2] == numbers[2:]:
        raise InputError(f"line={text}: expected two different points, as x0,y0,x1,y1")
    origin, further = np.array(numbers, np.float64).reshape(2, 2)
    return origin, (further - origin) / np.linalg.norm(further - origin)


def _fitted_line(stations: NDArray, model: Axis) -> tuple[NDArray, NDArray]:
    """The best straight line. Distance is map x (or y) if the model covers that, else 0 at the first station."""
    centre = stations.mean(axis=0)
    direction = np.linalg.eigh((stations - centre).T @ (stations - centre) + [[1e-12, 0], [0, 0]])[1][:, 1]
    main = int(np.argmax(np.abs(direction)))
    direction = direction * np.sign(direction[main])
    low, high = sorted((model.o, model.last))
    if (np.ptp(stations[:, 1 - main]) == 0 and model.n == 1) or low <= centre[main] <= high:
        return centre - centre[main] * direction, direction
    return centre + ((stations - centre) @ direction).min() * direction, direction


def surface_depths(par: rsf.Par, units: rsf.Units, gather: int, total: int) -> NDArray[np.float64]:
    if "topo" not in par:
        depth = par.float("z0", 0.0)  # depth of a flat surface
        return np.array([depth])
    topo = rsf.Input("topo")  # depth of each trace; with geometry=offset, of the surface along its own x axis
    return per_trace(units.lengths(topo), topo.name, gather, total)


def from_offsets(par: rsf.Par, units: rsf.Units, offsets: Axis, shots: Axis) -> Ends:
    """A moving spread, where receiver = shot + offset."""
    source = np.repeat(shots.values, offsets.n)
    ends = [source + np.tile(offsets.values, shots.n), source]
    if "topo" not in par:
        return Ends(*(np.c_[x, np.full(len(x), par.float("z0", 0.0))] for x in ends))
    topo = rsf.Input("topo")
    topo.require_axes("x")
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
