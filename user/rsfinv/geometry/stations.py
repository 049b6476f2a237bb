"""Stations, found by clustering positions that differ only by surveying noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_HALVINGS = 8  # of the linking distance, after which only equal positions are one station
_COMPACT = 0.2  # a station's rms radius is under this share of the distance to any other position


@dataclass(frozen=True, eq=False)
class StationIndex:
    """The stations on one side of a survey, in order of x and then y."""

    positions: NDArray[np.float64]  # (stations, 3): the mean x, y and elevation
    index: NDArray[np.int32]  # the station of each trace or pick; in a trace table, -1 where the trace is not live

    def __len__(self) -> int:
        return len(self.positions)


def linking_distance(offsets: NDArray) -> float:
    """The distance beyond which two positions are never one station, given the survey's absolute offsets.

    It is a metre or a foot, and less on a short spread. Offsets of a few units are taken to be in km.
    """
    typical = float(np.median(offsets[:: len(offsets) // 10**5 + 1])) if len(offsets) else 0.0
    return min(1.0, 0.05 * typical) if typical >= 5 else 1e-3


def find_stations(points: NDArray, distance: float) -> StationIndex:
    """Group rows of (x[, y[, elevation]]) into stations, by single-linkage clustering of x and y.

    Positions within ``distance`` of each other are linked. A cluster is a station if it is compact; the others, such
    as rows of closely spaced geophones, are linked again at half the distance. No boundary of a grid splits a station.
    """
    places, place = distinct_positions(points)
    label, unsettled = np.arange(len(places)), np.arange(len(places))
    for link in distance / 2.0 ** np.arange(_HALVINGS):
        if len(unsettled) < 2 or not link:
            break
        cluster = single_linkage(places[unsettled], link)
        centres = group_means(places[unsettled], cluster)
        squared_radius = group_means((places[unsettled] - centres[cluster]) ** 2, cluster).sum(axis=1)
        compact = (squared_radius <= (_COMPACT * link) ** 2)[cluster]
        first_member = unsettled[np.unique(cluster, return_index=True)[1]]
        label[unsettled[compact]] = first_member[cluster[compact]]
        unsettled = unsettled[~compact]
    first_place, station = np.unique(label, return_inverse=True)
    index = station.astype(np.int32)[place]
    positions = np.zeros((len(first_place), 3))
    positions[:, :2] = places[first_place] + group_means(places - places[label], station)
    if points.shape[1] > 2:
        positions[:, 2:] = group_means(points[:, 2:3], index)
    return StationIndex(positions, index)


def distinct_positions(points: NDArray) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The distinct (x, y) of rows (x[, y, ...]), in order, and each row's number among them."""
    xs, column = _distinct(points[:, 0])
    ys, row = _distinct(points[:, 1]) if points.shape[1] > 1 else (np.zeros(1), np.zeros(1, np.intp))
    if len(ys) == 1:
        return np.c_[xs, np.full(len(xs), ys[0])], column
    cells, place = _distinct(column * len(ys) + row)
    return np.c_[xs[cells // len(ys)], ys[cells % len(ys)]], place


def _distinct(values: NDArray) -> tuple[NDArray, NDArray[np.intp]]:
    """``np.unique`` with its inverse, several times faster and smaller where millions of values are a few stations."""
    ordered = np.sort(values)
    distinct = ordered[np.r_[True, ordered[1:] != ordered[:-1]][: len(ordered)]]
    return distinct, np.searchsorted(distinct, values)


def single_linkage(places: NDArray, link: float) -> NDArray[np.intp]:
    """Each place's cluster. Places are first merged in small cells, so that noisy ones do not make countless pairs."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    cell = distinct_positions(np.floor(places / (link / 4)))[1]
    centres = group_means(places, cell)
    pairs = KDTree(centres).query_pairs(link, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs), bool), tuple(pairs.T)), (len(centres), len(centres)))
    return connected_components(graph, directed=False)[1][cell]


def group_means(rows: NDArray, label: NDArray) -> NDArray[np.float64]:
    return np.stack([np.bincount(label, column) for column in rows.T], axis=1) / np.bincount(label)[:, None]
