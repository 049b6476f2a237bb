"""``snap=``: merge stations into bins of a given size."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.geometry.stations import StationIndex, distinct_positions, group_means, single_linkage


def snapped(stations: StationIndex, size: float) -> StationIndex:
    """Merge the stations that share a bin. No edge of a bin splits a cluster of positions.

    A cluster is linked by steps of under half a bin, and is no wider than about two bins. It is binned by its centre.
    """
    if not size:
        return stations
    points = stations.positions[:, :2]
    cluster = single_linkage(points, 0.49 * size)
    centres = group_means(points, cluster)[cluster]
    too_wide = np.bincount(cluster, np.abs(points - centres).max(axis=1) > size) > 0
    in_bins = np.where(too_wide[cluster, None], points, centres) / size
    bin_of = distinct_positions(np.rint(in_bins - _usual_fraction(in_bins)))[1]
    merged = group_means(stations.positions, bin_of)
    order = np.lexsort(merged[:, 1::-1].T)
    number = np.argsort(order)[bin_of].astype(np.int32)
    return StationIndex(merged[order], np.where(stations.index < 0, stations.index, number[stations.index]))


def _usual_fraction(values: NDArray) -> NDArray:
    """The circular mean of each column's fractions. Bins that are centred there have their edges between stations."""
    return np.angle(np.exp(2j * np.pi * values).sum(axis=0)) / (2 * np.pi)
