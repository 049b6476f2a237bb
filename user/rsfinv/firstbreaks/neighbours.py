"""Which traces lie side by side, in shot gathers and in receiver gathers, and which are each other's reciprocals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel
from rsfinv.geometry.table import TraceTable

_LINKS = 8  # nearest stations, among which the shortest network is sought
_KNOTS = 48
_GAP = 3.0  # station steps, beyond which two stations are not neighbours


@dataclass(frozen=True, eq=False)
class Gathers:
    """Shot or receiver gathers, each with its traces in order along the lines of the other side's stations."""

    index: NDArray[np.int32]  # each trace's gather
    order: NDArray[np.intp]  # the traces, gather by gather
    run: NDArray[np.int32]  # for each of those, a number that changes at every new gather, line or gap

    @classmethod
    def of(cls, index: NDArray, stations: NDArray, station: NDArray) -> "Gathers":
        """From each trace's gather, and its station among the positions on the other side."""
        rank, step = _walk(stations[:, :2])
        order = np.argsort(index.astype(np.int64) * len(stations) + rank[station], kind="stable")
        distance = np.hypot(*np.diff(stations[station[order], :2], axis=0).T)
        apart = (np.diff(index[order]) != 0) | (distance > _GAP * step[station[order[1:]]])
        return cls(index.astype(np.int32), order, np.r_[0, np.cumsum(apart)].astype(np.int32))

    @cached_property
    def members(self) -> list[NDArray[np.intp]]:
        """The traces of each gather."""
        return np.split(self.order, np.flatnonzero(np.diff(self.index[self.order])) + 1)

    def mean(self, values: NDArray, weights: NDArray, damping: float = 0.0) -> NDArray[np.float64]:
        """Each gather's weighted mean. ``damping`` is the weight of one more value, of zero."""
        return np.bincount(self.index, weights * values) / (np.bincount(self.index, weights) + damping + 1e-30)

    def nearby_mean(self, values: NDArray, weights: NDArray, reach: int, damping: float = 0.0) -> NDArray[np.float64]:
        """Each trace's mean of up to ``reach`` neighbours on each side, without itself. The nearer count more."""
        return _nearby_mean(values, weights, self.order, self.run, reach, damping + 1e-30)


@dataclass(frozen=True, eq=False)
class Survey:
    """The live traces of a survey, as the picker groups them."""

    shots: Gathers
    receivers: Gathers
    reciprocal: NDArray[np.intp]  # the trace with source and receiver exchanged, or -1
    offsets: NDArray[np.float64]
    knots: NDArray[np.float64]  # the offsets at which functions of offset are given, closer together near the source
    offset_class: NDArray[np.intp]  # each trace's nearest knot
    anisotropy: NDArray[np.float64]  # (traces, 2): offset times the cosine and sine of twice the azimuth; 0 on a line

    @classmethod
    def of(cls, table: TraceTable) -> "Survey":
        """From a table whose traces are all live."""
        shots, receivers, offsets = table.shot_stations, table.receiver_stations, table.offsets
        count = int(np.clip(np.sqrt(len(table)), 4, _KNOTS))
        knots = np.quantile(offsets, np.linspace(0, 1, count) ** 2, method="nearest")
        knots = knots[np.r_[True, np.diff(knots) > 1e-3 * knots[-1]]]
        x, y = (table.receivers[:, :2] - table.sources[:, :2]).T
        return cls(
            Gathers.of(table.gather_index, receivers.positions, receivers.index),
            Gathers.of(receivers.index, shots.positions, shots.index),
            reciprocal_traces(table),
            offsets,
            knots,
            np.searchsorted((knots[1:] + knots[:-1]) / 2, offsets),
            table.is_areal * np.c_[x**2 - y**2, 2 * x * y] / (offsets[:, None] + 1e-30),
        )


@kernel(fastmath=True)
def _nearby_mean(
    values: NDArray, weights: NDArray, order: NDArray, run: NDArray, reach: int, damping: float
) -> NDArray:
    ordered, weight, mean = values[order], weights[order], np.empty(len(order))
    for i in range(len(order)):
        total, total_weight = 0.0, damping
        for j in range(max(i - reach, 0), min(i + reach + 1, len(order))):
            if j != i and run[j] == run[i]:
                total += weight[j] / abs(i - j) * ordered[j]
                total_weight += weight[j] / abs(i - j)
        mean[order[i]] = total / total_weight
    return mean


def _walk(points: NDArray) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Each point's place in a walk along the minimum spanning tree, which follows lines, and its distance to others."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree
    from scipy.spatial import KDTree

    count = len(points)
    if count < 3:
        return np.arange(count), np.full(count, np.inf)
    distance, nearest = KDTree(points).query(points, min(_LINKS + 1, count))
    starts = np.repeat(np.arange(count), nearest.shape[1])
    near = csr_matrix((distance.ravel(), (starts, nearest.ravel())), (count, count))
    # Long links from each point to the next in x join the lines that no short link does.
    joins = csr_matrix(
        (np.full(count - 1, 2 * distance.max()), (np.arange(count - 1), np.arange(1, count))), near.shape
    )
    tree = minimum_spanning_tree(near + joins - joins.multiply(near > 0))
    end = depth_first_order(tree, 0, directed=False, return_predecessors=False)[-1]
    walk = depth_first_order(tree, end, directed=False, return_predecessors=False)
    walk = walk if walk[0] < walk[-1] else walk[::-1]
    return np.argsort(walk), np.maximum(distance[:, 2], np.median(distance[:, 1]))


def reciprocal_traces(table: TraceTable) -> NDArray[np.intp]:
    """For each trace, one whose source and receiver have changed places, or -1. All traces must be live."""
    from scipy.spatial import KDTree

    shots, receivers = table.shot_stations, table.receiver_stations
    spread = KDTree(receivers.positions[:, :2])
    step = np.median(spread.query(spread.data, 2)[0][:, 1]) if len(receivers) > 1 else 0.0
    distance, nearest = spread.query(shots.positions[:, :2])
    source = np.where(distance <= step / 4, nearest, -1)[shots.index].astype(np.int64)
    receiver = receivers.index.astype(np.int64)
    candidates = np.flatnonzero((source >= 0) & (source != receiver))
    forward = (source * len(receivers) + receiver)[candidates]
    backward = (receiver * len(receivers) + source)[candidates]
    order = np.argsort(forward, kind="stable")
    match = order[np.minimum(np.searchsorted(forward[order], backward), len(order) - 1)]
    partner = np.full(len(table), -1)
    partner[candidates] = np.where(forward[match] == backward, candidates[match], -1)
    return partner
