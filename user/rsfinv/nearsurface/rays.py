"""Traveltimes through the layers, and their Jacobian.

Rays stay in the vertical plane through the shot and the receiver, which makes lines, crooked lines and 3-D surveys one
problem. The eikonal equation is solved in a fan of sections about each shot. A ray is traced in the nearest section,
and its time is integrated in its own plane: by Fermat's principle, the error in its path is of second order in time.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rsfinv.compiled import kernel
from rsfinv.grids import groups
from rsfinv.nearsurface.eikonal import graded_distances, trace_back, traveltimes
from rsfinv.nearsurface.layers import LAYERS, Layers
from rsfinv.parallel import parallel_map

_SECTIONS = 48  # about each shot: more follow lateral changes better, and take longer


@dataclass(frozen=True, eq=False)
class Pairs:
    """The ends of rays, in (inline, crossline) coordinates. Receivers are on the ground."""

    shots: NDArray[np.float64]  # (shots, 3): the two coordinates, and the depth below the ground
    shot: NDArray[np.intp]  # (rays,): in increasing order
    receivers: NDArray[np.float64]  # (rays, 2)

    def __len__(self) -> int:
        return len(self.shot)

    def __getitem__(self, rays: NDArray) -> "Pairs":
        return Pairs(self.shots, self.shot[rays], self.receivers[rays])

    @property
    def sources(self) -> NDArray[np.float64]:
        return self.shots[self.shot]

    @property
    def offsets(self) -> NDArray[np.float64]:
        return np.hypot(*(self.receivers - self.sources[:, :2]).T)


def first_arrivals(layers: Layers, pairs: Pairs) -> NDArray[np.float64]:
    """Each ray's time."""
    return _trace(layers, pairs, derivatives=False)[0]


def linearize(layers: Layers, pairs: Pairs) -> tuple[NDArray[np.float64], sparse.csr_array]:
    """Each ray's time, and its derivatives (rays, nodes x (LAYERS + 1)) with respect to the model's unknowns."""
    times, counts, columns, values = _trace(layers, pairs, derivatives=True)
    starts = np.r_[0, np.cumsum(counts)].astype(np.int32 if len(values) < 2**31 else np.int64)
    return times, sparse.csr_array((values, columns, starts), (len(pairs), layers.depth.size))


def _trace(layers: Layers, pairs: Pairs, derivatives: bool) -> list[NDArray]:
    grid = layers.grid
    model = (layers.depth, layers.slowness, layers.thickness, layers.refractor_share)
    first = min(grid.step, float(np.median(layers.thickness))) / 8
    distance = graded_distances(first, grid.step, pairs.offsets.max())

    def from_shot(rays: NDArray) -> tuple[NDArray, ...]:
        source = pairs.shots[pairs.shot[rays[0]]]
        east, north = (pairs.receivers[rays] - source[:2]).T
        azimuth = np.arctan2(north if grid.areal else np.abs(north), east)
        section = np.rint(azimuth * _SECTIONS / (2 * np.pi)).astype(np.intp) % _SECTIONS
        shot = (*(source[:2] - grid.origin), source[2])
        return _fan(
            (grid.step, *grid.shape), model, distance, shot, np.hypot(east, north), azimuth, section, derivatives
        )

    return [np.concatenate(parts) for parts in zip(*parallel_map(from_shot, groups(pairs.shot)), strict=True)]


