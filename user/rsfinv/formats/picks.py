"""Picks as read, before their times are in seconds."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.geometry.picktimes import has_time, impossible_times
from rsfinv.rsfio.symbols import SECONDS

log = logging.getLogger(__name__)

TIME_UNITS = (*SECONDS, "samples")
_SPEEDS = (60.0, 30e3)  # of first breaks, from loose soil in m/s to hard rock in ft/s
_GREATEST_RESIDUAL = 0.1  # seconds: a usual residual above this is in some other unit


@dataclass(frozen=True, eq=False)
class Picks:
    sources: NDArray  # (picks, 1 to 3): x, y, elevation
    receivers: NDArray
    times: NDArray
    unit: str | None = None  # one of TIME_UNITS, where the file says
    length_unit: str = ""  # m, ft or km, where the file says
    residual: bool = False  # the times are observed less predicted, and so of either sign

    @cached_property
    def offsets(self) -> NDArray:
        steps = self.receivers[:, :2] - self.sources[:, :2]
        return np.sqrt(np.einsum("ij,ij->i", steps, steps))

    def timed(self, name: str) -> "Picks":
        """Less the rows that say "no pick", and those whose time is impossible."""
        kept = has_time(self.times, self.residual)
        if not kept.any():
            raise InputError(f"{name} holds no pick with a positive time")
        if not kept.all():
            log.warning("dropped %d of %d picks, which have no time (0, negative or NaN)", np.sum(~kept), len(kept))
        times = self.without_null_markers().times
        kept &= ~np.isnan(times)
        return replace(self, sources=self.sources[kept], receivers=self.receivers[kept], times=times[kept])

    def without_null_markers(self) -> "Picks":
        """With NaN in place of each impossible time."""
        if self.residual or not (impossible := impossible_times(self.offsets, self.times)).any():
            return self
        log.warning(
            "dropped %d of %d picks, whose times are impossible (such as %g): they are taken for null markers",
            *(impossible.sum(), len(impossible), self.times[impossible][0]),
        )
        return replace(self, times=np.where(impossible, np.nan, self.times))

    def in_seconds(self, name: str, given: str | None, step: float | None = None) -> "Picks":
        """With the unit that the file states, else the one given, else the only one that makes a seismic speed.

        ``step`` is the sample interval in seconds, which picks in samples need.
        """
        if self.unit and given and self.unit != given:
            raise InputError(f"{name} has times in {self.unit}, and tunit={given}")
        unit = self.unit or given or self._likely_unit(name)
        scale = step if unit == "samples" else SECONDS[unit]
        if not scale:
            raise InputError(f"{name} has times in samples, and no sample interval is known: give dt= in seconds")
        return replace(self, times=self.times if unit == "s" else self.times * scale, unit="s")

    def _likely_unit(self, name: str) -> str:
        usable = np.flatnonzero(has_time(self.times, self.residual) & (self.offsets > 0))
        usable = usable[:: len(usable) // 10**5 + 1]
        if not len(usable):
            return "s"
        offset, time = float(np.median(self.offsets[usable])), float(np.median(np.abs(self.times[usable])))
        low, high = _SPEEDS
        if (time < _GREATEST_RESIDUAL) if self.residual else (offset >= low * time):
            return "s"
        if not self.residual and time >= 5 and low * time <= 1000 * offset <= high * time:
            whole = (self.times[usable] % 1 == 0).all()
            remedy = "; if they count samples, give tunit=samples" if whole else ""
            log.warning("%s: times near %g, at offsets near %g, are read as ms%s", name, time, offset, remedy)
            return "ms"
        raise InputError(
            f"{name}: times near {time:g}, at offsets near {offset:g}, may be s or ms, microseconds or samples: "
            "give tunit=s, ms, us or samples"
        )
