"""Where the recorded traces lie on a grid of stations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_choice
from rsfinv.geometry.table import TraceTable
from rsfinv.multiples.grid import Grid, Stations

_OFF_GRID = 0.05  # of the station spacing


class OffGrid(InputError):
    """Shots and receivers share no regular grid."""


def cube_table(axes: Sequence[Axis], geometry: str, live: NDArray | bool = True) -> TraceTable:
    """The trace table of a cube, from its axes after time."""
    places = np.stack([each.ravel() for each in np.meshgrid(*(axis.values for axis in axes[::-1]), indexing="ij")], 1)
    receivers, sources = np.split(places[:, ::-1], 2, axis=1)
    return TraceTable(sources, receivers + sources * (geometry == "offset"), live=live if np.any(live) else True)


@dataclass(frozen=True)
class Survey:
    """The data's spatial axes, slowest first. With ``moving``, the receiver axis holds offsets.

    Stations are counted from the first shot, at the finer of the shots' and the receivers' spacings.
    """

    shots: tuple[Axis, ...]
    receivers: tuple[Axis, ...]
    moving: bool

    @classmethod
    def of(cls, axes: Sequence[Axis], geometry: str) -> "Survey":
        """Check the axes after time, fastest first: (receiver, shot), (offset, shot) or (rx, ry, sx, sy)."""
        require_choice("geometry", geometry, ("fixed", "offset"))
        moving = geometry == "offset"
        if len(axes) not in ((2,) if moving else (2, 4)):
            expected = "(t, offset, shot)" if moving else "(t, receiver, shot) or (t, rx, ry, sx, sy)"
            found = " ".join(f"n{i}={axis.n}" for i, axis in enumerate(axes, 2))
            raise InputError(f"expected the axes {expected}, found time and {found}")
        half = len(axes) // 2
        survey = cls(tuple(axes[half:][::-1]), tuple(axes[:half][::-1]), moving)
        for number in range(half):
            survey._check(half - 1 - number, number + 2, number + 2 + half)
        return survey

    def _check(self, axis: int, receiver_number: int, shot_number: int) -> None:
        shots, receivers, step = self.shots[axis], self.receivers[axis], self.spacing[axis]
        found = ", ".join(
            f"{name} n{i}={each.n} o{i}={each.o:g} d{i}={each.d:g}"
            for name, i, each in (
                ("offsets" if self.moving else "receivers", receiver_number, receivers),
                ("shots", shot_number, shots),
            )
        )
        if not step > 0:
            raise InputError(f"expected distinct stations, found {found}")
        for each, start in ((shots, 0.0), (receivers, self._first_receiver(axis))):
            drift = (each.d / step - round(each.d / step)) * (each.n - 1)
            if max(abs(start - round(start)), abs(start - round(start) + drift)) > _OFF_GRID:
                raise OffGrid(f"expected shots on the receivers' grid, found {found}: give the traces' own geometry")
        (low, high), (near, far) = sorted((shots.o, shots.last)), sorted((receivers.o, receivers.last))
        if not self.moving and max(near - high, low - far) > max(high - low, far - near, step):
            raise InputError(
                f"expected shots among the receivers, found {found}: if axis 2 is offset, set geometry=offset"
            )

    def _first_receiver(self, axis: int) -> float:
        return (self.receivers[axis].o - (0 if self.moving else self.shots[axis].o)) / self.spacing[axis]

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(
            min((abs(axis.d) for axis in pair if axis.n > 1), default=abs(pair[1].d))
            for pair in zip(self.shots, self.receivers, strict=True)
        )

    @property
    def shot_count(self) -> int:
        return math.prod(axis.n for axis in self.shots)

    @property
    def channels(self) -> int:
        return math.prod(axis.n for axis in self.receivers)

    @property
    def shot_step(self) -> int:
        """Stations from one shot to the next, along the axis where that is most."""
        steps = (round(abs(axis.d) / step) for axis, step in zip(self.shots, self.spacing, strict=True) if axis.n > 1)
        return max(steps, default=1)

    def pairs(self, traces: NDArray) -> tuple[Stations, Stations]:
        """The station of each trace's shot, and of its receiver."""
        shot, receiver = (
            np.array(np.unravel_index(index, [axis.n for axis in axes]))
            * np.array([[round(axis.d / step)] for axis, step in zip(axes, self.spacing, strict=True)])
            for index, axes in zip(np.divmod(traces, self.channels), (self.shots, self.receivers), strict=True)
        )
        receiver += np.array([[round(self._first_receiver(axis))] for axis in range(len(self.shots))])
        return shot, receiver + shot if self.moving else receiver

    def cover(self, live: NDArray[np.bool_], pad: int | None) -> tuple[Grid, Stations, int]:
        """The grid that holds the live traces and ``pad`` more stations at each edge; its first station; the pad."""
        shot, receiver = self.pairs(np.flatnonzero(live))
        low = np.minimum(shot, receiver).min(axis=1)
        counts = np.maximum(shot, receiver).max(axis=1) - low + 1
        pad = min(8, int(counts.max()) // 8) if pad is None else pad
        pads = np.where(counts > 1, pad, 0)
        shape = tuple(int(count) for count in counts + 2 * pads)
        reach = int(abs(receiver - shot).max())
        banded = len(shape) == 1 and 2 * reach + 1 < shape[0]
        return Grid(shape, self.spacing, reach if banded else None), (low - pads)[:, None], pad

    def completed(self) -> "Survey":
        """The survey with a shot on every station and, for a moving spread, all offsets of both signs."""
        shots, receivers = [], []
        for shot, receiver, step in zip(self.shots, self.receivers, self.spacing, strict=True):
            if self.moving:
                farthest = max(abs(receiver.o), abs(receiver.last))
                shots.append(_spanning(shot, (shot.o, shot.last), step))
                receivers.append(_spanning(receiver, (-farthest, farthest), step))
            else:
                ends = (shot.o, shot.last, receiver.o, receiver.last)
                shots.append(_spanning(shot, ends, step))
                receivers.append(_spanning(receiver, ends, step))
        return Survey(tuple(shots), tuple(receivers), self.moving)

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The axes after time, fastest first."""
        return self.receivers[::-1] + self.shots[::-1]


def _spanning(axis: Axis, ends: Sequence[float], step: float) -> Axis:
    """An axis over all the ends that runs the way ``axis`` does."""
    count = round((max(ends) - min(ends)) / step) + 1
    return replace(axis, n=count, o=min(ends) if axis.d > 0 else max(ends), d=math.copysign(step, axis.d))
