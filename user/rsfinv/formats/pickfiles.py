"""Tell a pick file's format from its contents, and find each pick's stations."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.columns import Heading, read_table
from rsfinv.formats.picks import Picks
from rsfinv.formats.sgt import look_up, numeric_rows, read_sgt, read_stations, read_vs
from rsfinv.formats.sheet import Sheet
from rsfinv.rsfio.traceheaders import TraceHeaders


class StationsNeeded(InputError):
    """The file is PyRefra's, and holds station numbers only."""


def read_picks(
    sheet: Sheet, columns: str | None = None, stations: Sequence[Sheet] = (), headers: TraceHeaders | None = None
) -> Picks:
    """Numbered shots and receivers are found in the two lists of ``stations``, or as fldr and tracf in ``headers``."""
    numbered = bool(stations or headers)
    first = next(numeric_rows(sheet), None)
    if first and not (columns or numbered):
        values = [sheet.value(cell) for cell in first.cells]
        if len(values) == 1:
            return read_sgt(sheet)
        if len(values) == 3 and values[:2] == [1996, 0]:
            return read_vs(sheet)
    table = read_table(sheet, _given_heading(columns) if columns else None, numbered)
    found = table.columns
    if numbered and not {"shot", "receiver"} <= set(found):
        raise InputError(f"{sheet.name} has no shot and receiver numbers: name them, as in columns=shot,receiver,t")
    if headers:
        ends = _from_headers(sheet, found, headers)
    elif stations:
        lists = zip(("shot", "receiver"), stations, map(read_stations, stations), strict=True)
        ends = [points[look_up(sheet, found, side, known, file.name)] for side, file, (known, points) in lists]
    else:
        ends = _from_coordinates(sheet, found)
    return Picks(ends[0], ends[1], found["t"], table.unit)


def _given_heading(columns: str) -> Heading:
    titles = columns.split(",")
    heading = Heading.of(titles)
    for title, name in zip(titles, heading.names, strict=False):
        if title not in ("-", "") and (not name or heading.names.count(name) > 1):
            raise InputError(f"columns={columns}: expected each of sx sy sz gx gy gz offset shot receiver t once, or -")
    return heading


def _from_headers(sheet: Sheet, found: dict[str, NDArray], headers: TraceHeaders) -> list[NDArray]:
    traces = headers["fldr"] + 1j * headers["tracf"]
    wanted = found | {"trace": found["shot"] + 1j * found["receiver"]}
    keys, counts = np.unique(traces, return_counts=True)
    if len(twice := np.intersect1d(keys[counts > 1], wanted["trace"])):
        raise InputError(f"{headers.name} has fldr={twice[0].real:g} tracf={twice[0].imag:g} more than once")
    places = look_up(sheet, wanted, "trace", traces, f"{headers.name} as fldr and tracf")
    return [side[places] for side in headers.positions()]


def _from_coordinates(sheet: Sheet, found: dict[str, NDArray]) -> list[NDArray]:
    if _is_pyrefra(found):
        raise StationsNeeded(f"{sheet.name} looks like PyRefra's picks: give shots=shots.geo receivers=receivers.geo")
    for x, number in (("sx", "shot"), ("gx", "receiver")):
        if x == "gx" and x not in found and "offset" in found and "sx" in found and "sy" not in found:
            found[x] = found["sx"] + found["offset"]
        if x not in found and number not in found:
            raise InputError(f"{sheet.name}: no column is known as {x}: name them, as in columns=sx,gx,t")
    if ("sx" in found) != ("gx" in found):
        raise InputError(f"{sheet.name} gives one end of a pick by position and one by number: use columns=")
    if "sx" not in found:
        return [found["shot"][:, None], found["receiver"][:, None]]
    for axis in "yz":
        if ("s" + axis in found) != ("g" + axis in found):
            raise InputError(f"{sheet.name} has only one of s{axis} and g{axis}: give both, or neither with columns=")
    return [np.stack([found.get(side + axis, 0 * found["sx"]) for axis in "xyz"], axis=1) for side in "sg"]


def _is_pyrefra(found: dict[str, NDArray]) -> bool:
    """Five columns of which two are whole numbers, and the last two bound the third."""
    if list(found) != ["sx", "sy", "gx", "gy", "t", "line"]:
        return False
    whole = all((found[name] == np.rint(found[name])).all() and found[name].min() >= 1 for name in ("sx", "sy"))
    return whole and float(np.mean((found["gy"] <= found["gx"]) & (found["gx"] <= found["t"]))) > 0.9
