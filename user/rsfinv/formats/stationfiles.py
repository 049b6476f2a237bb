"""Read lists of stations and of elevations along a line, as people save them."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats import plausibility, sps
from rsfinv.formats.columns import Body, Table
from rsfinv.formats.headings import STATION_COLUMNS, Heading
from rsfinv.formats.sheet import Row, Sheet
from rsfinv.formats.stations import StationList
from rsfinv.rsfio.symbols import SECONDS

log = logging.getLogger(__name__)

_UNDECIDED = "y or z"
_NULL_ELEVATIONS = (-999, -999.25, -9999, -99999, -32768)


def read_station_lists(
    sheets: Sequence[Sheet], columns: str | None = None, numbered: bool = False
) -> list[StationList]:
    """One survey's lists: SPS point files, or tables under the heading ``columns``, their own, or none.

    ``numbered`` says that a first column of distinct whole numbers can only be the stations' numbers.
    """
    lists = [sps.read_points(sheet) if sps.kind(sheet) else _read_list(sheet, columns, numbered) for sheet in sheets]
    if len(units := {stations.length_unit for stations in lists} - {""}) > 1:
        raise InputError(f"{lists[0].name} and {lists[1].name} are in different units, {' and '.join(sorted(units))}")
    if not any(_UNDECIDED in stations.columns for stations in lists):
        return lists
    axis = _second_axis(lists)
    return [
        replace(
            stations, columns={axis if name == _UNDECIDED else name: each for name, each in stations.columns.items()}
        )
        for stations in lists
    ]


def read_topography(sheet: Sheet, columns: str | None = None) -> StationList:
    """Rows of a distance along the line and an elevation, with or without an easting and a northing between them."""
    body = Body(sheet, STATION_COLUMNS)
    heading = body.stated(columns)
    if heading is None and body.width not in (2, 4):
        cause = f"{body.width} columns and no heading that is known: name them, as in listcolumns=distance,z,-"
        raise sheet.error(body.first.line, cause)
    heading = heading or body.guessed(["distance", "z"] if body.width == 2 else ["distance", "x", "y", "z"])
    along = next(
        (name for name in ("distance", "x" * ("y" not in heading.names), "station") if name and name in heading.names),
        None,
    )
    if not along or "z" not in heading.names:
        raise InputError(f"{sheet.name} needs a distance along the line and an elevation: name them with listcolumns=")
    kept = {along: "distance", "z": "z"} | ({"x": "x", "y": "y"} if {"x", "y"} <= set(heading.names) else {})
    profile = _station_list(sheet, body.read(Heading([kept.get(name, "") for name in heading.names], heading.units)))
    rows = np.unique(profile.columns["distance"], return_index=True)[1]
    if len(rows) < 2:
        raise InputError(f"{sheet.name} needs at least two distances along the line")
    return replace(profile, columns={name: column[rows] for name, column in profile.columns.items()})


def _read_list(sheet: Sheet, columns: str | None, numbered: bool) -> StationList:
    body = Body(sheet, STATION_COLUMNS)
    heading = body.stated(columns) or body.guessed(_likely_columns(body, numbered))
    names = list(heading.names)
    if "x" not in names and "degrees" in names:
        raise InputError(f"{sheet.name} gives latitudes and longitudes: project them to m or ft")
    if "x" not in names and "distance" not in names:
        raise InputError(f"{sheet.name}: no column is known as x: name them, as in listcolumns=station,x,z")
    unused = {"degrees": "", "distance": "x" * ("x" not in names)}
    names = [unused.get(name, name) for name in names]
    stations = [column for column, name in enumerate(names) if name == "station"]
    labels = next((column for column in stations if body.numeric[column : column + 1] == (True,)), None)
    names = ["" if name == "station" and column != labels else name for column, name in enumerate(names)]
    table = body.read(Heading(names, heading.units))
    if stations and labels is None and (numbers := _label_numbers(list(body.rows()), stations[0])):
        table.columns["station"] = np.array(numbers)
    found = table.columns
    if "y" not in found and _UNDECIDED not in found and plausibility.on_map(found["x"]) and "" in names[: body.width]:
        log.warning(
            "%s: x looks like an easting, and no northing is read; if there is one, give listcolumns=", sheet.name
        )
    elif "z" not in found and body.heading and not columns:
        titles = zip(body.words, body.heading.names, body.numeric, strict=False)
        if unread := [title for title, name, is_number in titles if is_number and not name and title.lower() != "line"]:
            log.warning("%s: the column '%s' is not read; if it is y or z, give listcolumns=", sheet.name, unread[0])
    return _station_list(sheet, table)


def _label_numbers(rows: list[Row], column: int) -> list[float]:
    """The numbers in labels such as G12; none, unless every label has one."""
    found = [re.search(r"\d{1,9}(?=\D*$)", "".join(row.cells[column : column + 1]), re.ASCII) for row in rows]
    return [float(match[0]) for match in found if match] if all(found) else []


def _station_list(sheet: Sheet, table: Table) -> StationList:
    found = dict(table.columns)
    lines = found.pop("line")
    if "z" in found:
        impossible = np.isin(found["z"], _NULL_ELEVATIONS) | (np.abs(found["z"]) > plausibility.HIGHEST)
        if impossible.any():
            cause = f"{found['z'][impossible][0]:g} is no elevation: correct it, or name the columns with listcolumns="
            raise sheet.error(int(lines[impossible][0]), cause)
    pair = [found[name] for name in ("x", "y", _UNDECIDED) if name in found][:2]
    if len(pair) == 2 and all(
        1 < np.abs(each).max() <= 180 and 0 < np.ptp(each) < 0.01 * len(each) ** 0.5 for each in pair
    ):
        raise InputError(f"{sheet.name} seems to give latitudes and longitudes: project them to m or ft")
    for name in found.keys() & {"uphole", "static"}:
        found[name] = found[name] * 1e3 * SECONDS.get(table.units.get(name, "ms"), 1e-3)
    return StationList(sheet.name, found, table.length_unit)


def _likely_columns(body: Body, numbered: bool) -> list[str]:
    """Of a list with no heading: [number or label] x [y] [z], or whatever stands around an easting and a northing."""
    numeric = [column for column in range(body.width) if body.numeric[column]]
    rows = list(body.rows())
    values = [np.array([body.sheet.number(row, column, "a number") for row in rows]) for column in numeric[:8]]
    names = [""] * body.width
    maps = [i for i in range(len(values) - 1) if plausibility.on_map(values[i]) and plausibility.on_map(values[i + 1])]
    if maps:
        start = maps[-1]
    elif numeric[0] > 0:
        start = 0
    elif len(values) > 3 and 2 * len(np.unique(values[0])) <= len(rows) and plausibility.are_counted(values[1]):
        start = 2  # after the numbers of the line and of the station
    else:
        start = int(len(values) > 1 and _numbers_the_rest(body.sheet, values, numbered))
    if not maps and len(values) - start > 3 and (start != 1 or body.width > 5):
        cause = f"{body.width} columns and no heading that is known: name them, as in listcolumns=-,station,x,y,z"
        raise body.sheet.error(body.first.line, cause)
    axes = ["x", _UNDECIDED] if len(values) - start == 2 and not maps else ["x", "y", "z"]
    for column, name in zip(numeric[start:], axes, strict=False):
        names[column] = name
    if start or numeric[0]:
        names[numeric[start - 1] if start else 0] = "station"
    return names


def _numbers_the_rest(sheet: Sheet, values: list[NDArray], numbered: bool) -> bool:
    """Whether the first column is station numbers, and not x. Were it x, the others would be y or the elevation."""
    first = values[0]
    if not plausibility.are_whole(first):
        return False
    if numbered or len(values) > 3:
        return True
    steps = np.diff(np.stack(values, axis=1), axis=0)
    steps = steps[steps[:, 0] != 0]
    if not len(steps):
        return len(first) == 1 and first[0] == 1
    if 2 * len(np.unique(first)) <= len(first):  # a grid
        return False
    if np.median(np.linalg.norm(steps[:, 1:], axis=1) / np.abs(steps[:, 0])) < plausibility.GENTLE:
        return False
    is_number = bool(first.min() >= 1 or np.median(np.abs(steps[:, 0])) == 1)
    if np.median(np.abs(steps[:, 0])) != 1:
        reading = "station numbers" if is_number else "x"
        log.warning(
            "%s has no heading, and its first column is read as %s; if not, give listcolumns=", sheet.name, reading
        )
    return is_number


def _second_axis(lists: Sequence[StationList]) -> str:
    """What follows x in lists with two coordinates and no heading. It must mean the same in all of them."""
    undecided = [stations for stations in lists if _UNDECIDED in stations.columns]
    points = [(stations.columns["x"], stations.columns[_UNDECIDED]) for stations in undecided]
    if any(plausibility.slope(*each) > plausibility.STEEPEST for each in points):
        return "y"
    x, second = np.concatenate(points, axis=1)
    others = [stations.columns for stations in lists if stations not in undecided]
    if others:
        return "y" if "y" in others[0] and others[0]["y"].any() else "z"
    unnumbered = all("station" not in stations.columns for stations in undecided)
    axis = "z" if unnumbered or plausibility.resembles_elevation(*max(points, key=lambda each: len(each[0]))) else "y"
    if np.ptp(second) and (not unnumbered or plausibility.slope(x, second) > plausibility.GENTLE):
        log.warning(
            "%s has no heading, and the column after x is read as %s; to choose, give listcolumns=%sx,y or %sx,z",
            *(undecided[-1].name, "the elevation" if axis == "z" else "y", *["station," * (not unnumbered)] * 2),
        )
    return axis