@kernel(fastmath=True, error_model="numpy")
def _corners(grid: tuple, x: float, y: float) -> tuple[tuple, tuple]:
    """The four nodes about a point, and their bilinear weights."""
    step, ny, nx = grid
    u, v = min(max(x / step, 0.0), nx - 1.0), min(max(y / step, 0.0), ny - 1.0)
    i, j = int(u), int(v)
    node, right, up = j * nx + i, int(i < nx - 1), nx * int(j < ny - 1)
    u, v = u - i, v - j
    return (node, node + right, node + up, node + up + right), ((1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v)


@kernel(fastmath=True, error_model="numpy")
def _at(field: NDArray, corners: tuple, k: int) -> float:
    (a, b, c, d), weights = corners
    return weights[0] * field[a, k] + weights[1] * field[b, k] + weights[2] * field[c, k] + weights[3] * field[d, k]


@kernel(fastmath=True, error_model="numpy")
def _section(grid: tuple, model: tuple, distance: NDArray, shot: tuple, azimuth: float, rows: NDArray) -> tuple:
    """Depths at the model's fractional ``rows``, and the slownesses between them, as ``traveltimes`` takes them."""
    depth, slowness = np.empty((len(distance), len(rows))), np.empty((len(distance), len(rows) - 1))
    east, north = math.cos(azimuth), math.sin(azimuth)
    for i in range(len(distance)):
        middle = (distance[i] + distance[max(i - 1, 0)]) / 2
        column = _corners(grid, shot[0] + east * distance[i], shot[1] + north * distance[i])
        cell = _corners(grid, shot[0] + east * middle, shot[1] + north * middle)
        for k in range(len(rows)):
            layer = int(rows[k])
            depth[i, k] = _at(model[0], column, layer)
            if rows[k] > layer:
                depth[i, k] += (rows[k] - layer) * (_at(model[0], column, layer + 1) - depth[i, k])
            if layer < LAYERS:
                slowness[i, k] = _at(model[1], cell, layer)
    return depth, slowness


@kernel(fastmath=True, error_model="numpy")
def _rows_through_source(grid: tuple, depth: NDArray, shot: tuple) -> tuple[NDArray, int]:
    """The model's rows and one more through a buried source, and which of them the source is on."""
    column, row = _corners(grid, shot[0], shot[1]), 0.0
    source_depth = _at(depth, column, 0) + shot[2]
    for k in range(LAYERS):
        top, bottom = _at(depth, column, k), _at(depth, column, k + 1)
        row += min(max((source_depth - top) / (bottom - top), 0.0), 1.0)
    if abs(row - round(row)) < 1e-3:
        return np.arange(LAYERS + 1.0), round(row)
    rows = np.arange(LAYERS + 2.0)
    rows[int(row) + 1 :] -= 1
    rows[int(row) + 1] = row
    return rows, int(row) + 1


@kernel(fastmath=True, error_model="numpy")
def _integrate(
    grid: tuple,
    model: tuple,
    shot: tuple,
    azimuth: float,
    rows: NDArray,
    ray: NDArray,
    columns: NDArray,
    terms: NDArray,
) -> tuple[float, int]:
    """A ray's time t = sum(s l), and the number of ``terms`` of its derivative, which go in ``columns``."""
    depth, slowness, thickness, refractor_share = model
    east, north = math.cos(azimuth), math.sin(azimuth)
    time, count, corner_count = 0.0, 0, 4 if grid[1] > 1 else 2
    last_z, last_share, last_p, last_vertex = 0.0, 0.0, 0.0, _corners(grid, 0.0, 0.0)
    for n in range(len(ray)):
        r, k = ray[n, 0], int(ray[n, 2])
        layer = int(rows[k])
        fraction = rows[k] - layer + (ray[n, 1] - k) * (rows[k + 1] - rows[k])
        vertex = _corners(grid, shot[0] + east * r, shot[1] + north * r)
        z = (1 - fraction) * _at(depth, vertex, layer) + fraction * _at(depth, vertex, layer + 1)
        length = math.sqrt((r - ray[n - 1, 0]) ** 2 + (z - last_z) ** 2) if n else 0.0
        if length > 0:
            middle = (r + ray[n - 1, 0]) / 2
            cell = _corners(grid, shot[0] + east * middle, shot[1] + north * middle)
            s = _at(slowness, cell, layer)
            time += s * length
            p = s * (z - last_z) / length  # the vertical slowness
            for corner in range(corner_count):
                node = cell[0][corner]  # dt / d(ln s) = s l
                columns[count] = node * (LAYERS + 1) + layer
                terms[count] = cell[1][corner] * slowness[node, layer] * length
                node = last_vertex[0][corner]  # dt / d(ln h) = (change of p at the vertex) dz / d(ln h)
                columns[count + 1] = node * (LAYERS + 1) + LAYERS
                terms[count + 1] = last_vertex[1][corner] * (last_p - p) * last_share * thickness[node]
                count += 2
            last_p = p
        last_z, last_vertex = z, vertex
        last_share = (1 - fraction) * refractor_share[layer] + fraction * refractor_share[layer + 1]
    return time, count


@kernel(fastmath=True, error_model="numpy")
def _fan(
    grid: tuple,
    model: tuple,
    distance: NDArray,
    shot: tuple,
    offset: NDArray,
    azimuth: NDArray,
    section: NDArray,
    derivatives: bool,
) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """The rays of one shot: their times, and their rows of the Jacobian as counts, columns and values."""
    rows, source_row = _rows_through_source(grid, model[0], shot)
    ray = np.empty((len(distance) * len(rows), 3))
    columns, terms = np.empty(8 * len(ray), np.int32), np.empty(8 * len(ray))
    times, counts, total = np.empty(len(offset)), np.zeros(len(offset), np.int32), np.zeros(model[0].size)
    row_columns, row_values = [np.empty(0, np.int32)] * len(offset), [np.empty(0, np.float32)] * len(offset)
    for number in range(_SECTIONS):
        members = np.flatnonzero(section == number)
        if len(members) == 0:
            continue
        reach = distance[: np.searchsorted(distance, offset[members].max()) + 1]
        depth, slowness = _section(grid, model, reach, shot, 2 * np.pi * number / _SECTIONS, rows)
        time = traveltimes(reach, depth, slowness, source_row)
        for m in members:
            vertices = trace_back(reach, depth, slowness, time, source_row, offset[m], ray)
            times[m], count = _integrate(grid, model, shot, azimuth[m], rows, ray[:vertices], columns, terms)
            if derivatives:
                row_columns[m], row_values[m] = _summed(columns[:count], terms, total)
                counts[m] = len(row_values[m])
    return times, counts, _joined(row_columns), _joined(row_values)


@kernel()
def _summed(columns: NDArray, terms: NDArray, total: NDArray) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    """The distinct columns, and the sum of each one's terms. ``total`` is zero before and after."""
    for n in range(len(columns)):
        total[columns[n]] += terms[n]
    distinct, sums, count = np.empty(len(columns), np.int32), np.empty(len(columns), np.float32), 0
    for column in columns:
        distinct[count], sums[count] = column, total[column]
        count += total[column] != 0
        total[column] = 0
    return distinct[:count], sums[:count]


@kernel()
def _joined(parts: list) -> NDArray:
    size = 0
    for part in parts:
        size += len(part)
    whole, size = np.empty(size, parts[0].dtype), 0
    for part in parts:
        for value in part:
            whole[size] = value
            size += 1
    return whole
