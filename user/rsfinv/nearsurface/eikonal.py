"""First arrivals in a vertical section through a shot: the eikonal equation, and rays traced back through its times.

The section's columns stand at ``distance`` from the shot, and its rows follow the layers, at ``depth[column, row]``.
``slowness[column, layer]`` is that of the cell between that column and the one before. Times are carried outwards
column by column, by Huygens' principle in each cell, so head waves run along the rows.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel

_Point = tuple[float, float, float]  # distance, depth and time


@kernel(fastmath=True, error_model="numpy")
def _from_edge(x: float, z: float, a: _Point, b: _Point, slowness: float, reach: float) -> tuple[float, float]:
    """The least time at (x, z) by a straight path from the edge a-b, along which time is linear, and the fraction of
    the edge, at most ``reach``, at which that path starts."""
    edge_x, edge_z, edge_t = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    to_x, to_z = x - a[0], z - a[1]
    squared_length = edge_x**2 + edge_z**2
    normal = slowness**2 * squared_length - edge_t**2
    if normal > 0:  # Snell's law
        along, across = to_x * edge_x + to_z * edge_z, abs(to_x * edge_z - to_z * edge_x)
        fraction = min(max((along - across * edge_t / math.sqrt(normal)) / squared_length, 0.0), reach)
    else:
        fraction = 0.0 if edge_t > 0 else reach
    path = math.sqrt((to_x - fraction * edge_x) ** 2 + (to_z - fraction * edge_z) ** 2)
    return a[2] + fraction * edge_t + slowness * path, fraction


@kernel(fastmath=True, error_model="numpy")
def traveltimes(distance: NDArray, depth: NDArray, slowness: NDArray, source_row: int) -> NDArray[np.float64]:
    """Times (column, row) from a source in the first column.

    scikit-fmm and fteikpy need a rectangular grid, which must be fine everywhere to hold the ground and the refractor.
    On a 2 km line their times alone took 8 and 10 times as long as our times, rays and Jacobian together, which would
    make the whole program about three times slower (the benchmark ``nearsurface_scale``).
    """
    columns, rows = depth.shape
    time = np.zeros((columns, rows))
    for k in range(1, rows):
        time[0, k] = time[0, k - 1] + slowness[0, k - 1] * (depth[0, k] - depth[0, k - 1])
    time[0] = np.abs(time[0] - time[0, source_row])
    for i in range(1, columns):
        x, before = distance[i], distance[i - 1]
        time[i] = 1e30
        for k in range(rows - 1):  # through the side of each cell
            top, bottom = (before, depth[i - 1, k], time[i - 1, k]), (before, depth[i - 1, k + 1], time[i - 1, k + 1])
            for row in (k, k + 1):
                time[i, row] = min(time[i, row], _from_edge(x, depth[i, row], top, bottom, slowness[i, k], 1.0)[0])
        for k in range(rows - 1):  # down through its top
            left, right = (before, depth[i - 1, k], time[i - 1, k]), (x, depth[i, k], time[i, k])
            time[i, k + 1] = min(time[i, k + 1], _from_edge(x, depth[i, k + 1], left, right, slowness[i, k], 1.0)[0])
        for k in range(rows - 1, 0, -1):  # up through its bottom
            left, right = (before, depth[i - 1, k], time[i - 1, k]), (x, depth[i, k], time[i, k])
            arrival = _from_edge(x, depth[i, k - 1], left, right, slowness[i, k - 1], 1.0)[0]
            time[i, k - 1] = min(time[i, k - 1], arrival)
    return time


@kernel(fastmath=True, error_model="numpy")
def trace_back(
    distance: NDArray, depth: NDArray, slowness: NDArray, time: NDArray, source_row: int, offset: float, ray: NDArray
) -> int:
    """Fill ``ray`` with the vertices from the ground at ``offset`` back to the source, and return their number.

    A vertex is its distance, its fractional row, and the layer of the segment that leads to it.
    """
    i = int(np.searchsorted(distance, offset))
    across = (offset - distance[i - 1]) / (distance[i] - distance[i - 1]) if i else 0.0
    x, z, row = offset, depth[i, 0] * across + depth[max(i - 1, 0), 0] * (1 - across), 0.0
    ray[0, 0], ray[0, 1], ray[0, 2] = x, row, 0
    count, heading = 1, 0  # within one column a ray only sinks or only rises, and so it ends
    while i > 0:
        best, next_across, next_row, layer = 1e30, 0.0, row, 0
        for k in range(max(math.ceil(row) - 1, 0), min(int(row) + 1, depth.shape[1] - 1)):
            top = (distance[i - 1], depth[i - 1, k], time[i - 1, k])
            bottom = (distance[i - 1], depth[i - 1, k + 1], time[i - 1, k + 1])
            arrival, fraction = _from_edge(x, z, top, bottom, slowness[i, k], 1.0)
            if arrival < best:
                best, next_across, next_row, layer = arrival, 0.0, k + fraction, k
            for edge, left in ((k, top), (k + 1, bottom)):
                if edge != row and (edge - row) * heading >= 0:
                    right = (distance[i], depth[i, edge], time[i, edge])
                    arrival, fraction = _from_edge(x, z, left, right, slowness[i, k], across)
                    if arrival < best:
                        best, next_across, next_row, layer = arrival, fraction, float(edge), k
        heading, across, row = (1 if next_row > row else -1), next_across, next_row
        if across == 0:
            i, across, heading = i - 1, 1.0, 0
            x, z = distance[i], depth[i, layer] + (row - layer) * (depth[i, layer + 1] - depth[i, layer])
        else:
            x = distance[i - 1] + across * (distance[i] - distance[i - 1])
            z = depth[i - 1, int(row)] + across * (depth[i, int(row)] - depth[i - 1, int(row)])
        ray[count, 0], ray[count, 1], ray[count, 2] = x, row, layer
        count += 1
    while row != source_row:  # straight up or down the first column
        layer = int(row) if row < source_row else math.ceil(row) - 1
        row = layer + 1.0 if row < source_row else float(layer)
        ray[count, 0], ray[count, 1], ray[count, 2] = 0.0, row, layer
        count += 1
    return count


def graded_distances(first: float, step: float, reach: float, growth: float = 1.3) -> NDArray[np.float64]:
    """Columns from 0 to beyond ``reach``: close near the shot, where wavefronts are curved, and then ``step`` apart."""
    near = first * growth ** np.arange(max(math.ceil(math.log(step / first, growth)), 0))
    return np.r_[0, np.cumsum(np.r_[near, np.full(int(reach / step) + 1, step)])]
