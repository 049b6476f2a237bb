"""Find traces' stations in a table."""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rsfinv.errors import InputError, require_range

log = logging.getLogger(__name__)


def statics_at(points: NDArray, stations: NDArray, statics: NDArray, reach: float | None, name: str) -> NDArray:
    """The static of the station nearest each (x, y), or zero where none is within ``reach``."""
    require_range("reach", reach, 0)
    tree = KDTree(stations)
    if reach is None:
        reach = 0.4 * float(np.median(tree.query(stations, 2)[0][:, 1])) if len(stations) > 1 else 0.5
    distance, nearest = tree.query(points)
    found = distance <= reach
    if not found.any():
        x, y = points[0]
        raise InputError(
            f"{name}: no trace is at any of its stations; the first, at ({x:g}, {y:g}), is {distance[0]:g} away"
        )
    if not found.all():
        log.warning(
            "%s: %d of %d traces are at no station, and get no static from it", name, np.sum(~found), len(found)
        )
    return np.where(found, statics[nearest], 0)
