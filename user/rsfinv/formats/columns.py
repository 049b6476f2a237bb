"""Tables with a row for each pick or station: where the numbers begin, under what heading, and in what units."""

import logging
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.headings import LENGTHS, Heading, Vocabulary, titles_of, unit_of
from rsfinv.formats.sheet import Row, Sheet
from rsfinv.rsfio.text import one_line

log = logging.getLogger(__name__)

LAYOUTS = {3: "sx gx t", 5: "sx sy gx gy t", 7: "sx sy sz gx gy gz t"}
Columns = dict[str, NDArray[np.float64]]

_OPTIONAL = ("t", "depth", "uphole", "static")
_HORIZONTAL = ("sx", "sy", "gx", "gy", "x", "y", "distance", "offset")
_VERTICAL = ("sz", "gz", "z", "depth")
_SUMMARIES = {"total", "sum", "mean", "average", "count", "end", "eof"}
_SAMPLE_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Table:
    columns: Columns  # with "line", each row's line in the file
    units: dict[str, str]  # of the columns that state one, as stated
    length_unit: str  # m or ft, into which all lengths were brought; "" where none is stated


class Body:
    """The rows of numbers in a sheet, and what stands above them."""

    def __init__(self, sheet: Sheet, vocabulary: Vocabulary) -> None:
        self.sheet, self.vocabulary = sheet, vocabulary
        sample = [(row, self._pattern(row)) for row in islice(sheet.rows(), _SAMPLE_ROWS)]
        patterns = Counter(pattern for _, pattern in reversed(sample) if any(pattern))
        if not patterns:
            raise InputError(f"{sheet.name} holds no row of numbers")
        self.numeric = max(patterns, key=lambda pattern: patterns[pattern] * sum(pattern))  # which cells usually are
        self.width = len(self.numeric)
        start = next(number for number, (row, pattern) in enumerate(sample) if self._is_data(row, pattern))
        self.heading: Heading | None = None
        self.titles: Row | None = None  # the heading's row, or else the last that has a title for every column
        self.words: list[str] = []  # the heading's titles
        self.units: list[str] = []
        for row, pattern in sample[max(start - 50, 0) : start]:
            self._read_heading(row, any(pattern))
        below = self.titles.line if self.heading and self.titles and self.titles.cells else sample[start][0].line - 1
        self.first = next(row for row, pattern in sample if row.line > below and any(pattern))

    def _pattern(self, row: Row) -> tuple[bool, ...]:
        return tuple((value := self.sheet.value(cell)) is not None and value == value for cell in row.cells)

    def _is_data(self, row: Row, pattern: tuple[bool, ...]) -> bool:
        """A first row with one bad cell is an error, not a title; a count or a year alone is a title."""
        if pattern == self.numeric or (self.sheet.is_numeric(row) and len(pattern) > 1):
            return True
        agreeing = sum(mine and usual for mine, usual in zip(pattern, self.numeric, strict=False))
        return len(pattern) == self.width and agreeing >= max(sum(self.numeric) - 1, 1 + (self.numeric[0] > pattern[0]))

    def _read_heading(self, row: Row, has_numbers: bool) -> None:
        words = titles = row.cells or row.comment
        if not (self.sheet.has_separator and len(row.cells) > 1):
            titles = titles_of(words[0].split() if len(words) == 1 else words, self.width, self.vocabulary)
        found = Heading.of(titles, self.vocabulary)
        if _is_row_of_units(words) and (self.titles or not found.known):
            self.units = self._aligned([unit_of(word) for word in words])
        elif found.known >= max(min(2, self.width), len(titles) // 4) and (row.cells or self._fits(found)):
            self.heading, self.titles, self.words, self.units = found, row, titles, []
        elif len(titles) == self.width and row.cells and not has_numbers and not self.heading:
            self.titles, self.units = row, found.units

    def _fits(self, heading: Heading) -> bool:
        """Whether a comment is a heading, and no sentence."""
        return bool({"t", "x"} & set(heading.names[: self.width + 1])) and len(heading.names) <= self.width + 2

    def _aligned(self, units: list[str]) -> list[str]:
        """Between blanks, a row of units has no cell for a column of numbers that have none."""
        if self.heading is None or self.sheet.has_separator or len(units) >= len(self.heading.names):
            return units
        measured = (*_HORIZONTAL, *_VERTICAL, *_OPTIONAL)
        if sum(name in measured for name in self.heading.names) != len(units):
            return [units[-1] if name == "t" and units[-1] not in LENGTHS else "" for name in self.heading.names]
        left = iter(units)
        return [next(left) if name in measured else "" for name in self.heading.names]

    def rows(self) -> Iterator[Row]:
        """Less comments, rules, totals, and repeats of the heading."""
        repeated = self.titles.cells if self.titles else []
        for row in self.sheet.rows():
            if row.line >= self.first.line and row.cells not in ([], repeated) and not _is_decoration(row.cells):
                yield row

    def stated(self, columns: str | None) -> Heading | None:
        """The heading that the user gives, in the file's units unless it has its own; or else the file's."""
        own = self.heading.with_units(self.units) if self.heading else None
        if columns:
            return Heading.given(columns, self.vocabulary).with_units(own.units if own else self.units)
        return own

    def guessed(self, names: Iterable[str]) -> Heading:
        """A heading for a file that has none that is known."""
        heading = Heading.named(list(names)).with_units(self.units)
        if self.titles:
            log.warning(
                "%s: the heading '%s' is not known, so the columns are read as %s=%s",
                *(self.sheet.name, one_line(" ".join(self.titles.cells), 80), self.vocabulary.parameter),
                ",".join(name or "-" for name in heading.names),
            )
        return heading

    def read(self, heading: Heading) -> Table:
        if twice := {name for name in heading.names if name and heading.names.count(name) > 1}:
            line = (self.titles or self.first).line
            cause = f"two columns are {min(twice)}: name the ones to read with {self.vocabulary.parameter}="
            raise self.sheet.error(line, cause)
        return read_rows(self.sheet, self.rows(), heading.with_units([""] * self.width))


def _is_row_of_units(words: list[str]) -> bool:
    """Apart from units, it has only dashes and short words."""
    others = [word for word in words if not unit_of(word)]
    return len(others) < len(words) and not any(re.search(r"\w{4}", word) for word in others)


def _is_decoration(cells: list[str]) -> bool:
    first = cells[0].strip("-=_*`: ").lower()
    return first in _SUMMARIES if first else not "".join(cells).strip("-=_*`: ")


def read_rows(sheet: Sheet, rows: Iterable[Row], heading: Heading) -> Table:
    """The named columns, with their lengths in one unit. A time is also missing where a column "valid" is zero."""
    used = [(column, name, name not in _OPTIONAL) for column, name in enumerate(heading.names) if name]
    values = array("d")
    for row in rows:
        if len(row.cells) > len(heading.names) and not all(
            sheet.value(cell) is None for cell in row.cells[len(heading.names) :]
        ):
            raise sheet.error(row.line, f"{len(row.cells)} columns, where {len(heading.names)} were expected")
        values.extend([sheet.number(row, column, name, required) for column, name, required in used])
        values.append(row.line)
    names = [*(name for _, name, _ in used), "line"]
    columns = dict(zip(names, np.array(values).reshape(-1, len(names)).T, strict=True))
    if "valid" in columns and "t" in columns:
        columns["t"][columns["valid"] == 0] = np.nan
    units = {name: unit for name, unit in zip(heading.names, heading.units, strict=True) if name and unit}
    factors, length_unit = _length_factors(sheet, list(columns), units)
    return Table({name: column * factors.get(name, 1) for name, column in columns.items()}, units, length_unit)


def _length_factors(sheet: Sheet, names: list[str], units: dict[str, str]) -> tuple[dict[str, float], str]:
    """What brings each length to feet, if all that is stated is in feet, or else to metres; and that unit."""
    lengths = [name for name in names if name in (*_HORIZONTAL, *_VERTICAL)]
    stated = {name: units[name] for name in lengths if name in units}
    for name, unit in stated.items():
        if unit not in LENGTHS:
            raise InputError(
                f"{sheet.name}: {name} is in {unit}: {'project' if unit == 'degrees' else 'convert'} it to m or ft"
            )
    if not stated:
        return {}, ""
    common = "ft" if all(unit.endswith("ft") for unit in stated.values()) else "m"
    across = {unit for name, unit in stated.items() if name in _HORIZONTAL} or {common}
    for name in (name for name in lengths if name not in stated):
        if name in _HORIZONTAL and (len(across) > 1 or (name == "offset" and across != {common})):
            raise InputError(f"{sheet.name}: lengths are in {' and '.join(sorted(across))}, and {name} states no unit")
        stated[name] = min(across) if name in _HORIZONTAL else common
    return {name: LENGTHS[unit] / LENGTHS[common] for name, unit in stated.items()}, common


def look_up(sheet: Sheet, columns: dict[str, NDArray], name: str, known: NDArray, where: str) -> NDArray[np.intp]:
    """The place in ``known`` of each value of a column."""
    order = np.argsort(known, kind="stable")
    places = order[np.searchsorted(known[order], columns[name]).clip(max=len(known) - 1)]
    if (absent := known[places] != columns[name]).any():
        value = columns[name][absent][0]
        shown = f"record {value.real:g}, channel {value.imag:g}" if np.iscomplexobj(value) else f"{name} {value:g}"
        raise sheet.error(int(columns["line"][absent][0]), f"{shown} is not in {where}")
    return places
