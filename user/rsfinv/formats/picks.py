"""Picks as read, before their times are in seconds."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.rsfio.units import SECONDS

log = logging.getLogger(__name__)

_SPEEDS = (60.0, 30e3)  # of first breaks, from loose soil in m/s to hard rock in ft/s


@dataclass(frozen=True, eq=False)
class Picks:
    sources: NDArray  # (picks, 1 to 3): x, y, elevation
    receivers: NDArray
    times: NDArray
    unit: str | None = None  # of time, where the file says

    def in_seconds(self, name: str, given: str | None) -> "Picks":
        """With the unit that the file states, else the one given, else the only one that makes a seismic speed."""
        if self.unit and given and self.unit != given:
            raise InputError(f"{name} has times in {self.unit}, and tunit={given}")
        unit = self.unit or given or self._likely_unit(name)
        return Picks(self.sources, self.receivers, self.times if unit == "s" else self.times * SECONDS[unit], "s")

    def _likely_unit(self, name: str) -> str:
        some = slice(None, None, len(self.times) // 10**5 + 1)
        offsets, times = np.linalg.norm((self.receivers[some] - self.sources[some])[:, :2], axis=1), self.times[some]
        usable = (times > 0) & (offsets > 0)
        if not usable.any():
            return "s"
        offset, time = float(np.median(offsets[usable])), float(np.median(times[usable]))
        low, high = _SPEEDS
        if offset >= low * time:
            return "s"
        if time >= 5 and low * time <= 1000 * offset <= high * time:
            log.warning("%s: times near %g, at offsets near %g, are read as ms", name, time, offset)
            return "ms"
        raise InputError(f"{name}: times near {time:g}, at offsets near {offset:g}, may be s or ms: give tunit=")

    def timed(self, name: str) -> "Picks":
        """Less the rows that say "no pick"."""
        kept = np.isfinite(self.times) & (self.times > 0)
        if not kept.any():
            raise InputError(f"{name} holds no pick with a positive time")
        if not kept.all():
            log.warning("dropped %d of %d picks, which have no time (0, negative or NaN)", np.sum(~kept), len(kept))
        return Picks(self.sources[kept], self.receivers[kept], self.times[kept], self.unit)
