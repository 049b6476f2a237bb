"""The stations' coordinates along a line, straight or crooked, or over an area."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rsfinv.geometry.line import Line, covers_area, station_interval


@dataclass(frozen=True, eq=False)
class Layout:
    """The coordinates in which structure is smooth, from zero: (stations, 1) along a line, or (stations, 2)."""

    coordinates: NDArray[np.float64]
    spacing: float  # the station interval, on the side with more stations

    @property
    def areal(self) -> bool:
        return self.coordinates.shape[1] == 2

    @cached_property
    def extent(self) -> NDArray[np.float64]:
        return np.maximum(self.coordinates.max(axis=0), self.spacing)

    def cell(self, nodes: float) -> float:
        """The side of the cells of a grid that covers the stations with about so many nodes."""
        return float(max(self.extent.max() / nodes, (self.extent.prod() / nodes) ** (1 / len(self.extent))))

    @classmethod
    def of(cls, positions: NDArray[np.float64], sides: tuple[slice, slice]) -> "Layout":
        denser = positions[max(sides, key=lambda side: side.stop - side.start)]
        line = Line.fitted(positions)
        along, across = line.along(positions), line.across(positions)
        if covers_area(positions[sides[0]], positions[sides[1]]):
            return cls(np.c_[along - along.min(), across - across.min()], station_interval(denser))
        steps = np.diff(np.unique(line.along(denser)))
        return cls((along - along.min())[:, None], float(np.median(steps)) if len(steps) else np.ptp(along) or 1.0)
