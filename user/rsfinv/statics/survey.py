"""Picks as a graph: stations, and the picks that join a shot to a receiver."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rsfinv.grids import groups
from rsfinv.solvers.sweep import mapped, sweep
from rsfinv.threads import parallel_map

_SORTED = 2**18  # picks that a thread sorts at a time, in up to 16 parts
_SAMPLING = 50  # one pick in so many, at random, joins most stations to their spread


def find_stations(points: NDArray, snap: float) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """The distinct (x, y) of rows (x[, y[, z]]), each with its elevation, and each point's station.

    With ``snap``, points that round to the same multiple of it are one station, at their mean position.
    """
    index, *more = (_ranks(mapped(lambda x: np.rint(x / snap) if snap else x, column)) for column in points.T[:2])
    if more and (across := int(more[0].max())):
        index = _ranks(mapped(lambda x, y: x.astype(np.int64) * (across + 1) + y, index, more[0]))
    positions = np.zeros((int(index.max()) + 1, 3))
    for axis, column in enumerate(points.T):
        if snap or axis == 2:
            positions[:, axis] = np.bincount(index, column) / np.bincount(index)
        else:
            sweep(positions[:, axis].__setitem__, index, column)
    return positions, index


def _ranks(values: NDArray) -> NDArray[np.int32]:
    distinct = np.unique(np.concatenate(sweep(_distinct, values)))
    return mapped(lambda block: np.asarray(np.searchsorted(distinct, block), np.int32), values)


def _distinct(values: NDArray) -> NDArray:
    """numpy's ``unique`` hashes integers, which is several times slower than sorting them."""
    values = np.sort(values)
    return values[np.r_[True, values[1:] != values[:-1]]]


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

    @cached_property
    def fold(self) -> NDArray:
        """Each station's number of picks."""
        return self.station_sums(None)

    def station_sums(self, values: NDArray | None) -> NDArray:
        """For each station, the sum of a value over its picks; for None, their number."""
        count, arrays = len(self.positions), [] if values is None else [values]

        def sums(shot: NDArray, receiver: NDArray, values: NDArray | None = None) -> NDArray:
            return np.bincount(shot, values, count) + np.bincount(receiver, values, count)

        return reduce(np.add, sweep(sums, self.shot, self.receiver, *arrays))

    def distinct(self, chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The chosen picks in order of shot, receiver and time, less any that are a copy of the one before."""
        shots = np.linspace(0, self.shot_count, min(len(chosen) // _SORTED, 15) + 2).astype(np.int32)

        def part(ends: tuple[int, int]) -> NDArray[np.intp]:
            return self._in_order(np.flatnonzero(chosen & (self.shot >= ends[0]) & (self.shot < ends[1])))

        return np.concatenate(parallel_map(part, pairwise(shots)))

    def _in_order(self, picks: NDArray[np.intp]) -> NDArray[np.intp]:
        pair = self.shot[picks].astype(np.int64) * len(self.positions) + self.receiver[picks]
        if (pair[1:] > pair[:-1]).all():
            return picks
        order = np.argsort(pair)
        pair, picks = pair[order], picks[order]
        repeated = pair[1:] == pair[:-1]
        tied = np.flatnonzero(np.r_[repeated, False] | np.r_[False, repeated])
        picks[tied] = picks[tied][np.lexsort((self.time[picks[tied]], pair[tied]))]
        return picks[np.r_[True, ~repeated | (np.diff(self.time[picks]) != 0)]]

    def stacked(self) -> tuple["Survey", NDArray[np.intp] | None]:
        """For picks in order: the survey with repeated shots averaged and, if any are, each pick's place in it."""
        first = np.r_[True, (self.shot[1:] != self.shot[:-1]) | (self.receiver[1:] != self.receiver[:-1])]
        if first.all():
            return self, None
        pair = np.cumsum(first) - 1
        time = (np.bincount(pair, self.time) / np.bincount(pair)).astype(np.float32)
        ends = self.shot[first], self.receiver[first]
        return Survey(self.positions, self.shot_count, *ends, self.offset[first], time), pair

    def spreads(self, picks: NDArray[np.intp]) -> Iterator[tuple["Survey", NDArray[np.intp], NDArray[np.intp]]]:
        """Split picks, given in order of shot, into surveys that share no station, with their stations and picks."""
        sample = np.random.default_rng(0).choice(picks, len(picks) // _SAMPLING)
        spread = self._joined(np.arange(len(self.positions), dtype=np.int32), sample)
        bridges = sweep(lambda some: some[spread[self.shot[some]] != spread[self.receiver[some]]], picks)
        spread = self._joined(spread, np.concatenate(bridges))
        label = mapped(lambda some: spread[self.shot[some]], picks)
        for own in [picks] if label.min() == label.max() else [picks[members] for members in groups(label)]:
            stations = np.flatnonzero(spread == spread[self.shot[own[0]]])
            yield self._part(stations, own), stations, own

    def _joined(self, group: NDArray[np.int32], picks: NDArray[np.intp]) -> NDArray[np.int32]:
        """Each station's group, once some picks have joined those of their ends."""
        ends = group[self.shot[picks]], group[self.receiver[picks]]
        graph = sparse.coo_matrix((np.ones(len(picks)), ends), (len(group), len(group)))
        return connected_components(graph, directed=False)[1][group]

    def _part(self, stations: NDArray[np.intp], picks: NDArray[np.intp]) -> "Survey":
        number = np.zeros(len(self.positions), np.int32)
        number[stations] = np.arange(len(stations))
        return Survey(
            self.positions[stations],
            int(np.searchsorted(stations, self.shot_count)),
            mapped(lambda some: number[self.shot[some]], picks),
            mapped(lambda some: number[self.receiver[some]], picks),
            mapped(self.offset.take, picks),
            mapped(self.time.take, picks),
        )
