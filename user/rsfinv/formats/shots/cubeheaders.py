"""SEG-Y trace headers for a regular cube or an image, from what the labels of its axes say."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.formats.shots.headers import KEY, SEISMIC, Headers, with_values
from rsfinv.rsfio.labels import axis_meaning
from rsfinv.rsfio.symbols import METRES, SECONDS, symbol

_BLOCK = 2**15  # traces
_OFFSET_LIKE = ("offset", "half-offset", "angle")


class CubeHeaders:
    """``axes`` are those after the first, fastest first. Lengths are written in ``length_unit``, m or ft."""

    def __init__(self, axes: Sequence[Axis], length_unit: str, is_image: bool) -> None:
        self._axes, self._length_unit = list(axes), length_unit
        self._meanings = [_meaning(axis) for axis in axes]
        if is_image:
            self._meanings = [meaning or "lateral" for meaning in self._meanings]
            if len(axes) == 2 and axes[1].n > 1 and not _meaning(axes[0]) and abs(axes[0].d) < 1e-3:
                self._meanings[0] = "angle"  # a ray parameter with no label
        self.count = math.prod(axis.n for axis in axes)

    @property
    def has_positions(self) -> bool:
        return bool(set(self._meanings) & {*_OFFSET_LIKE, "shot", "receiver", "midpoint", "lateral"})

    def notes(self) -> list[str]:
        """Lines for the text header, from which the cube can be made again."""
        notes = []
        for number, (axis, meaning) in enumerate(zip(self._axes, self._meanings, strict=True), 2):
            if axis != Axis(1):
                notes.append(
                    f"Axis {number}: {axis.label or 'no label'}, {axis.n} from {axis.o:.9g} by {axis.d:.9g} {axis.unit}"
                )
            if meaning == "angle":
                unit = f"us/{self._length_unit}" if self._slowness_factor(axis) else axis.unit
                notes.append(f"  in the offset key (bytes 37-40), rounded{f' to {unit}' * bool(unit)}")
        return notes

    def _slowness_factor(self, axis: Axis) -> float:
        """From a ray parameter's unit to microseconds per metre or foot, which are many; 0 for an angle."""
        time, _, length = symbol(axis.unit, axis.label).partition("/")
        if time in SECONDS and length in METRES:
            return 1e6 * SECONDS[time] * METRES[self._length_unit] / METRES[length]
        return 0.0 if abs(axis.d) >= 0.5 or axis.n == 1 else 1e6 if abs(axis.d) < 1e-3 else 1e3

    def _coordinates(self, axis: Axis, meaning: str, index: NDArray) -> NDArray[np.float64]:
        unit = symbol(axis.unit, axis.label)
        factor = METRES[unit] / METRES[self._length_unit] if unit in METRES else 1.0
        if meaning == "angle":
            factor = self._slowness_factor(axis) or 1.0
        return (axis.o + axis.d * index) * factor * (2 if meaning == "half-offset" else 1)

    def blocks(self, start: float) -> Iterator[Headers]:
        """All the headers, in blocks, with ``start`` as delrt."""
        for first in range(0, self.count, _BLOCK):
            yield with_values(self._of_traces(first, min(_BLOCK, self.count - first)), {"delrt": start})

    def _of_traces(self, first: int, count: int) -> Headers:
        """Axis 2 counts a gather's traces. The axes that are no offset or angle count cross-lines, then in-lines."""
        traces = np.arange(first, first + count)
        indices = np.unravel_index(traces, [axis.n for axis in self._axes], order="F")
        found: dict[str, list[NDArray]] = {}  # x, then y
        for axis, meaning, index in zip(self._axes, self._meanings, indices, strict=True):
            name = {"half-offset": "offset", "lateral": "midpoint"}.get(meaning, meaning)
            found.setdefault(name, []).append(self._coordinates(axis, meaning, index))
        lines = [
            index + 1 for index, meaning in zip(indices, self._meanings, strict=True) if meaning not in _OFFSET_LIKE
        ]
        values: dict[str, NDArray | int] = {"tracl": traces + 1, "tracr": traces + 1, "trid": SEISMIC, "counit": 1}
        values |= dict(zip(("xline", "iline"), [*lines, 1, 1], strict=False))
        gather, in_gather = np.divmod(traces, self._axes[0].n)
        if "midpoint" not in found or found.keys() & {"shot", "receiver"}:
            values |= {"fldr": gather + 1, "tracf": in_gather + 1}
        elif self._meanings[0] in _OFFSET_LIKE:
            values |= {"cdp": gather + 1, "cdpt": in_gather + 1}
        else:
            values |= {"cdp": traces + 1, "cdpt": 1}
        return with_values(np.zeros((count, len(KEY)), np.int32), values | _positions(found, count))


def _meaning(axis: Axis) -> str:
    unit = symbol(axis.unit, axis.label)
    return axis_meaning(axis) or ("angle" if unit.partition("/")[0] in SECONDS and "/" in unit else "")


def _positions(found: dict[str, list[NDArray]], count: int) -> dict[str, NDArray]:
    """Sources, receivers, midpoints and offsets, from whichever of them the axes give."""
    vectors = {name: np.array([*each, np.zeros(count)][:2]) for name, each in found.items()}
    offset = vectors.get("offset", np.zeros((2, count)))
    if "shot" in vectors:
        source = vectors["shot"]
        receiver = vectors.get("receiver", vectors.get("midpoint", source + offset))
    elif "receiver" in vectors:
        receiver = vectors["receiver"]
        source = receiver - offset if "offset" in vectors else 0 * receiver
    else:
        source = vectors["midpoint"] - offset / 2 if "midpoint" in vectors else 0 * offset
        receiver = source + offset
    points = {"s": source, "g": receiver, "cdp": (source + receiver) / 2}
    values = {name + axis: row for name, point in points.items() for axis, row in zip("xy", point, strict=True)}
    dx, dy = receiver - source
    return values | {"offset": found["angle"][0] if "angle" in found else np.copysign(np.hypot(dx, dy), dx)}
