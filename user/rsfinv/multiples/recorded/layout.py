"""Where traces lie along a line, in offset bins, and how a long line is cut into overlapping pieces."""

import logging
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.geometry.table import TraceTable
from rsfinv.grids import groups

log = logging.getLogger(__name__)

BACK_APERTURE = 0.4  # of the longest offset: how far outside its source and receiver a multiple may bounce
LEAST_OFFSETS = 4
_PIECE = 1.5  # spreads in a piece: longer pieces repeat less of their neighbours' work, and need more memory
_FEATHERING = 0.26  # the sine of the cable's angle to the line, above which a 2-D prediction is poor


@dataclass(frozen=True, eq=False)
class Layout:
    """Live traces, in order of shot and then offset.

    By reciprocity a trace is known by its absolute ``offset`` and by ``start``, the inline position of its first end.
    The line is directed so that for most traces that end is the source. Offset bin j is at ``near + j * interval``.
    """

    traces: NDArray[np.intp]  # numbers in the table
    shot: NDArray[np.intp]
    start: NDArray[np.float64]
    offset: NDArray[np.float64]
    near: float
    interval: float
    shot_interval: float  # 0 for a single gather over flat layers

    @classmethod
    def of_line(cls, table: TraceTable, live: NDArray[np.bool_]) -> "Layout":
        """The ``live`` traces of a 2-D line."""
        traces, line = np.flatnonzero(live), table.line()
        source, receiver = line.along(table.sources)[traces], line.along(table.receivers)[traces]
        offset, gather = table.offsets[traces], table.gather_index[traces]
        if np.mean(receiver >= source) < 0.5:
            source, receiver = -source, -receiver
        signed = np.copysign(offset, receiver - source)
        near, interval = _offset_bins(signed, gather)
        places = np.bincount(gather, source) / np.maximum(np.bincount(gather), 1)
        steps = np.diff(np.sort(places[np.unique(gather)]))
        if not (steps > 0.2 * interval).any():
            raise InputError("all traces are of one shot point: for a single gather over flat layers, set geometry=cmp")
        across = np.quantile(abs(line.across(table.receivers) - line.across(table.sources))[traces], 0.9)
        if across > _FEATHERING * np.quantile(offset, 0.9):
            log.warning(
                "receivers lie up to %.3g to the side of their shots: the prediction is for one 2-D line", across
            )
        one_sided = np.mean(signed < -interval) < 0.1
        shot_interval = float(np.median(steps[steps > 0.2 * interval])) if one_sided else interval
        shot = np.argsort(np.argsort(places, kind="stable"))[gather]
        start = np.where(signed >= 0, source, receiver) + (abs(receiver - source) - offset) / 2  # keeps the midpoint
        return cls(traces, shot, start, offset, near, interval, shot_interval)[np.lexsort((offset, shot))]

    @classmethod
    def of_gather(cls, traces: NDArray[np.intp], offset: NDArray) -> "Layout":
        """One gather, which stands for every shot over flat layers."""
        shot = np.zeros(len(traces), np.intp)
        return cls(traces, shot, 0.0 * offset, offset, *_offset_bins(offset, shot), 0.0)[np.argsort(offset)]

    def __getitem__(self, some: NDArray) -> "Layout":
        return replace(self, **{name: getattr(self, name)[some] for name in ("traces", "shot", "start", "offset")})

    @property
    def bin(self) -> NDArray[np.intp]:
        return np.rint((self.offset - self.near) / self.interval).astype(np.intp)

    def ranges(self, shots: int | None) -> list[tuple[float, float]]:
        """Equal ranges of ``start``, of about so many shots, that cover the line."""
        first, length = self.start.min() - self.interval / 4, np.ptp(self.start) + self.interval / 2
        most = shots * self.shot_interval if shots else max(_PIECE * self.offset.max(), 100 * self.shot_interval)
        edges = np.linspace(first, first + length, max(int(np.ceil(length / most - 0.1)), 1) + 1)
        return [(low, high) for low, high in pairwise(edges) if self.within(low, high).any()]

    def within(self, low: float, high: float) -> NDArray[np.bool_]:
        return (self.start >= low) & (self.start < high)

    def aperture(self, low: float, high: float) -> NDArray[np.bool_]:
        """The traces that predict the multiples of those that start between ``low`` and ``high``."""
        far = self.offset.max()
        margin = BACK_APERTURE * far + 2 * self.shot_interval
        return self.within(low - margin, high + far + margin)


def _offset_bins(offset: NDArray, gather: NDArray) -> tuple[float, float]:
    """The first bin's offset and the group interval, from the steps between the channels of some gathers."""
    members = groups(gather)
    steps = np.concatenate([np.diff(np.sort(offset[each])) for each in members[:: len(members) // 50 + 1]])
    steps = steps[steps > 1e-3 * abs(offset).max() / max(map(len, members))]
    if max(map(len, members)) < LEAST_OFFSETS or len(steps) < LEAST_OFFSETS - 1:
        raise InputError(f"multiples are predicted from gathers of at least {LEAST_OFFSETS} offsets, and there is none")
    interval = float(steps[abs(steps / np.quantile(steps, 0.5, method="lower") - 1) < 0.4].mean())
    phase = np.angle(np.exp(2j * np.pi * abs(offset) / interval).mean()) / (2 * np.pi)
    return interval * (phase + np.rint(abs(offset).min() / interval - phase)), interval
