"""The files of ``sfpickbreaks``: traces that are read more than once, and a user's own picks."""

import logging

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.errors import InputError
from rsfinv.formats import tables
from rsfinv.geometry.table import TraceTable

log = logging.getLogger(__name__)


class TraceFile:
    """The traces of an RSF file, indexed like an array."""

    def __init__(self, file: rsf.Input) -> None:
        self.shape = (file.size // file.axis(1).n, file.axis(1).n)
        self._file = file

    def __getitem__(self, rows: NDArray[np.intp]) -> NDArray[np.float32]:
        return self._file.take(rows, finite=False)


def read_guide(file: rsf.Input, table: TraceTable) -> NDArray[np.float64]:
    """A time for each trace, from a file that has one for each, or from the table of picks that sfreadpicks gives."""
    if file.size == len(table) and not file.axis(1).label.startswith("sx"):
        return rsf.Units.times(file, finite=False).ravel()
    if file.axes[0].n not in (3, 5, 7):
        raise InputError(
            f"{file.name}: expected a time for each of {len(table)} traces, or a table from sfreadpicks, "
            f"found {file.describe()}"
        )
    from scipy.spatial import KDTree

    picks = tables.read_pick_table(file).timed(file.name).in_seconds(file.name, None)
    width, live = min(picks.sources.shape[1], 2), np.flatnonzero(table.live)
    ends = np.hstack([side[:, :width] + tables.origin_of(file)[:width] for side in (picks.sources, picks.receivers)])
    stations = KDTree(table.receiver_stations.positions[:, :2])
    reach = 0.4 * np.median(stations.query(stations.data, 2)[0][:, 1])
    distance, trace = KDTree(np.c_[table.sources[live, :width], table.receivers[live, :width]]).query(ends)
    matched = distance <= reach
    if not matched.any():
        raise InputError(f"{file.name}: none of its {len(ends)} picks lies at the source and receiver of a live trace")
    if not matched.all():
        log.warning("%s: %d of %d picks belong to no live trace", file.name, np.sum(~matched), len(ends))
    times = np.zeros(len(table))
    times[live[trace[matched]]] = picks.times[matched]
    return times
