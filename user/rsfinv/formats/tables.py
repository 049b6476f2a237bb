"""Pick and station tables in RSF.

Their x and y are relative to the header's ``xorigin=`` and ``yorigin=``, and ``lunit=`` is their unit of length, where
that is known. ``times=residual`` marks times that are observed less predicted.
"""

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite
from rsfinv.formats.columns import LAYOUTS
from rsfinv.formats.picks import TIME_UNITS, Picks
from rsfinv.geometry.table import TraceTable
from rsfinv.rsfio.input import Input
from rsfinv.rsfio.output import Output
from rsfinv.rsfio.symbols import METRES, SECONDS, symbol
from rsfinv.rsfio.traceheaders import TraceHeaders
from rsfinv.rsfio.units import Units

_SMALL = 1e5  # single precision holds coordinates up to here to a centimetre


def origin_of(file: Input) -> NDArray[np.float64]:
    return np.array([file.number("xorigin"), file.number("yorigin"), 0])


def stated_length_unit(file: Input) -> str:
    """The unit of a table's coordinates, ``lunit=``, or of those in trace headers, ``unit=``. Empty if unknown."""
    stated = (symbol(file.keys.get(key, "")) for key in ("lunit", "unit"))
    return next((unit for unit in stated if unit in METRES), "")


def stated_time_unit(file: Input) -> str | None:
    """The unit of a file's values, from ``unit=`` or from ``label=``, as in "Time (ms)"."""
    unit, label = file.keys.get("unit", ""), file.keys.get("label", "")
    last_word = label.replace("_", " ").replace(",", " ").rpartition(" ")[2]
    stated = ("samples" if word == "sample" else word for word in (symbol(unit), symbol("", label), symbol(last_word)))
    return next((word for word in stated if word in TIME_UNITS), None)


def _write(
    output: Output, values: list[NDArray], columns: str, label: str, origin: NDArray, length_unit: str = ""
) -> None:
    """Write columns whose positions are relative to ``origin``."""
    output.axes = [Axis(len(columns.split()), label=columns), Axis(len(values[0]), label=label)]
    output.keys |= {"xorigin": float(origin[0]), "yorigin": float(origin[1]), "unit": "s"}
    output.keys |= {"lunit": length_unit} if length_unit else {}
    output.write(np.column_stack(values))


def nearby_origin(*sides: NDArray) -> NDArray[np.float64]:
    """Round numbers in the middle of map coordinates; zero for small ones, and for elevations."""
    origin = np.zeros(3)
    for axis in range(min(sides[0].shape[1], 2)):
        low, high = min(side[:, axis].min() for side in sides), max(side[:, axis].max() for side in sides)
        origin[axis] = round((low + high) / 2, -3) if max(-low, high) > _SMALL else 0
    return origin


def write_picks(output: Output, picks: Picks) -> None:
    """With as few columns as hold the geometry."""
    used = np.flatnonzero(picks.sources.any(axis=0) | picks.receivers.any(axis=0))
    width, origin = int(used.max(initial=0)) + 1, nearby_origin(picks.sources, picks.receivers)
    ends = [side[:, :width] - origin[:width] for side in (picks.sources, picks.receivers)]
    output.keys |= {"times": "residual"} if picks.residual else {}
    _write(output, [*ends, picks.times], LAYOUTS[2 * width + 1], "Pick", origin, picks.length_unit)


def _picks(file: Input, sources: NDArray, receivers: NDArray, times: NDArray, unit: str | None) -> Picks:
    return Picks(sources, receivers, times, unit, stated_length_unit(file), file.keys.get("times") == "residual")


def read_pick_table(file: Input) -> Picks:
    """A table's picks, relative to its origin."""
    if file.axes[0].n not in LAYOUTS:
        raise InputError(
            f"{file.name}: expected a table of picks with n1=3, 5 or 7, found {file.describe()}: "
            "for one time per trace, give head="
        )
    table = file.read(dtype=np.float64 if file.dtype.itemsize > 4 else np.float32, finite=False)
    table, width = table.reshape(-1, file.axes[0].n), file.axes[0].n // 2
    if not np.isfinite(np.einsum("ij->", table)):  # many times as fast as the check of some columns
        require_finite(table[:, :-1], f"the coordinates of {file.name}")
    return _picks(file, table[:, :width], table[:, width:-1], table[:, -1], stated_time_unit(file))


def read_trace_picks(file: Input, headers: TraceHeaders, table: TraceTable | None = None) -> Picks:
    """One time for each trace, or traces that hold a 1 at the pick: ``sffbpick`` gives either.

    ``table`` is that of the headers, where the caller has it. A trace that is not live has the time NaN.
    """
    table = table or headers.table()
    if file.size != headers.count and file.size == headers.count * file.axes[0].n and file.axes[0].n not in LAYOUTS:
        axis, marked = Units.time_axis(file), []
        for block in file.blocks():
            if not np.isin(block, (0, 1)).all():
                raise InputError(f"{file.name} holds traces: expected a time for each, or a 1 at each pick")
            marked.append(np.where(block.any(axis=1), axis.values[block.argmax(axis=1)], np.nan))
        times, unit = np.concatenate(marked) + headers.delays(axis, table.live), "s"
    else:
        headers.require_count(file.size, file.name)
        times, unit = file.read(finite=False).ravel(), stated_time_unit(file) or ""
    return _picks(file, table.sources, table.receivers, np.where(table.live, times, np.nan), unit or None)


def write_stations(
    output: Output, positions: NDArray, static: NDArray, fold: NDArray, origin: NDArray, length_unit: str = ""
) -> None:
    """A row of x, y, static and fold for each station. The ``positions`` are relative to ``origin``."""
    _write(output, [positions[:, :2], static, fold], "x y static fold", "Station", origin, length_unit)


def seconds_per_unit(file: Input, step: float | None = None) -> float:
    """What turns a file's times into seconds, which they are unless it says otherwise. ``step`` is a sample."""
    unit = stated_time_unit(file) or "s"
    scale = step if unit == "samples" else SECONDS[unit]
    if not scale:
        raise InputError(f"{file.name} has times in samples, and no sample interval is known: give dt= in seconds")
    return scale


def read_station_table(
    file: Input, step: float | None = None, length_unit: str = ""
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The stations' (x, y), with the origin added and in ``length_unit`` if known, and their statics in seconds."""
    if file.axes[0].n != 4:
        raise InputError(f"{file.name}: expected a table of stations with n1=4, found {file.describe()}")
    table = file.read(dtype=np.float64).reshape(-1, 4)
    stated = stated_length_unit(file)
    scale = METRES[stated] / METRES[length_unit] if stated and length_unit else 1
    return scale * (table[:, :2] + origin_of(file)[:2]), table[:, 2] * seconds_per_unit(file, step)
