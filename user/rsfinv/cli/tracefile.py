"""Traces by number, from an input and on scratch disk, so that a long line is never held in memory."""

import os
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.rsfio import session
from rsfinv.rsfio.datapath import datapath

_IN_MEMORY = 2**25  # bytes of scratch that need no file


def runs(numbers: NDArray) -> Iterator[tuple[int, NDArray]]:
    """Each run of consecutive numbers, in rising order: its first number, and where its members are in ``numbers``."""
    order = np.argsort(numbers)
    for members in np.split(order, np.flatnonzero(np.diff(numbers[order]) != 1) + 1) if len(order) else ():
        yield int(numbers[members[0]]), members


class TraceFile:
    """Traces of so many ``samples`` in a file; by default a temporary one, under the datapath if there is one."""

    def __init__(self, samples: int, file: IO[bytes] | None = None) -> None:
        folder = os.path.dirname(datapath(session.current()) or "")
        self._samples, self.file = samples, file or tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=folder or None)  # noqa: SIM115

    def write(self, numbers: NDArray, traces: NDArray) -> None:
        for first, members in runs(numbers):
            if 4 * self._samples * first > _IN_MEMORY and isinstance(self.file, tempfile.SpooledTemporaryFile):
                self.file.rollover()
            self.file.seek(4 * self._samples * first)
            self.file.write(traces[members].astype(np.float32, copy=False).data)

    def read(self, numbers: NDArray) -> NDArray[np.float32]:
        """Traces that were never written are zero."""
        traces = np.empty((len(numbers), self._samples), np.float32)
        for first, members in runs(numbers):
            size = 4 * self._samples * len(members)
            self.file.seek(4 * self._samples * first)
            traces[members] = np.frombuffer(self.file.read(size).ljust(size, b"\0"), np.float32).reshape(
                len(members), -1
            )
        return traces


class TraceReader:
    """An input's traces in any order. A pipe is first copied to a temporary file.

    With ``whole``, the input is read through once in any case, as a checkpoint needs for its hash. ``held`` is
    the whole input, where it is in memory already.
    """

    def __init__(self, data: rsf.Input, whole: bool, held: NDArray | None = None) -> None:
        self._data, self._held = data, held
        self._copy = None if data.seekable or held is not None else TraceFile(data.axis(1).n)
        first = 0
        for block in data.blocks() if whole or self._copy else ():
            if self._copy:
                self._copy.write(first + np.arange(len(block)), block)
            first += len(block)

    def read(self, numbers: NDArray) -> NDArray[np.float32]:
        if self._held is not None:
            return self._held[numbers]
        if self._copy:
            return self._copy.read(numbers)
        traces = np.empty((len(numbers), self._data.axis(1).n), np.float32)
        for first, members in runs(numbers):
            traces[members] = self._data.read_traces(slice(first, first + len(members)))
        return traces

    def close(self) -> None:
        if self._copy:
            self._copy.file.close()
