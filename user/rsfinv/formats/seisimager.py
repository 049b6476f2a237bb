"""SeisImager's .vs files of picks."""

import numpy as np

from rsfinv.formats.picks import Picks
from rsfinv.formats.sheet import Row, Sheet


def is_vs(sheet: Sheet) -> bool:
    first = next(sheet.numeric_rows(), None)
    return first is not None and len(first.cells) == 3 and [sheet.value(cell) for cell in first.cells[:2]] == [1996, 0]


def read_vs(sheet: Sheet) -> Picks:
    """After two lines of header, for each shot a row "x count 0" and that many rows "x milliseconds flag"."""
    rows = [row for row in sheet.numeric_rows() if row.cells]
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
