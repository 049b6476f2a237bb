"""Picks as a graph: stations, and the picks that join a shot to a receiver."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components


def find_stations(points: NDArray, snap: float) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """The distinct (x, y) of rows (x[, y[, z]]), each with its elevation, and each point's station.

    With ``snap``, points that round to the same multiple of it are one station, at their mean position.
    """
    index, *more = (_ranks(np.rint(column / snap) if snap else column) for column in points.T[:2])
    if more and more[0].any():
        index = _ranks(index.astype(np.int64) * (int(more[0].max()) + 1) + more[0])
    counts = np.bincount(index)
    member = np.empty(len(counts), np.intp)
    member[index] = np.arange(len(index))
    positions = np.zeros((len(counts), 3))
    positions[:, : points.shape[1]] = points[member]
    for axis in range(0 if snap else 2, points.shape[1]):
        positions[:, axis] = np.bincount(index, points[:, axis]) / counts
    return positions, index


def _ranks(values: NDArray) -> NDArray[np.int32]:
    if values.min() == values.max():
        return np.zeros(len(values), np.int32)
    return np.searchsorted(np.unique(values), values).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Survey:
    """Stations, shots first, and for each pick its two stations, its absolute offset and its time."""

    positions: NDArray[np.float64]
    shot_count: int
    shot: NDArray[np.int32]
    receiver: NDArray[np.int32]
    offset: NDArray[np.float32]
    time: NDArray[np.float32]

    @property
    def sides(self) -> tuple[slice, slice]:
        """The shots and the receivers among the stations."""
        return slice(0, self.shot_count), slice(self.shot_count, len(self.positions))

    def station_sums(self, values: NDArray | None = None) -> NDArray:
        """For each station, the sum of a value over its picks; by default, their number."""
        count = len(self.positions)
        return np.bincount(self.shot, values, count) + np.bincount(self.receiver, values, count)

    def distinct(self, picks: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Some picks in order of shot, receiver and time, and which of them are no copy of the one before."""
        pair = self.shot[picks].astype(np.int64) * len(self.positions) + self.receiver[picks]
        if (pair[1:] > pair[:-1]).all():
            return picks, np.ones(len(picks), bool)
        order = np.argsort(pair)
        pair, picks = pair[order], picks[order]
        repeated = pair[1:] == pair[:-1]
        tied = np.flatnonzero(np.r_[repeated, False] | np.r_[False, repeated])
        picks[tied] = picks[tied][np.lexsort((self.time[picks[tied]], pair[tied]))]
        return picks, np.r_[True, ~repeated | (np.diff(self.time[picks]) != 0)]

    def stacked(self) -> tuple["Survey", NDArray[np.intp]]:
        """For picks in order: the survey with repeated shots averaged, and each pick's place in it."""
        first = np.r_[True, (np.diff(self.shot) != 0) | (np.diff(self.receiver) != 0)]
        pair = np.cumsum(first) - 1
        time = (np.bincount(pair, self.time) / np.bincount(pair)).astype(np.float32)
        ends = self.shot[first], self.receiver[first]
        return Survey(self.positions, self.shot_count, *ends, self.offset[first], time), pair

    def spreads(self, picks: NDArray[np.intp]) -> Iterator[tuple["Survey", NDArray[np.intp], NDArray[np.intp]]]:
        """Split picks, given in order of shot, into surveys that share no station, with their stations and picks."""
        count, shot = len(self.positions), self.shot[picks]
        starts = np.searchsorted(shot, np.arange(count + 1, dtype=np.int32))
        graph = sparse.csr_matrix((np.ones(len(picks)), self.receiver[picks], starts), (count, count))
        spread = connected_components(graph, directed=False)[1]
        del graph
        order = np.argsort(spread[shot], kind="stable")
        for own in np.split(picks[order], np.flatnonzero(np.diff(spread[shot][order])) + 1):
            stations = np.flatnonzero(spread == spread[self.shot[own[0]]])
            number = np.zeros(count, np.int32)
            number[stations] = np.arange(len(stations))
            shots = int(np.searchsorted(stations, self.shot_count))
            ends = number[self.shot[own]], number[self.receiver[own]]
            yield Survey(self.positions[stations], shots, *ends, self.offset[own], self.time[own]), stations, own
