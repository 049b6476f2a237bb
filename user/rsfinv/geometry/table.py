"""The trace table: what every method needs to know of each trace, in whatever order the traces come."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite
from rsfinv.geometry.line import Line, covers_area
from rsfinv.geometry.stations import StationIndex, distinct_positions, find_stations, linking_distance
from rsfinv.grids import groups


class TraceTable:
    """The geometry of a list of traces, in any order.

    Parameters
    ----------
    sources, receivers : array, (traces,), (traces, 2) or (traces, 3)
        x, then y, then the elevation, positive up. A source's elevation is that of the ground or the sea above it.
    live : array of bool, (traces,), optional
        False for dead and auxiliary traces, which count for nothing. By default all are live.
    record : array of int, (traces,), optional
        The field record number, which tells repeated shots at one point apart.
    delay : array, (traces,), optional
        Seconds by which each trace starts later than the time axis says.
    source_depth : array, (traces,), optional
        The source's depth below its elevation.
    uphole_time : array, (traces,), optional
        Seconds from a buried source to the ground above it; 0 where it is unknown.

    Examples
    --------
    Two records at one shot point, whose position was noted with 2 cm of noise:

    >>> table = TraceTable([0, 0, 0.02, 0.02], [100, 110, 100, 110], record=[1, 1, 2, 2])
    >>> len(table.shot_stations), [gather.tolist() for gather in table.gathers]
    (1, [[0, 1], [2, 3]])
    """

    def __init__(
        self,
        sources: ArrayLike,
        receivers: ArrayLike,
        *,
        live: ArrayLike = True,
        record: ArrayLike = 0,
        delay: ArrayLike = 0.0,
        source_depth: ArrayLike = 0.0,
        uphole_time: ArrayLike = 0.0,
    ) -> None:
        self.sources, self.receivers = _points(sources, "sources"), _points(receivers, "receivers")
        if len(self.sources) != len(self.receivers):
            raise InputError(f"there are {len(self.sources)} sources and {len(self.receivers)} receivers")
        self.live: NDArray[np.bool_] = self._column(live, bool, "live")
        self.record: NDArray[np.int64] = self._column(record, np.int64, "record")
        self.delay: NDArray[np.float64] = self._column(delay, np.float64, "delay")
        self.source_depth: NDArray[np.float64] = self._column(source_depth, np.float64, "source_depth")
        self.uphole_time: NDArray[np.float64] = self._column(uphole_time, np.float64, "uphole_time")
        if not self.live.any():
            raise InputError(f"none of the {len(self)} traces is live")

    def _column(self, values: ArrayLike, dtype: type, name: str) -> NDArray:
        column: NDArray = np.asarray(values, dtype)
        if column.shape not in ((), (len(self),)):
            raise InputError(f"{name} has shape {column.shape}: expected one value for each of {len(self)} traces")
        return np.broadcast_to(column, len(self))

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, traces: NDArray | slice) -> "TraceTable":
        """The table of some of the traces."""
        columns = ("live", "record", "delay", "source_depth", "uphole_time")
        chosen = {name: getattr(self, name)[traces] for name in columns}
        return TraceTable(self.sources[traces], self.receivers[traces], **chosen)

    @cached_property
    def offsets(self) -> NDArray[np.float64]:
        """Each trace's horizontal distance from source to receiver."""
        return np.hypot(*(self.receivers[:, :2] - self.sources[:, :2]).T)

    @cached_property
    def shot_stations(self) -> StationIndex:
        """The shot points of the live traces."""
        return self._stations(self.sources)

    @cached_property
    def receiver_stations(self) -> StationIndex:
        """The receiver stations of the live traces."""
        return self._stations(self.receivers)

    def _stations(self, points: NDArray) -> StationIndex:
        live = slice(None) if self.live.all() else self.live  # a slice copies nothing
        found = find_stations(points[live], linking_distance(self.offsets[live]))
        return StationIndex(found.positions, self._of_all_traces(found.index))

    def _of_all_traces(self, numbers: NDArray) -> NDArray[np.int32]:
        result = np.full(len(self), -1, np.int32)
        result[self.live] = numbers
        return result

    @cached_property
    def gather_index(self) -> NDArray[np.int32]:
        """Each trace's shot gather, numbered in the order in which they first appear; -1 where it is not live.

        A gather is one record at one shot point. Where the records are not numbered, a shot point at which most
        receivers appear twice was shot twice.
        """
        shot, receiver = self.shot_stations.index[self.live], distinct_positions(self.receivers[self.live])[1]
        gather = _pairs(shot, self.record[self.live])
        if gather.max() + 1 == len(gather):  # the record number only counts the traces
            gather = shot.astype(np.intp)
        repeat = _occurrence(_pairs(gather, receiver))
        shot_again = np.bincount(gather, repeat > 0) > np.bincount(gather) / 4
        gather = _pairs(gather, repeat * shot_again[gather])
        first_trace = np.unique(gather, return_index=True)[1]
        return self._of_all_traces(np.argsort(np.argsort(first_trace))[gather])

    @cached_property
    def gathers(self) -> list[NDArray[np.intp]]:
        """The live traces of each shot gather."""
        live = np.flatnonzero(self.live)
        return [live[members] for members in groups(self.gather_index[live])]

    @cached_property
    def is_areal(self) -> bool:
        """Whether the stations of a land survey cover an area, and do not follow a line."""
        return covers_area(self.shot_stations.positions, self.receiver_stations.positions)

    def line(self, model: Axis | None = None) -> Line:
        """The straight line through the live receivers, as ``Line.fitted`` places it on a model's lateral axis."""
        receivers = distinct_positions(self.receivers[self.live])[0]
        return Line.fitted(receivers if len(receivers) > 1 else distinct_positions(self.sources[self.live])[0], model)


def _points(values: ArrayLike, name: str) -> NDArray[np.float64]:
    points = np.asarray(values, np.float64)
    points = points[:, None] if points.ndim == 1 else points
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise InputError(f"{name} have shape {points.shape}: expected a row of x[, y[, elevation]] for each trace")
    require_finite(points, name)
    if points.shape[1] == 3:
        return points
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points
    return padded


def _pairs(first: NDArray, second: NDArray) -> NDArray[np.intp]:
    """A number for each distinct pair of labels."""
    return distinct_positions(np.c_[first, second].astype(np.int64))[1]


def _occurrence(labels: NDArray) -> NDArray[np.intp]:
    """How many earlier elements have each one's label."""
    order = np.argsort(labels, kind="stable")
    count = np.empty(len(labels), np.intp)
    count[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return count
