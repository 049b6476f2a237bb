"""Whether stations form a line, straight or crooked, or cover an area."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_PIECE = 40  # stations over which a crooked line is nearly straight
_WIDTH = 2.0  # a line's stations scatter across it by fewer station steps than this


@dataclass(frozen=True, eq=False)
class Layout:
    """The coordinates in which structure is smooth, from zero: (stations, 1) along a line, or (stations, 2)."""

    coordinates: NDArray[np.float64]
    spacing: float  # the usual step between neighbours, on the denser side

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
        centred = positions[:, :2] - positions[:, :2].mean(axis=0)
        along, across = (centred @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1]).T
        denser = max(sides, key=lambda side: side.stop - side.start)
        if np.ptp(across) > 1e-6 * np.ptp(along):
            spacing = _neighbour_distance(centred[denser])
            if _width(along, across) > _WIDTH * spacing:
                return cls(np.c_[along - along.min(), across - across.min()], spacing)
        steps = np.diff(np.unique(along[denser]))
        return cls((along - along.min())[:, None], float(np.median(steps)) if len(steps) else np.ptp(along) or 1.0)


def _neighbour_distance(points: NDArray[np.float64]) -> float:
    from scipy.spatial import KDTree

    return float(np.median(KDTree(points).query(points, 2)[0][:, 1])) if len(points) > 1 else 1.0


def _width(along: NDArray[np.float64], across: NDArray[np.float64]) -> float:
    """The usual scatter of stations about straight pieces of a line."""
    pieces = np.array_split(np.argsort(along), max(min(len(along) // _PIECE, int(np.sqrt(len(along)))), 1))
    scatter = []
    for piece in pieces:
        design = np.c_[np.ones(len(piece)), along[piece] - along[piece].mean()]
        scatter.append(np.std(across[piece] - design @ np.linalg.lstsq(design, across[piece], rcond=None)[0]))
    return float(np.median(scatter))
