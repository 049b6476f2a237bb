"""What goes into a SEG-Y file from an RSF file of traces and one of their headers."""

import logging
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.formats.shots.headers import KEY, as_integers, is_live, scaled, with_values
from rsfinv.rsfio.input import Input
from rsfinv.rsfio.labels import axis_meaning
from rsfinv.rsfio.symbols import METRES, symbol, value_unit
from rsfinv.rsfio.traceheaders import TraceHeaders
from rsfinv.rsfio.units import Units

log = logging.getLogger(__name__)


def stored_length_unit(data: Input, tfile: Input | None) -> str:
    """m or ft: that of the headers, or else the nearer to that of the axes. Empty where neither states one."""
    stated = value_unit(tfile.keys) if tfile else ""
    unit = stated if stated in METRES else Units.of(data).length
    return unit and ("ft" if unit.endswith("ft") else "m")


def vertical_axis(data: Input, length_unit: str) -> Axis:
    """Axis 1: time in seconds, or depth in ``length_unit``."""
    axis = data.axis(1)
    meaning, unit = axis_meaning(axis), symbol(axis.unit, axis.label)
    looks_like_depth = (axis.d >= 0.5 and "d1" in data.keys) or axis_meaning(data.axis(2)) == "angle"
    if meaning == "depth" or (not meaning and (unit in METRES or (not unit and looks_like_depth))):
        return Units(length=length_unit).length_axis(data, 1)
    return Units.time_axis(data)


def given_headers(tfile: Input, count: int, axis: Axis) -> Iterator[NDArray]:
    """The headers of ``count`` traces, in blocks. delrt changes only where the axis was moved, by a window perhaps."""
    keys = tfile.axes[0].n
    if keys <= KEY["tstat"]:
        raise InputError(f"{tfile.name}: expected SEG-Y trace headers (n1=91), found {tfile.describe()}")
    if tfile.size != keys * count:
        raise InputError(f"{tfile.name} has {tfile.size // keys} trace headers, and there are {count} traces")
    if keys > len(KEY):
        log.warning("%s has %d keys, and SEG-Y has room for the first %d only", tfile.name, keys, len(KEY))
    first, shift = 0, None
    for block in tfile.blocks(np.int32 if tfile.dtype.kind == "i" and tfile.dtype.itemsize <= 4 else np.float64):
        if keys != len(KEY) or block.dtype != np.int32:
            block = np.pad(np.rint(block[:, : len(KEY)]), ((0, 0), (0, max(len(KEY) - keys, 0))))
            block[:, [KEY["ns"], KEY["dt"]]] = 0
            block = as_integers(block, first)
        starts = scaled(block, "delrt")
        if axis.unit != "s":
            yield with_values(block, {"delrt": axis.o})
        else:
            shift = _start_shift(starts[0], axis) if shift is None else shift
            yield with_values(block, {"delrt": starts + shift}) if shift else block
        first += len(block)


def _start_shift(first_start: float, time: Axis) -> float:
    """Milliseconds by which the traces start later than delrt says, by the rule that every program follows."""
    if abs(1e3 * time.o - first_start) < 1e-3:
        return 0.0
    headers = TraceHeaders(Input("tfile"))
    live = is_live(headers["trid"])
    trace = int(np.argmax(live))
    live[trace] = True
    return round(1e3 * (time.o + headers.delays(time, live)[trace] - headers.seconds("delrt")[trace]), 3)


def depth_notes(data: Input, axis: Axis) -> list[str]:
    """For the text header: the elevation from which a model's depths count, where it says."""
    stated = axis.unit != "s" and "elev0" in data.keys
    return [f"Depth 0 is at elevation {data.number('elev0'):g} {Units.of(data).length}"] if stated else []
