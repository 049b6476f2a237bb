"""The files of ``sfpickbreaks``: traces that are read more than once, and a user's own picks."""

import logging
import os
import tempfile
import weakref
from typing import IO

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.errors import InputError
from rsfinv.formats import tables
from rsfinv.geometry.table import TraceTable
from rsfinv.rsfio import session
from rsfinv.rsfio.datapath import datapath

log = logging.getLogger(__name__)


class TraceFile:
    """The traces of an RSF file, indexed like an array. A pipe is first copied to a nameless file in the datapath."""

    def __init__(self, file: rsf.Input) -> None:
        self.shape = (file.size // file.axis(1).n, file.axis(1).n)
        self._file = file
        self._copy = None if file.seekable else self._copied()

    def _copied(self) -> IO[bytes]:
        folder = os.path.dirname(datapath(session.current()) or "") or None
        try:
            copy = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115  (closed with this object)
            weakref.finalize(self, copy.close)
            for block in self._file.blocks(finite=False):
                copy.write(block.data)
            copy.flush()
        except OSError as error:
            raise InputError(
                f"{self._file.name} is read twice, and cannot be copied to {folder or tempfile.gettempdir()}: "
                f"{error.strerror}. Give a file with <, or another datapath="
            ) from None
        return copy

    def __getitem__(self, rows: NDArray[np.intp]) -> NDArray[np.float32]:
        order = np.argsort(rows)
        wanted, traces = rows[order], np.empty((len(rows), self.shape[1]), np.float32)
        ends = np.r_[np.flatnonzero(np.diff(wanted) != 1) + 1, len(rows)].tolist()
        for first, end in zip([0, *ends], ends, strict=False):
            start = int(wanted[first])
            if self._copy:
                os.preadv(self._copy.fileno(), [traces[first:end].data], start * traces[0].nbytes)
            else:
                traces[first:end] = self._file.read_traces(slice(start, start + end - first), finite=False)
        return traces if np.array_equal(wanted, rows) else traces[np.argsort(order)]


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
