"""What ``sfreadshots`` says of the traces that it read."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.formats.shots.headers import KEY, Headers, is_auxiliary, is_dead, is_live, scaled

_POSITIONS = ("sx", "sy", "selev", "gx", "gy", "gelev")


class Summary:
    """Counts and ranges, gathered a block at a time."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._dead = self._auxiliary = self._zero = 0
        self._ranges: dict[str, tuple[float, float]] = {}

    def add(self, headers: Headers, traces: NDArray) -> None:
        trid = headers[:, KEY["trid"]]
        live = is_live(trid)
        self._dead += int(is_dead(trid).sum())
        self._auxiliary += int(is_auxiliary(trid).sum())
        suspects = live & (traces[:, traces.shape[1] // 2] == 0)
        self._zero += int(np.sum(~traces[suspects].any(axis=1)))
        if not live.any():
            return
        columns = {name: scaled(headers, name)[live] for name in (*_POSITIONS, "delrt")}
        columns["offset"] = np.hypot(columns["gx"] - columns["sx"], columns["gy"] - columns["sy"])
        for name, values in columns.items():
            low, high = self._ranges.get(name, (np.inf, -np.inf))
            self._ranges[name] = min(low, values.min()), max(high, values.max())

    @property
    def has_positions(self) -> bool:
        return any(any(self._ranges.get(name, ())) for name in ("sx", "sy", "gx", "gy"))

    def lines(self, files: str, channels: NDArray, time: Axis, unit: str) -> list[str]:
        """``channels`` is the number of traces in each record."""
        start = self._span("delrt") if self._ranges else f"{1e3 * time.o:g}"
        noun = "channels" if channels.max() > 1 else "channel"
        lines = [
            f"{files}: {counted(len(channels), 'record')} of {_span(channels.min(), channels.max())} {noun}, "
            f"{counted(channels.sum(), 'trace')}: {self._dead} dead, "
            f"{self._zero} all zero, {self._auxiliary} auxiliary",
            f"{time.n} samples at {1e3 * time.d:g} ms, the first at {start} ms",
        ]
        if self.has_positions:
            for title, side in (("shots", "s"), ("receivers", "g")):
                x, y, elevation = (self._span(side + name) for name in ("x", "y", "elev"))
                lines.append(f"{title}: x {x}, y {y}, elevation {elevation} {unit}")
            lines.append(f"offsets: {self._span('offset')} {unit}")
        return lines + self.notes

    def _span(self, name: str) -> str:
        return _span(*self._ranges[name])


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(f"{round(value, 2) + 0:.10g}" for value in (low, high)))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * int(number != 1)}"
