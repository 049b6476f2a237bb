"""Bring every file of a run to seconds and to one unit of length, the data's."""

import logging
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, first_position, require_positive
from rsfinv.rsfio.input import Input
from rsfinv.rsfio.labels import axis_meaning
from rsfinv.rsfio.symbols import METRES, SECONDS, symbol, value_unit

log = logging.getLogger(__name__)

_SPEEDS = (30.0, 30e3)  # m/s: loose soil to far beyond any rock, a span of just the factor between m and km
_CONTRAST = 100  # a velocity this many times the median is a null marker or a misread sample


def _length_unit(file: Input) -> str:
    """The first unit of length on the file's axes, or "". Axes of one sample often keep a stale one, and come last."""
    axes = sorted((file.axis(number) for number in range(1, len(file.axes) + 2) if number < 10), key=lambda a: a.n == 1)
    return next((unit for axis in axes if (unit := symbol(axis.unit, axis.label)) in METRES), "")


def _model_order(file: Input, rank: int) -> list[int]:
    """Which of a model's axes, counted from 0, are z, x and y. They are so in that order, unless labels say not."""
    axes = [file.axis(number) for number in range(1, rank + 1)]
    meanings, first = [axis_meaning(axis) if axis.n > 1 else "" for axis in axes], axes[0]
    order = sorted(range(rank), key=lambda number: meanings[number] != "depth")
    if "elevation" in meanings:
        raise InputError(f"{file.name}: expected depth, positive down, and found {file.describe()}")
    if "depth" not in meanings and meanings[0] == "time" and symbol(first.unit, first.label) not in METRES:
        raise InputError(
            f"{file.name}: expected a length (m, km, ft) on axis 1, found {file.describe()}: give a model in depth"
        )
    if "depth" not in meanings and meanings[0] not in ("", "time") and first.label != axes[-1].label:
        raise InputError(
            f"{file.name}: expected the axes (z, x), found {file.describe()}: use sftransp, or label1=Depth"
        )
    if [axes[number].label[:2].strip().lower() for number in order[1:]] == ["y", "x"]:
        order[1:] = order[:0:-1]
    return order


@dataclass(frozen=True)
class Units:
    """The data's units, in which the command line speaks."""

    time: str = "s"
    length: str = ""  # empty where no file states one
    header_length: str = ""  # the trace headers' unit, where their file states it

    @classmethod
    def of(cls, data: Input, *others: Input | None, headers: Input | bool | None = None) -> "Units":
        """The data's units. Lengths that they do not state are those of the first other file that states any or,
        with trace ``headers``, theirs: as their ``unit=`` says, or else metres unless that other file is in feet."""
        first = data.axis(1)
        time = symbol(first.unit, first.label)
        stated = value_unit(headers.keys) if isinstance(headers, Input) else ""
        header_length = stated if stated in METRES else ""
        length = _length_unit(data) or header_length
        if not length:
            length = next((unit for file in others if file and (unit := _length_unit(file))), "")
            if headers:
                length = "ft" if length.endswith("ft") else "m"
        return cls(time if time in SECONDS else "s", length, header_length)

    def seconds(self, value: float | None) -> float | None:
        """A time from the command line, in seconds."""
        return None if value is None else value * SECONDS[self.time]

    @property
    def header_scale(self) -> float:
        """The data's lengths in one of the trace headers', which are metres or feet."""
        if self.header_length:
            return self._scale(self.header_length)
        return 1e-3 if self.length in ("km", "kft") else 1.0

    def _scale(self, unit: str) -> float:
        return METRES[unit] / METRES[self.length] if unit and self.length else 1.0

    @staticmethod
    def time_axis(file: Input) -> Axis:
        """The first axis, which must be time, in seconds."""
        axis = file.axis(1)
        unit = symbol(axis.unit, axis.label)
        if unit not in SECONDS and (unit or axis_meaning(axis) not in ("", "time")):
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
        """A file of lengths, in the data's unit. Theirs is as stated, else that of its axes, else the data's."""
        stated = value_unit(file.keys)
        if stated in SECONDS and file.keys.get("unit"):
            raise InputError(f"{file.name} should hold lengths, and has unit={stated}")
        return file.read(dtype=np.float64) * self._scale(stated if stated in METRES else _length_unit(file))

    @staticmethod
    def times(file: Input, finite: bool = True) -> NDArray[np.float64]:
        """A file of times, in seconds. Theirs is as stated in ``unit=`` or ``label=``, else seconds."""
        stated = value_unit(file.keys)
        if stated in METRES or stated.startswith("sample"):
            raise InputError(f"{file.name} should hold times, and is in {stated}: convert it to s, and set unit=s")
        return file.read(dtype=np.float64, finite=finite) * SECONDS.get(stated, 1.0)

    def velocity(self, file: Input, rank: int) -> tuple[NDArray[np.float32], list[Axis]]:
        """A model of ``rank`` axes (z, x[, y]) in the data's lengths per second, and its axes, fastest first."""
        file.require_axes(*"zxy"[:rank])
        order = _model_order(file, rank)
        axes = [self.length_axis(file, number + 1) for number in order]
        values = file.read(rank)
        require_positive(values, file.name)
        typical = float(np.median(values.reshape(-1)[:: values.size // 10**5 + 1].astype(np.float64)))
        if float(values.max()) > _CONTRAST * typical:
            raise InputError(
                f"{file.name}: {values.max():g} at {first_position(values == values.max())} (counting from 0) "
                f"is no seismic velocity, where most are near {typical:g}"
            )
        scale = self._velocity_scale(file, typical, axes, value_unit(file.keys))
        usual_unit = f"{_length_unit(file) or self.length or 'm'}/s"
        if order != sorted(order) or (not file.keys.get("unit") and value_unit(file.keys) not in ("", usual_unit)):
            file.read_as(f"axes {order} times {scale:g}")
        return np.ascontiguousarray(values.T.transpose(order).T) * np.float32(scale), axes

    def _velocity_scale(self, file: Input, typical: float, axes: list[Axis], unit: str) -> float:
        length, _, time = unit.partition("/")
        if length in SECONDS and time in METRES:
            raise InputError(f"{file.name} holds slowness, in {unit}: give the velocity")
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
