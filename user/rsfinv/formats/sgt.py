"""pyGIMLi's .sgt files of picks."""

import logging
import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rsfinv.formats import plausibility
from rsfinv.formats.columns import Table, look_up, read_rows
from rsfinv.formats.headings import PICK_COLUMNS, STATION_COLUMNS, Heading, titles_of
from rsfinv.formats.sheet import Row, Sheet
from rsfinv.rsfio.text import one_line

log = logging.getLogger(__name__)


@dataclass
class _Block:
    count: Row
    titles: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def is_sgt(sheet: Sheet) -> bool:
    first = next(sheet.numeric_rows(), None)
    return first is not None and len(first.cells) == 1


def read_sgt(sheet: Sheet, point_columns: str | None = None) -> tuple[NDArray, NDArray, Table]:
    """Sources, receivers and the table of times.

    The file has a count and that many points; then a count and that many rows "s g t", which number the points from 1.
    A comment may name each block's columns, and ``point_columns`` overrides that of the points.
    """
    point_block, pick_block = _blocks(sheet)
    heading = Heading.of(titles_of(pick_block.titles, len(pick_block.rows[0].cells), PICK_COLUMNS), PICK_COLUMNS)
    if not {"shot", "receiver", "t"} <= set(heading.names):
        heading = Heading.named(["shot", "receiver", "t"])
    table = read_rows(sheet, pick_block.rows, heading.with_units([""] * len(pick_block.rows[0].cells)))
    points = read_rows(sheet, point_block.rows, _point_heading(point_block, point_columns))
    count = len(point_block.rows)
    positions = np.stack([points.columns.get(axis, np.zeros(count)) for axis in "xyz"], axis=1)
    shots, receivers = (
        look_up(sheet, table.columns, side, np.arange(1, count + 1), f"1 to {count}") for side in ("shot", "receiver")
    )
    said = re.search(r"([yz]) is the elevation", " ".join(point_block.count.comment).lower())
    if point_columns or said:
        swapped = bool(said and said[1] == "y" and not point_columns)
    elif positions[:, 1].any() and not positions[:, 2].any():
        swapped = _y_is_elevation(sheet, positions[np.unique(shots)], positions[np.unique(receivers)])
    else:
        swapped = np.abs(positions[:, 2]).max() > plausibility.HIGHEST >= np.abs(positions[:, 1]).max()
    positions = positions[:, [0, 2, 1]] if swapped else positions
    return positions[shots], positions[receivers], Table(table.columns, table.units, points.length_unit)


def _blocks(sheet: Sheet) -> list[_Block]:
    blocks: list[_Block] = []
    for row in sheet.numeric_rows():
        numbers = sum(sheet.value(cell) is not None for cell in row.cells)
        if len(row.cells) == 1 and sheet.is_numeric(row):
            blocks.append(_Block(row))
        elif sheet.is_numeric(row) or (row.cells and blocks[-1].rows):
            blocks[-1].rows.append(row)
        elif numbers > 1:
            found = one_line(" ".join(row.cells), 40)
            raise sheet.error(
                row.line, f"a file that begins with a count is read as .sgt, and '{found}' is no row of that"
            )
        elif not blocks[-1].rows and (len(row.cells or row.comment) > 1 or not blocks[-1].titles):
            blocks[-1].titles = row.cells or row.comment
    for block, what in zip(blocks, ("points", "picks"), strict=False):
        if (count := sheet.count(block.count, 0, f"the number of {what}")) != len(block.rows) or not block.rows:
            raise sheet.error(block.count.line, f"the count of {what} is {count}, and {len(block.rows)} rows follow")
    if len(blocks) < 2:
        cause = "the file ends before the count of picks; if it is no .sgt but a row for each pick, give columns="
        raise sheet.error(blocks[0].rows[-1].line, cause)
    return blocks[:2]


def _point_heading(block: _Block, columns: str | None) -> Heading:
    width = len(block.rows[0].cells)
    heading = Heading.of(titles_of(block.titles, width, STATION_COLUMNS), STATION_COLUMNS)
    axes = [name if name in ("x", "y", "z") else "x" * (name == "distance") for name in heading.names]
    if columns:
        heading = Heading.given(columns, STATION_COLUMNS)
    elif (
        len(axes) == width
        and axes.count("x") == 1
        and len(set(axes) - {""}) == len(list(filter(None, axes))) >= min(width, 2)
    ):
        heading = Heading(axes, heading.units)
    else:
        heading = Heading.named("xyz"[:width])
    return heading.with_units([""] * width)


def _y_is_elevation(sheet: Sheet, shots: NDArray, receivers: NDArray) -> bool:
    """pyGIMLi keeps a line's elevation in y. It is a northing where no ground could lie so, or no shot."""
    x, y = receivers[np.argsort(receivers[:, 0]), :2].T
    slope = plausibility.slope(x, y)
    off_ground = np.abs(shots[:, 1] - np.interp(shots[:, 0], x, y)) - np.abs(
        shots[:, 0] - shots[:, 0].clip(x[0], x[-1])
    )
    if slope == np.inf or (len(x) > 2 and off_ground.max() > max(0.3 * np.ptp(x), 30)):
        return False
    is_elevation = slope <= plausibility.STEEPEST
    if slope > plausibility.GENTLE:
        log.warning(
            "%s: as an elevation, the second coordinate slopes at %.0f degrees; it is read as %s",
            *(sheet.name, np.degrees(np.arctan(slope))),
            "that, unless listcolumns=x,y" if is_elevation else "a northing, unless listcolumns=x,z",
        )
    return is_elevation
