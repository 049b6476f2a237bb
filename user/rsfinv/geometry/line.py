"""The straight line that a 2-D survey follows on the map, and whether a survey follows one at all."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis

log = logging.getLogger(__name__)

_PIECE = 40  # stations over which a crooked line is nearly straight
_WIDTH = 2.0  # a line's stations scatter across it by fewer station intervals than this


@dataclass(frozen=True, eq=False)
class Line:
    """Distance is 0 at ``origin`` (x, y), and grows along the unit vector ``direction``."""

    origin: NDArray[np.float64]
    direction: NDArray[np.float64]

    def along(self, points: NDArray) -> NDArray[np.float64]:
        """The inline coordinate of rows (x, y, ...)."""
        return (points[..., :2] - self.origin) @ self.direction

    def across(self, points: NDArray) -> NDArray[np.float64]:
        """The crossline coordinate of rows (x, y, ...), positive to the left."""
        return (points[..., :2] - self.origin) @ np.array([-self.direction[1], self.direction[0]])

    def points(self, distances: NDArray) -> NDArray[np.float64]:
        """The (x, y) at inline coordinates."""
        return self.origin + np.multiply.outer(distances, self.direction)

    def __str__(self) -> str:
        """The line as the parameter ``line=`` takes it."""
        return ",".join(f"{value:.10g}" for value in self.points(np.array([0.0, 1000.0])).ravel())

    @classmethod
    def fitted(cls, stations: NDArray, model: Axis | None = None) -> "Line":
        """The least-squares line through rows (x, y, ...), directed towards the east or, if it runs so, the north.

        Distance is the map's x (or y) if the ``model``'s lateral axis covers that, and else 0 at the first station.
        With no model, it is the map's x where all y are equal.
        """
        stations = stations[:, :2]
        centre = stations.mean(axis=0)
        direction = np.linalg.eigh((stations - centre).T @ (stations - centre) + [[1e-12, 0], [0, 0]])[1][:, 1]
        main = int(np.argmax(np.abs(direction)))
        direction = direction * np.sign(direction[main])
        on_map_axis = np.ptp(stations[:, 1 - main]) == 0 and (model is None or model.n == 1)
        if on_map_axis or (model and min(model.o, model.last) <= centre[main] <= max(model.o, model.last)):
            return cls(centre - centre[main] * direction, direction)
        return cls(centre + ((stations - centre) @ direction).min() * direction, direction)

    def warn_if_crooked(self, stations: NDArray, tolerance: float) -> None:
        """Say so where stations that will be projected onto the line lie further than ``tolerance`` from it."""
        across = np.abs(self.across(stations))
        if across.max() > tolerance:
            log.warning(
                "the line is crooked: stations lie up to %.3g (rms %.3g) from line=%s, onto which they are projected",
                *(across.max(), np.sqrt(np.mean(across**2)), self),
            )


def station_interval(stations: NDArray) -> float:
    """The median distance from a station (x, y, ...) to its nearest neighbour; 1 for a single station."""
    from scipy.spatial import KDTree

    points = stations[:, :2]
    return float(np.median(KDTree(points).query(points, 2)[0][:, 1])) if len(points) > 1 else 1.0


def covers_area(shots: NDArray, receivers: NDArray) -> bool:
    """Whether stations (x, y, ...) are a 3-D survey, and not a line, straight or crooked."""
    stations = np.r_[shots[:, :2], receivers[:, :2]]
    line = Line.fitted(stations)
    along, across = line.along(stations), line.across(stations)
    if np.ptp(across) <= 1e-6 * np.ptp(along):
        return False
    scatter = []
    for piece in np.array_split(np.argsort(along), max(min(len(along) // _PIECE, int(np.sqrt(len(along)))), 1)):
        design = np.c_[np.ones(len(piece)), along[piece] - along[piece].mean()]
        scatter.append(np.std(across[piece] - design @ np.linalg.lstsq(design, across[piece], rcond=None)[0]))
    return bool(np.median(scatter) > _WIDTH * station_interval(max(shots, receivers, key=len)))
