"""Traces by number on scratch disk, so that a long line is never held in memory."""

import tempfile
from typing import IO

import numpy as np
from numpy.typing import NDArray

from rsfinv.grids import consecutive_runs
from rsfinv.rsfio import session
from rsfinv.rsfio.datapath import scratch_folder

_IN_MEMORY = 2**25  # bytes of scratch that need no file


class TraceFile:
    """Traces of so many ``samples`` in a file; by default a temporary one, under the datapath if there is one."""

    def __init__(self, samples: int, file: IO[bytes] | None = None) -> None:
        folder = scratch_folder(session.current())
        self._samples, self.file = samples, file or tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=folder)  # noqa: SIM115

    def write(self, numbers: NDArray, traces: NDArray) -> None:
        for first, members in consecutive_runs(numbers):
            if 4 * self._samples * first > _IN_MEMORY and isinstance(self.file, tempfile.SpooledTemporaryFile):
                self.file.rollover()
            self.file.seek(4 * self._samples * first)
            self.file.write(traces[members].astype(np.float32, copy=False).data)

    def read(self, numbers: NDArray) -> NDArray[np.float32]:
        """Traces that were never written are zero."""
        traces = np.empty((len(numbers), self._samples), np.float32)
        for first, members in consecutive_runs(numbers):
            size = 4 * self._samples * len(members)
            self.file.seek(4 * self._samples * first)
            traces[members] = np.frombuffer(self.file.read(size).ljust(size, b"\0"), np.float32).reshape(
                len(members), -1
            )
        return traces
