"""Tables with a pick to a row, and the names that people give their columns."""

import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.sheet import Row, Sheet
from rsfinv.rsfio.units import SECONDS, symbol

_SIDES = {"s": "s src sou source shot sp tx", "g": "g r rec rcv recv receiver geo geophone station rx"}
_AXES = {"x": "x easting east e pos position loc location", "y": "y northing north", "z": "z elev elevation height"}
_ALIASES = {
    "t": "t tt time times pick picks picktime traveltime fb fbtime fbpick firstbreak firstbreaktime firstarrival "
    "arrival arrivaltime",
    "shot": "s shot source src sp record ffid fldr file",
    "receiver": "g r receiver geophone rec station channel chan trace tracf",
    "offset": "offset",
    "valid": "valid",
}
_NAMES = {
    **{
        joined: side + axis
        for side, sides in _SIDES.items()
        for axis, axes in _AXES.items()
        for one in sides.split()
        for other in axes.split()
        for joined in (one + other, other + one)
        if joined not in ("se", "es", "re", "ge", "er", "eg")
    },
    **{word: name for name, words in _ALIASES.items() for word in words.split()},
}
_UNIT = re.compile(r"(.*?)(?:\s*[(\[]\s*(\w+)\s*[)\]]|[\s_/]+(m?s|m?sec|us|k?m|ft))")
LAYOUTS = {3: "sx gx t", 5: "sx sy gx gy t", 7: "sx sy sz gx gy gz t"}


@dataclass(frozen=True)
class Heading:
    """What each column holds, "" where that is unknown, and the unit of time if it is stated."""

    names: list[str]
    unit: str | None = None

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Heading":
        titles: list[str] = []
        for cell in cells:
            if titles and cell.startswith(("(", "[")):
                titles[-1] += cell
            else:
                titles.append(cell)
        names, unit = [], None
        for title in titles:
            stated = _UNIT.fullmatch(title[:80].lower())
            word = re.sub(r"[^a-z]", "", stated[1] if stated else title.lower())
            names.append(_NAMES.get(word) or _NAMES.get(re.sub(r"(number|num|no|nr|id)$", "", word), ""))
            if names[-1] == "t" and stated and symbol(stated[2] or stated[3]) in SECONDS:
                unit = symbol(stated[2] or stated[3])
        return cls(names, unit)


@dataclass(frozen=True, eq=False)
class Table:
    columns: dict[str, NDArray[np.float64]]  # with "line", each row's line in the file
    unit: str | None


def read_rows(sheet: Sheet, rows: Iterable[Row], heading: Heading) -> Table:
    """The named columns. Only a time may be missing; it is also missing where a column "valid" is zero."""
    used = [(column, name) for column, name in enumerate(heading.names) if name]
    values = array("d")
    for row in rows:
        if len(row.cells) > len(heading.names):
            raise sheet.error(row.line, f"{len(row.cells)} columns, where {len(heading.names)} were expected")
        values.extend([sheet.number(row, column, name, name != "t") for column, name in used])
        values.append(row.line)
    names = [*(name for _, name in used), "line"]
    columns = dict(zip(names, np.array(values).reshape(-1, len(names)).T, strict=True))
    if "valid" in columns:
        columns["t"][columns["valid"] == 0] = np.nan
    return Table(columns, heading.unit)


def read_table(sheet: Sheet, given: Heading | None, numbered: bool) -> Table:
    """Read under the heading given, else the file's, else the usual one for so many columns.

    ``numbered`` rows name their shot and receiver by number, in the first two columns.
    """
    rows, heading, titles = sheet.rows(), None, None
    for row in rows:
        numbers = sum(sheet.value(cell) is not None for cell in row.cells if cell)
        # A first row with one bad cell is an error, not a title.
        if sheet.is_numeric(row) or (numbers >= 2 and (given or heading or numbers >= len(row.cells) - 1)):
            break
        found = Heading.of(row.cells or row.comment)
        if sum(map(bool, found.names)) >= max(2, len(found.names) // 4) and (row.cells or "t" in found.names):
            heading, titles = found, row
        elif heading and "t" in heading.names[: len(row.cells)]:  # a row of units
            unit = symbol(row.cells[heading.names.index("t")].strip("()[]"))
            heading = Heading(heading.names, unit if unit in SECONDS else heading.unit)
    else:
        raise InputError(f"{sheet.name} holds no row of numbers")
    width = len(row.cells)
    if given:
        heading = Heading(
            given.names + [""] * (width - len(given.names)), given.unit or (heading.unit if heading else None)
        )
    elif heading is None or titles is None:
        heading = _usual_heading(sheet, row, numbered)
    elif twice := {name for name in heading.names if name and heading.names.count(name) > 1}:
        raise sheet.error(titles.line, f"two columns are {min(twice)}: name the ones to read with columns=")
    if "t" not in heading.names:
        raise InputError(f"{sheet.name}: no column is known as the time: name them, as in columns=sx,gx,t")
    repeated = titles.cells if titles else []
    return read_rows(sheet, chain([row], (row for row in rows if row.cells and row.cells != repeated)), heading)


def _usual_heading(sheet: Sheet, first: Row, numbered: bool) -> Heading:
    widths = [len(row.cells) for row in islice(sheet.rows(), first.line + 200) if row.line >= first.line and row.cells]
    width = max(set(widths), key=widths.count)
    if numbered:
        return Heading(["shot", "receiver", "t", *[""] * (width - 3)])
    if width not in LAYOUTS:
        raise sheet.error(
            first.line, f"{width} columns and no heading that is known: name them, as in columns=sx,gx,t,-"
        )
    return Heading(LAYOUTS[width].split())
