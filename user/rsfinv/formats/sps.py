"""SPS, the SEG's format for land geometry, in revisions 0 and 2.1: source points, receiver points and relations."""

import math
import re
import zlib
from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.sheet import Sheet
from rsfinv.formats.stations import StationList
from rsfinv.rsfio.text import one_line

Layout = dict[str, tuple[int, int]]  # each field's first and last column, counted from 1 as in the standard

_POSITION: Layout = {"x": (47, 55), "y": (56, 65), "z": (66, 71)}
_POINT_21 = {"line": (2, 11), "station": (12, 21), "gap": (22, 23), "index": (24, 24), "static": (27, 30)}
_POINT_21 |= {"depth": (31, 34), "datum": (35, 38), "uphole": (39, 40), "water": (41, 46), **_POSITION}
_POINT_0 = {"line": (2, 17), "station": (18, 25), "index": (26, 26), "static": (29, 32), "depth": (33, 36)}
_POINT_0 |= {"datum": (37, 40), "uphole": (41, 42), "water": (43, 46), **_POSITION}
_RELATION_21 = {"record": (8, 15), "shot line": (18, 27), "shot": (28, 37), "shot index": (38, 38)}
_RELATION_21 |= {"first channel": (39, 43), "last channel": (44, 48), "channel step": (49, 49), "line": (50, 59)}
_RELATION_21 |= {"first receiver": (60, 69), "last receiver": (70, 79), "index": (80, 80)}
_RELATION_0 = {"record": (8, 11), "shot line": (14, 29), "shot": (30, 37), "shot index": (38, 38)}
_RELATION_0 |= {"first channel": (39, 42), "last channel": (43, 46), "channel step": (47, 47), "line": (48, 63)}
_RELATION_0 |= {"first receiver": (64, 71), "last receiver": (72, 79), "index": (80, 80)}
_LAYOUTS = {"S": (_POINT_21, _POINT_0), "R": (_POINT_21, _POINT_0), "X": (_RELATION_21, _RELATION_0)}
_BLANK = dict.fromkeys(("z", "static", "depth", "datum", "uphole", "water", "gap"), math.nan)
_BLANK |= dict.fromkeys(("index", "shot index", "channel step"), 1.0)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)


def kind(sheet: Sheet) -> str:
    """S, R or X, or "" for a file that is not SPS."""
    for _, text in islice(sheet.lines(), 2000):
        if text[:1] in _LAYOUTS and any(_fits(text, layout) for layout in _LAYOUTS[text[0]]):
            return text[0]
    if any(text.startswith("H00") and "SPS" in text for _, text in islice(sheet.lines(), 10)):
        raise InputError(f"{sheet.name} has an SPS heading, and no S, R or X record in the standard's columns")
    return ""


def read_points(sheet: Sheet) -> StationList:
    """An S or R file. A point is known by its line, its number ("station") and its index."""
    if (letter := kind(sheet)) == "X":
        raise InputError(f"{sheet.name} is an SPS file of relations, not of points")
    found = _read(sheet, letter)  # an optional field that is blank or zero throughout was not filled in
    columns = {name: each for name, each in found.items() if name not in _BLANK or np.nan_to_num(each).any()}
    if "z" in columns and (missing := np.isnan(columns["z"])).any():
        raise sheet.error(int(columns["text line"][missing][0]), "the elevation, in columns 66 to 71, is blank")
    unit_lines = (text.lower() for _, text in islice(sheet.lines(), 2000) if text.startswith(("H20 ", "H200")))
    feet = any(re.search(r"\b(feet|foot|ft)\b", text) for text in unit_lines)
    return StationList(sheet.name, columns, "ft" if feet else "", letter)


def read_relations(sheet: Sheet) -> dict[str, NDArray[np.float64]]:
    """An X file: for each row, a record, its shot point, and a run of channels on a run of one line's receivers."""
    if kind(sheet) != "X":
        raise InputError(f"{sheet.name} is not an SPS file of relations: it has no X record")
    return _read(sheet, "X")


def _field(text: str, name: str, columns: tuple[int, int]) -> float | None:
    """None for what cannot stand there. A line may have a name, for which a number stands."""
    cell = text[columns[0] - 1 : columns[1]].strip()
    if _NUMBER.fullmatch(cell) and name != "gap":
        return max(float(cell), 1.0) if name.endswith(("index", "step")) else float(cell)
    if name.endswith("line"):
        return -float(zlib.crc32(cell.upper().encode()))
    return None if cell else _BLANK.get(name)


def _fits(text: str, layout: Layout) -> bool:
    return all(_field(text, name, columns) is not None for name, columns in layout.items())


def _records(sheet: Sheet, letter: str) -> Iterator[tuple[int, str]]:
    """Less headings, comments, the other kinds of record, and any title above the first."""
    begun = False
    for number, text in sheet.lines():
        begun = begun or (text[:1] == letter and any(_fits(text, layout) for layout in _LAYOUTS[letter]))
        if text[:1] == letter and (begun or len(re.findall(r"\d", text)) > 15):
            yield number, text
        elif begun and text.strip() and text[0] not in "HCSRX#" and text.strip().upper() != "EOF":
            raise sheet.error(number, f"expected an SPS record, which begins with {letter} in column 1")


def _read(sheet: Sheet, letter: str) -> dict[str, NDArray[np.float64]]:
    """In the revision that more of the first records fit. The heading often names the wrong one, or none."""
    sample = [text for _, text in islice(_records(sheet, letter), 200)]
    layout = max(_LAYOUTS[letter], key=lambda layout: sum(_fits(text, layout) for text in sample))
    values = array("d")
    for number, text in _records(sheet, letter):
        for name, (first, last) in layout.items():
            if (value := _field(text, name, (first, last))) is None:
                found = one_line(text[first - 1 : last])
                raise sheet.error(
                    number, f"expected the SPS field {name} in columns {first} to {last}, found '{found}'"
                )
            values.append(value)
        values.append(number)
    return dict(zip([*layout, "text line"], np.array(values).reshape(-1, len(layout) + 1).T, strict=True))
