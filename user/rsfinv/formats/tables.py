"""Pick and station tables in RSF. Their x and y are relative to ``xorigin=`` and ``yorigin=``."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite
from rsfinv.formats.columns import LAYOUTS
from rsfinv.formats.picks import Picks
from rsfinv.rsfio.input import Input
from rsfinv.rsfio.output import Output
from rsfinv.rsfio.traceheaders import TraceHeaders
from rsfinv.rsfio.units import SECONDS, Units, symbol

_SMALL = 1e5  # single precision holds coordinates up to here to a centimetre


def origin_of(file: Input) -> NDArray[np.float64]:
    return np.array([file.number("xorigin"), file.number("yorigin"), 0])


def _write(
    output: Output, points: list[NDArray], last: list[NDArray], columns: str, label: str, origin: NDArray
) -> None:
    """Write sets of points, which are relative to ``origin``, and more columns."""
    output.axes = [Axis(len(columns.split()), label=columns), Axis(len(last[0]), label=label)]
    output.keys = {"xorigin": float(origin[0]), "yorigin": float(origin[1]), "unit": "s"}
    output.write(np.column_stack([*points, *last]))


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
    _write(output, ends, [picks.times], LAYOUTS[2 * width + 1], "Pick", origin)


def _stated_unit(file: Input) -> str | None:
    unit = symbol(file.keys.get("unit", ""))
    return unit if unit in SECONDS else None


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
    return Picks(table[:, :width], table[:, width:-1], table[:, -1], _stated_unit(file))


def read_trace_picks(file: Input, headers: TraceHeaders) -> Picks:
    """One time for each trace, or traces that hold a 1 at the pick: ``sffbpick`` gives either."""
    if file.size != headers.count and file.size == headers.count * file.axes[0].n and file.axes[0].n not in LAYOUTS:
        axis, times = Units.time_axis(file), []
        for block in file.blocks():
            if not np.isin(block, (0, 1)).all():
                raise InputError(f"{file.name} holds traces: expected a time for each, or a 1 at each pick")
            times.append(np.where(block.any(axis=1), axis.values[block.argmax(axis=1)], np.nan))
        return Picks(*headers.positions(), np.concatenate(times), "s")
    headers.require_count(file.size, file.name)
    return Picks(*headers.positions(), file.read(finite=False).ravel(), _stated_unit(file))


def write_stations(output: Output, positions: NDArray, static: NDArray, fold: NDArray, origin: NDArray) -> None:
    _write(output, [positions[:, :2]], [static, fold], "x y static fold", "Station", origin)


def read_station_table(file: Input) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The stations' (x, y), with the origin added, and their statics in seconds."""
    if file.axes[0].n != 4:
        raise InputError(f"{file.name}: expected a table of stations with n1=4, found {file.describe()}")
    table = file.read(dtype=np.float64).reshape(-1, 4)
    return table[:, :2] + origin_of(file)[:2], table[:, 2] * SECONDS[_stated_unit(file) or "s"]
