"""The lateral grid on which the model is solved."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rsfinv.errors import InputError
from rsfinv.geometry.line import station_interval

_MOST_NODES = 2**14  # bounds the memory and time of a 3-D survey; finer detail is left to residual statics


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells in (inline, crossline) coordinates. A line has one row of nodes, and no crossline variation."""

    origin: NDArray[np.float64]
    step: float
    shape: tuple[int, int]  # crossline, inline

    @classmethod
    def covering(cls, stations: NDArray, receivers: NDArray, areal: bool, step: float | None = None) -> "Grid":
        """A grid over ``stations``. By default a line has a node for each receiver, or two if it is short, and an area
        has one for each station."""
        first, extent = stations[:, :2].min(axis=0), np.ptp(stations[:, :2], axis=0) * [1, areal]
        if not extent[0] or (areal and extent[1] <= 1e-6 * extent[0]):
            raise InputError(
                f"the stations lie {'on one line, and give no 3-D model' if extent[0] else 'at one place'}"
            )
        if step is None:
            interval = station_interval(receivers)
            area_step = np.sqrt(extent.prod() / min(len(stations), _MOST_NODES))
            step = float(max(interval / (2 if extent[0] < 64 * interval else 1), area_step, extent.max() / _MOST_NODES))
        nx, ny = np.ceil(extent / step - 1e-6).astype(int) + 1
        return cls(first, step, (int(ny), int(nx)))

    @property
    def areal(self) -> bool:
        return self.shape[0] > 1

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def nodes(self) -> NDArray[np.float64]:
        """(nodes, 2), with the inline coordinate fastest."""
        return self.origin + self.step * np.indices(self.shape).reshape(2, -1)[::-1].T

    @property
    def wavenumbers(self) -> NDArray[np.float64]:
        """(nodes,): the size of each wavenumber of the cosine transform, in radians per unit of length."""
        ky, kx = (np.pi * np.arange(n) / (n * self.step) for n in self.shape)
        return np.hypot(ky[:, None], kx).ravel()

    def contains(self, points: NDArray) -> NDArray[np.bool_]:
        """Which points lie within half a cell of the grid."""
        counts = np.array(self.shape[::-1])
        inside = np.abs((points[:, :2] - self.origin) / self.step - (counts - 1) / 2) <= counts / 2
        return inside[:, 0] & (inside[:, 1] | (not self.areal))

    def interpolation(self, points: NDArray) -> sparse.csr_array:
        """The matrix (points, nodes) of bilinear interpolation, with the edge values beyond the grid."""
        last = np.array(self.shape[::-1]) - 1
        position = np.clip((points[:, :2] - self.origin) / self.step, 0, last)
        corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])[: 4 if self.areal else 2]
        node = position.astype(np.intp)[:, None] + corners
        weights = (1 - np.abs(position[:, None] - node)).prod(axis=2)
        columns = np.minimum(node, last) @ [1, self.shape[1]]
        starts = len(corners) * np.arange(len(points) + 1)
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(points), self.size))

    def differences(self) -> sparse.csr_array:
        """The matrix of differences between neighbouring nodes."""
        index, identity = np.arange(self.size).reshape(self.shape), sparse.eye_array(self.size, format="csr")
        first, second = np.r_[index[:, :-1].ravel(), index[:-1].ravel()], np.r_[index[:, 1:].ravel(), index[1:].ravel()]
        return identity[second] - identity[first]

    def surface(self, points: NDArray) -> NDArray[np.float64]:
        """The third column of scattered ``points`` at the nodes: linear between the points, and level beyond them."""
        nodes = self.nodes
        if not self.areal:
            inline, place = np.unique(points[:, 0], return_inverse=True)
            return np.interp(nodes[:, 0], inline, np.bincount(place, points[:, 2]) / np.bincount(place))
        from scipy.interpolate import griddata

        linear = griddata(points[:, :2], points[:, 2], nodes)
        return np.where(np.isnan(linear), griddata(points[:, :2], points[:, 2], nodes, "nearest"), linear)
