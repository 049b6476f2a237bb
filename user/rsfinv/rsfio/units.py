"""Bring every file of a run to seconds and to one unit of length, the data's."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, first_position, require_positive
from rsfinv.rsfio.input import Input

log = logging.getLogger(__name__)

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
METRES = {"m": 1.0, "km": 1e3, "ft": 0.3048, "kft": 304.8}

_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec msecs millisecond milliseconds",
    "us": "\u00b5s \u03bcs usec microsecond microseconds",
    "m": "meter meters metre metres",
    "km": "kilometer kilometers kilometre kilometres",
    "ft": "foot feet",
    "kft": "kilofeet",
}
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words.split()}
_NOT_TIME = re.compile(r"offset|depth|distance|midpoint|shot|receiver|source|frequency|^trace", re.IGNORECASE)
_SPEEDS = (30.0, 30e3)  # m/s: loose soil to far beyond any rock, a span of just the factor between m and km
_CONTRAST = 100  # a velocity this many times the median is a null marker or a misread sample


def symbol(unit: str, label: str = "") -> str:
    """A unit's usual symbol. SEPlib puts it in the label, as in "offset (km)"."""
    if not unit.strip() and (bracket := re.search(r"[(\[](\w+)[)\]]\s*$", label)):
        unit = bracket[1]
    unit = unit.strip().strip("'").lower()
    return _SYMBOLS.get(unit, unit)


def _length_unit(file: Input) -> str:
    """The first unit of length on the file's axes, or "". Axes of one sample often keep a stale one, and come last."""
    axes = sorted((file.axis(number) for number in range(1, len(file.axes) + 2) if number < 10), key=lambda a: a.n == 1)
    return next((unit for axis in axes if (unit := symbol(axis.unit, axis.label)) in METRES), "")


@dataclass(frozen=True)
class Units:
    """The data's units, in which the command line speaks."""

    time: str = "s"
    length: str = ""  # empty where no file states one

    @classmethod
    def of(cls, data: Input, *others: Input | None, headers: bool = False) -> "Units":
        """The data's units. Lengths that they do not state are those of the first other file that states any or,
        with ``headers``, those of the trace headers: metres, unless that file is in feet."""
        first = data.axis(1)
        time = symbol(first.unit, first.label)
        length = _length_unit(data)
        if not length:
            length = next((unit for file in others if file and (unit := _length_unit(file))), "")
            if headers:
                length = "ft" if length.endswith("ft") else "m"
        return cls(time if time in SECONDS else "s", length)

    def seconds(self, value: float | None) -> float | None:
        """A time from the command line, in seconds."""
        return None if value is None else value * SECONDS[self.time]

    @property
    def header_scale(self) -> float:
        """The data's lengths in one of the trace headers', which are metres or feet."""
        return 1e-3 if self.length in ("km", "kft") else 1.0

    def _scale(self, unit: str) -> float:
        return METRES[unit] / METRES[self.length] if unit and self.length else 1.0

    @staticmethod
    def time_axis(file: Input) -> Axis:
        """The first axis, which must be time, in seconds."""
        axis = file.axis(1)
        unit = symbol(axis.unit, axis.label)
        if unit not in SECONDS and (unit or (_NOT_TIME.search(axis.label) and "time" not in axis.label.lower())):
            raise InputError(
                f'{file.name}: expected time on axis 1, found {file.describe()} with unit1="{axis.unit}": '
                "put time first with sftransp"
            )
        scale = SECONDS[unit or "s"]
        if "d1" not in file.keys or axis.d <= 0:
            raise InputError(f"{file.name}: d1={file.keys.get('d1', '')} must be a positive time step")
        if axis.d * scale >= 0.5 or (unit == "ms" and axis.d < 0.01):
            raise InputError(f"{file.name}: d1={axis.d:g} {unit or 's'} is no seismic time step: set unit1= to s or ms")
        return replace(axis, o=axis.o * scale, d=axis.d * scale, unit="s")

    def length_axis(self, file: Input, number: int) -> Axis:
        """An axis that must be a length, in the data's unit."""
        axis = file.axis(number)
        unit = symbol(axis.unit, axis.label)
        if unit not in METRES:
            if unit and axis.n > 1:
                raise InputError(
                    f"{file.name}: expected a length (m, km, ft) on axis {number}, "
                    f'found {file.describe()} with unit{number}="{axis.unit}"'
                )
            unit = _length_unit(file)
        if axis.d == 0 and axis.n > 1:
            raise InputError(f"{file.name}: d{number}=0 puts all {axis.n} samples in one place")
        scale = self._scale(unit)
        return replace(axis, o=axis.o * scale, d=(axis.d or 1.0) * scale, unit=self.length)

    def lengths(self, file: Input) -> NDArray[np.float64]:
        """A file of lengths, in the data's unit. Theirs is ``unit=``, else that of its axes, else the data's."""
        stated = symbol(file.keys.get("unit", ""))
        return file.read(dtype=np.float64) * self._scale(stated if stated in METRES else _length_unit(file))

    @staticmethod
    def times(file: Input, finite: bool = True) -> NDArray[np.float64]:
        """A file of times, in seconds. Theirs is ``unit=``, else seconds."""
        return file.read(dtype=np.float64, finite=finite) * SECONDS.get(symbol(file.keys.get("unit", "")), 1.0)

    def velocity(self, file: Input, rank: int) -> tuple[NDArray[np.float32], list[Axis]]:
        """A model of ``rank`` axes (z, x[, y]) in the data's lengths per second, and its axes, fastest first."""
        file.require_axes(*"zxy"[:rank])
        axes = [self.length_axis(file, number) for number in range(1, rank + 1)]
        values = file.read(rank)
        require_positive(values, file.name)
        typical = float(np.median(values.reshape(-1)[:: values.size // 10**5 + 1].astype(np.float64)))
        if float(values.max()) > _CONTRAST * typical:
            raise InputError(
                f"{file.name}: {values.max():g} at {first_position(values == values.max())} (counting from 0) "
                f"is no seismic velocity, where most are near {typical:g}"
            )
        return values * np.float32(self._velocity_scale(file, typical, axes)), axes

    def _velocity_scale(self, file: Input, typical: float, axes: list[Axis]) -> float:
        length, _, time = (symbol(word) for word in file.keys.get("unit", "").partition("/"))
        stated = length in METRES and time in SECONDS
        if not stated:
            length, time = _length_unit(file) or self.length, "s"
        low, high = _SPEEDS
        if not (length and self.length):
            if not low / METRES["km"] <= typical / SECONDS[time] < high / METRES["ft"]:
                raise InputError(f"{file.name}: {typical:g} is no seismic velocity, in m/s, km/s or ft/s")
            steps = [abs(axis.d) for axis in axes[1:] or axes if axis.n > 1]
            if steps and (steps[0] >= 1 if typical < _SPEEDS[0] else steps[0] <= 0.1):
                raise InputError(
                    f"{file.name}: velocities near {typical:g} do not suit a grid step of {steps[0]:g}: "
                    "state the units with unit1=, unit2= and unit="
                )
            return 1 / SECONDS[time]
        if not low <= typical * METRES[length] / SECONDS[time] < high:
            other = {"m": "km", "km": "m"}.get(length)
            if stated or not other or not low <= typical * METRES[other] < high:
                raise InputError(f"{file.name}: {typical:g} {length}/{time} is no seismic velocity: correct unit=")
            log.warning(
                "%s: velocities near %g, with lengths in %s, are read as %s/s", file.name, typical, length, other
            )
            length = other
        return self._scale(length) / SECONDS[time]
