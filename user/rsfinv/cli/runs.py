"""How a file's traces fall into gathers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError


@dataclass(frozen=True, eq=False)
class Runs:
    """``inner`` are a gather's axes at the surface, and ``outer`` count gathers.

    ``starts`` are the gathers' first traces, and the end, where only the headers tell them apart.
    """

    inner: list[Axis]
    outer: list[Axis]
    starts: NDArray | None = None

    @property
    def count(self) -> int:
        return math.prod(axis.n for axis in self.outer)

    @property
    def size(self) -> int:
        """Traces in the first gather."""
        return self.span(0).stop

    @property
    def total(self) -> int:
        return self.span(self.count - 1).stop

    def span(self, gather: int) -> slice:
        if self.starts is None:
            size = math.prod(axis.n for axis in self.inner)
            return slice(gather * size, (gather + 1) * size)
        return slice(*self.starts[gather : gather + 2])

    def rows(self, values: NDArray, gather: int) -> NDArray:
        """A gather's part of values that are given for all traces, or for those of one gather."""
        return values[self.span(gather)] if len(values) > self.size else values

    def listed(self, size: int, places: int) -> "Runs":
        """As many gathers, each a list of ``size`` traces, for which so many ``places`` are given."""
        if places not in (size, size * self.count):
            raise InputError(f"{places} positions do not fit {self.count} gathers of {size} traces")
        return Runs([Axis(size, label="Trace")], self.outer)

    def by_source(self, sources: NDArray) -> "Runs":
        """In a file of two axes, as sfsegyread writes, each run of traces with one source is a gather."""
        starts = np.flatnonzero(np.r_[True, np.diff(sources[:, :-1], axis=0).any(axis=1), True])
        if self.count == 1 and 2 < len(starts) <= len(sources) // 2 + 1:
            return Runs(self.inner, [Axis(len(starts) - 1, label="Gather")], starts)
        return self

    def alike(self, values: NDArray) -> bool:
        return all(np.array_equal(self.rows(values, i), self.rows(values, 0)) for i in range(self.count))
