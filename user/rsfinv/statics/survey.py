"""Picks as a graph: stations, and the picks that join a shot to a receiver."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rsfinv.grids import groups
from rsfinv.solvers import robust


@dataclass(frozen=True, eq=False)
class Survey:
    """Stations, shots first, and for each pick its two stations, its absolute offset and its time."""

    positions: NDArray[np.float64]
    shot_count: int
    shot: NDArray[np.int32]
    receiver: NDArray[np.int32]
    offset: NDArray[np.float32]
    time: NDArray[np.float32]
    uncertainty: NDArray[np.float32] | None = None  # each pick's standard deviation, as its picker stated it

    def __getitem__(self, picks: NDArray) -> "Survey":
        """Some of the picks, with all of the stations."""
        columns = self.shot, self.receiver, self.offset, self.time
        uncertainty = None if self.uncertainty is None else self.uncertainty[picks]
        shot, receiver, offset, time = (column[picks] for column in columns)
        return Survey(self.positions, self.shot_count, shot, receiver, offset, time, uncertainty)

    @property
    def sides(self) -> tuple[slice, slice]:
        """The shots and the receivers among the stations."""
        return slice(0, self.shot_count), slice(self.shot_count, len(self.positions))

    @property
    def pair(self) -> NDArray[np.int64]:
        """A number for each pick, which rises with its shot and then with its receiver."""
        return self.shot.astype(np.int64) * len(self.positions) + self.receiver

    @cached_property
    def fold(self) -> NDArray:
        """Each station's number of picks."""
        return self.station_sums(None)

    def station_sums(self, values: NDArray | None) -> NDArray:
        """For each station, the sum of a value over its picks."""
        count = len(self.positions)
        return np.bincount(self.shot, values, count) + np.bincount(self.receiver, values, count)

    def relative_deviation(self, residual: NDArray) -> NDArray[np.float32]:
        """Each pick's standard deviation over the usual one, given the ``residual`` of a fit.

        The model's own error, which the best picks show, is added in quadrature to the stated uncertainty. Otherwise
        those picks would be trusted further than the model can fit them.
        """
        if self.uncertainty is None:
            return np.ones(1, np.float32)
        best = self.uncertainty <= np.quantile(self.uncertainty, 0.25)
        model_variance = robust.deviation(residual[best]) ** 2 - float(np.median(self.uncertainty[best])) ** 2
        deviation = np.sqrt(np.square(self.uncertainty) + max(model_variance, 0.0))
        return deviation / np.median(deviation)

    def stacked(self) -> tuple["Survey", NDArray[np.intp]]:
        """For picks in order of ``pair``: the survey with repeated records averaged, and each pick's place in it."""
        first = np.diff(self.pair, prepend=-1) > 0
        place = np.cumsum(first) - 1
        if first.all():
            return self, place
        weight = np.ones(len(place)) if self.uncertainty is None else self.uncertainty**-2.0
        time = np.bincount(place, weight * self.time) / np.bincount(place, weight)
        return replace(self[first], time=time.astype(np.float32)), place

    def spreads(self, picks: NDArray[np.intp]) -> Iterator[tuple["Survey", NDArray[np.intp], NDArray[np.intp]]]:
        """Split picks, given in order of shot, into surveys that share no station, with their stations and picks."""
        count, shot = len(self.positions), self.shot[picks]
        starts = np.searchsorted(shot, np.arange(count + 1)).astype(np.int32)
        graph = sparse.csr_array((np.ones(len(picks)), self.receiver[picks], starts), (count, count))
        spread = connected_components(graph, directed=False)[1]
        own_picks = [picks[members] for members in groups(spread[shot])]
        del graph, shot
        for own in own_picks:
            member = spread == spread[self.shot[own[0]]]
            number = np.cumsum(member, dtype=np.int32) - 1
            part = replace(self[own], positions=self.positions[member], shot_count=member[: self.shot_count].sum())
            part = replace(part, shot=number[part.shot], receiver=number[part.receiver])
            yield part, np.flatnonzero(member), own
