"""How a file's traces fall into gathers, and reading and writing them gather by gather."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.grids import groups
from rsfinv.memory import require_memory


@dataclass(frozen=True, eq=False)
class Runs:
    """A file of ``total`` traces at the surface. ``inner`` are a gather's axes there, and ``outer`` count gathers.

    ``members`` are each gather's live traces, where the headers say which they are.
    """

    inner: list[Axis]
    outer: list[Axis]
    total: int
    members: list[NDArray[np.intp]] | None = None

    @classmethod
    def of_axes(cls, inner: list[Axis], outer: list[Axis]) -> "Runs":
        return cls(inner, outer, math.prod(axis.n for axis in (*inner, *outer)))

    @property
    def count(self) -> int:
        return math.prod(axis.n for axis in self.outer)

    @property
    def size(self) -> int:
        """Traces in each gather or, if they cannot all have as many, in the file."""
        return self.total if self.total % self.count else self.total // self.count

    @cached_property
    def in_order(self) -> bool:
        """Whether each gather ends before the next begins."""
        return all(first[-1] < second[0] for first, second in pairwise(m for m in self.members or [] if len(m)))

    def traces(self, gather: int) -> NDArray[np.intp]:
        return gather * self.size + np.arange(self.size) if self.members is None else self.members[gather]

    def rows(self, values: NDArray, gather: int) -> NDArray:
        """A gather's part of values that are given for all traces, or for those of one gather."""
        return values[self.traces(gather) % len(values)]

    def listed(self, size: int, places: int) -> "Runs":
        """As many gathers, each a list of ``size`` traces, for which so many ``places`` are given."""
        if places not in (size, size * self.count):
            raise InputError(f"{places} positions do not fit {self.count} gathers of {size} traces")
        return Runs.of_axes([Axis(size, label="Trace")], self.outer)

    def regrouped(self, gather: NDArray) -> "Runs":
        """Gathers as each trace's number gives them; -1 is not live. The file's own stay where they agree.

        They also stay where most traces would be alone, as in a zero-offset section.
        """
        live = np.flatnonzero(gather >= 0)
        found = [live[members] for members in groups(gather[live])]
        own = np.split(live, np.searchsorted(live, self.size * np.arange(1, self.count)))
        if len(found) > len(live) / 2 or all(len(np.unique(gather[members])) <= 1 for members in own):
            return Runs(self.inner, self.outer, self.total, own)
        return Runs(self.inner, [Axis(len(found), label="Gather")], self.total, sorted(found, key=lambda m: m[0]))


class GatherReader:
    """Gathers in turn. The file is streamed, unless its gathers are interleaved."""

    def __init__(self, file: rsf.Input, runs: Runs) -> None:
        self._file = file
        self._whole = None if runs.in_order else file.read(finite=False).reshape(runs.total, -1)

    def read(self, traces: NDArray[np.intp]) -> NDArray[np.float32]:
        """(*traces.shape, t). The traces between them may hold anything."""
        if not traces.size:
            return np.zeros((*traces.shape, self._file.axis(1).n), np.float32)
        if self._whole is None:
            span = slice(int(traces.min()), int(traces.max()) + 1)
            values = self._file.read_traces(span, finite=False)[traces - span.start]
        else:
            values = self._whole[traces]
        if (bad := ~np.isfinite(values)).any():
            *trace, sample = np.argwhere(bad)[0]
            raise InputError(
                f"{self._file.name}: NaN or Inf at i1={sample} i2={traces[tuple(trace)]} (counting from 0)"
            )
        return values


class GatherWriter:
    """The reverse: each trace goes to its place in the file, and those of no gather are zero."""

    def __init__(self, file: rsf.Output, runs: Runs, samples: int) -> None:
        self._file, self._total, self._samples, self._written = file, runs.total, samples, 0
        self._whole = None
        if file and not runs.in_order:
            require_memory(8.0 * runs.total * samples, f"sorting {runs.total} traces into gathers and back")
            self._whole = np.zeros((runs.total, samples), np.float32)

    def write(self, traces: NDArray[np.intp], values: NDArray) -> None:
        if self._whole is not None:
            self._whole[traces] = values.reshape(*traces.shape, -1)
        elif self._file and traces.size:
            block = np.zeros((traces.max() + 1 - self._written, self._samples), np.float32)
            block[traces - self._written] = values.reshape(*traces.shape, -1)
            self._file.write(block)
            self._written += len(block)

    def finish(self) -> None:
        if self._whole is not None:
            self._file.write(self._whole)
        elif self._file and self._written < self._total:
            self._file.write(np.zeros((self._total - self._written, self._samples), np.float32))
