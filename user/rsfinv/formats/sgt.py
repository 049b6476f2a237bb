"""pyGIMLi's .sgt, SeisImager's .vs, and the station lists of PyRefra."""

from collections.abc import Iterator
from itertools import dropwhile

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.columns import Heading, read_rows
from rsfinv.formats.picks import Picks
from rsfinv.formats.sheet import Row, Sheet


def numeric_rows(sheet: Sheet) -> Iterator[Row]:
    """The rows from the first of numbers on."""
    return dropwhile(lambda row: not sheet.is_numeric(row), sheet.rows())


def read_sgt(sheet: Sheet) -> Picks:
    """A count and that many points; a count and that many rows "s g t", which number the points from 1.

    A comment may name each block's columns. In two dimensions the second coordinate is the elevation.
    """
    blocks: list[tuple[Row, list[str], list[Row]]] = []
    for row in numeric_rows(sheet):
        if len(row.cells) == 1 and sheet.is_numeric(row):
            blocks.append((row, [], []))
        elif sheet.is_numeric(row) or (row.cells and blocks[-1][2]):
            blocks[-1][2].append(row)
        elif not blocks[-1][2]:
            blocks[-1][1][:] = row.comment or row.cells
    for (head, _, rows), what in zip(blocks, ("points", "picks"), strict=False):
        if (count := sheet.count(head, 0, f"the number of {what}")) != len(rows) or not rows:
            raise sheet.error(head.line, f"the count of {what} is {count}, and {len(rows)} rows follow")
    if len(blocks) < 2:
        raise sheet.error(blocks[0][2][-1].line, "the file ends before the count of picks")
    (_, axes, point_rows), (_, titles, rows) = blocks[:2]
    points = _points(sheet, point_rows, [axis.lower() for axis in axes])
    heading = Heading.of(titles)
    if not {"shot", "receiver", "t"} <= set(heading.names):
        heading = Heading(["shot", "receiver", "t"])
    unnamed = [""] * (len(rows[0].cells) - len(heading.names))
    table = read_rows(sheet, rows, Heading(heading.names + unnamed, heading.unit))
    numbers = np.arange(1, len(points) + 1)
    ends = (
        points[look_up(sheet, table.columns, side, numbers, f"1 to {len(points)}")] for side in ("shot", "receiver")
    )
    return Picks(next(ends), next(ends), table.columns["t"], table.unit)


def _points(sheet: Sheet, rows: list[Row], titles: list[str]) -> NDArray[np.float64]:
    """Titles are x, y and z, which pyGIMLi lets end in /m or /mm."""
    width, axes = min(len(rows[0].cells), 3), [title.partition("/")[0] for title in titles]
    scales = [1e-3 if title.endswith("/mm") else 1.0 for title in [*titles, "", "", ""]]
    axes = axes if len(set(axes)) == len(axes) == width and set(axes) <= set("xyz") else list("xyz"[:width])
    points = np.zeros((len(rows), 3))
    points[:, ["xyz".index(axis) for axis in axes]] = [
        [scales[column] * sheet.number(row, column, axis) for column, axis in enumerate(axes)] for row in rows
    ]
    if not points[:, 2].any() and len(np.unique(points[:, 0])) == len(np.unique(points, axis=0)):
        return points[:, [0, 2, 1]]
    return points


def read_vs(sheet: Sheet) -> Picks:
    """After two lines of header, for each shot a row "x count 0" and that many rows "x milliseconds flag"."""
    rows = [row for row in numeric_rows(sheet) if row.cells]
    if len(rows) < 2:
        raise sheet.error(rows[0].line, "the file ends before the count of shots")
    picks, at = [], 2
    shots = sheet.count(rows[1], 1, "the number of shots")
    for shot in range(shots):
        if at >= len(rows) or len(rows[at].cells) < 3:
            raise sheet.error(rows[1].line, f"the count of shots is {shots}, and {shot} follow")
        head, count = rows[at], sheet.count(rows[at], 1, "the number of a shot's picks")
        own, at = rows[at + 1 : at + 1 + count], at + 1 + count
        if len(own) < count or any(len(row.cells) < 3 for row in own) or _flag(sheet, rows[at : at + 1]):
            raise sheet.error(head.line, f"the count of this shot's picks is {count}, and that many do not follow")
        source = sheet.number(head, 0, "x")
        picks += [(source, sheet.number(row, 0, "x"), sheet.number(row, 1, "t", required=False)) for row in own]
    if at < len(rows) and len(rows[at].cells) >= 3 and sheet.number(rows[at], 1, "a count"):
        raise sheet.error(rows[1].line, f"the count of shots is {shots}, and more follow")
    table = np.array(picks).reshape(-1, 3)
    return Picks(table[:, :1], table[:, 1:2], table[:, 2], "ms")


def _flag(sheet: Sheet, rows: list[Row]) -> bool:
    """Whether the next row is a pick's, which ends in 1 where a shot's ends in 0."""
    return any(len(row.cells) == 3 and sheet.value(row.cells[2]) == 1 for row in rows)


def read_stations(sheet: Sheet) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Rows "number x [y [z]]": the numbers, and the positions."""
    rows = [row for row in numeric_rows(sheet) if row.cells]
    if not rows:
        raise InputError(f"{sheet.name} holds no row of numbers")
    names = ["the station's number", "x", "y", "z"][: max(len(rows[0].cells), 2)]
    table = np.zeros((len(rows), 4))
    table[:, : len(names)] = [[sheet.number(row, column, name) for column, name in enumerate(names)] for row in rows]
    first = np.unique(table[:, 0], return_index=True)[1]
    if len(first) < len(rows):
        again = min(set(range(len(rows))) - set(first))
        raise sheet.error(rows[again].line, f"station {table[again, 0]:g} is listed twice")
    return table[:, 0], table[:, 1:]


def look_up(sheet: Sheet, columns: dict[str, NDArray], name: str, known: NDArray, where: str) -> NDArray[np.intp]:
    """The place in ``known`` of each value of a column."""
    order = np.argsort(known, kind="stable")
    places = order[np.searchsorted(known[order], columns[name]).clip(max=len(known) - 1)]
    if (absent := known[places] != columns[name]).any():
        value = columns[name][absent][0]
        shown = f"record {value.real:g}, channel {value.imag:g}" if np.iscomplexobj(value) else f"{name} {value:g}"
        raise sheet.error(int(columns["line"][absent][0]), f"{shown} is not in {where}")
    return places
