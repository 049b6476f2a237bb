"""Rows of cells, from text however a person or a spreadsheet saved it."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile, islice
from pathlib import Path

from rsfinv.errors import InputError
from rsfinv.rsfio.session import read_bytes
from rsfinv.rsfio.text import decode, one_line

MAX_BYTES = 2**30
MAX_LINE = 10_000

_SPREADSHEET_ERRORS = ("n/a", "div/0!", "value!", "ref!", "num!", "null!", "name?", "nv", "wert!")
_MISSING = {"", "-", "--", "?", "nan", "-nan", "na", "null", "none", "inf", "-inf", *_SPREADSHEET_ERRORS}
# A hash that begins no comment: that of a spreadsheet's error, and that of a title such as "Shot #".
_ERROR_HASH = re.compile(rf"#(?=({'|'.join(map(re.escape, _SPREADSHEET_ERRORS))})(?!\w))", re.IGNORECASE)
_NUMBER_HASH = re.compile(r"(?i)\b(shot|source|receiver|rec|geophone|station|point|channel|chan|trace|record|file) ?#")
_WRAPPED_CELL = re.compile(
    r'(?<=[,;\t])"[^"\n]{1,200}(\n[^"\n]{1,200}){1,5}"(?![^,;\t\n])[^"\n]*'
)  # and the line's rest
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark} ']\d{{3}})+(?![\d{mark}])") for mark in ",."}
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u200b": None, "\u2019": "'"})
_PLAIN |= {0xFF01 + i: chr(0x21 + i) for i in range(94)}  # full-width letters and digits
ARCHIVES = {b"PK\x03\x04": "a workbook or a zip file", b"\xd0\xcf\x11\xe0": "a workbook", b"\x1f\x8b": "compressed"}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # less any empty ones at the end
    comment: list[str]  # the words after a hash


class Sheet:
    """A text's rows. The separator and, unless ``decimal`` gives it, the decimal mark are found from its numbers."""

    def __init__(self, raw: bytes, name: str, decimal: str | None = None) -> None:
        self.name = name
        for mark, kind in ARCHIVES.items():
            if raw.startswith(mark):
                raise InputError(f"{name} is {kind}: save it as text or CSV")
        self._text = decode(raw).translate(_PLAIN)
        if "\0" in self._text and re.search(r"[\x01-\x08\x0e-\x19]", self._text):
            raise InputError(f"{name} is binary data, not text")
        self._text = self._text.replace("\0", " ")  # with which some programs pad their text
        if '"' in self._text:
            self._text = _WRAPPED_CELL.sub(
                lambda line: line[0].replace("\n", " ") + "\n" * line[0].count("\n"), self._text
            )
        if not self._text.strip():
            raise InputError(f"{name} is empty")
        lines = (_parted(line)[0].strip(" ") for _, line in self.lines())
        sample = list(islice((line for line in lines if re.search(r"\d", line)), 2000))
        self._separator = _separator(sample)
        self._decimal = decimal or self._decimal_mark()

    @classmethod
    def read(cls, path: str | Path, decimal: str | None = None) -> "Sheet":
        return cls(read_bytes(str(path), MAX_BYTES), str(path), decimal)

    @property
    def has_separator(self) -> bool:
        """Whether the cells are separated by anything but blanks, and so may hold several words or none."""
        return self._separator is not None

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line's number and text."""
        for number, match in enumerate(re.finditer(r"^.*", self._text, re.MULTILINE), 1):
            if match.end() - match.start() > MAX_LINE:
                raise self.error(number, f"longer than the limit of {MAX_LINE} characters")
            yield number, match[0]

    def _split(self, text: str) -> list[str]:
        if self._separator is None:
            return [cell.strip('"') for cell in text.split()]
        cells = text.split(self._separator)
        if '"' in text:
            cells = next(csv.reader([text], delimiter=self._separator, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def rows(self) -> Iterator[Row]:
        """Every row that is not blank."""
        for number, line in self.lines():
            text, comment = _parted(line)
            if cells := self._split(text.rstrip('"') if text.count('"') % 2 else text):
                yield Row(number, cells, comment.split())
            elif words := self._split(comment.lstrip("#").replace('"', "")):
                yield Row(number, [], words if len(words) > 1 else words[0].split())

    def _decimal_mark(self) -> str:
        """The mark of the first number that can be read one way only. A point, where no number has a comma."""
        doubtful = None
        for row in self.rows() if "," in self._text and (self._separator != "," or '"' in self._text) else ():
            marks = [[mark for mark in ".," if _plain_number(cell.rstrip(","), mark) is not None] for cell in row.cells]
            if 2 * sum(map(bool, marks)) <= len(marks):  # a title
                continue
            for cell, readings in zip(row.cells, marks, strict=True):
                if len(readings) == 1:
                    return readings[0]
                if readings and "," in cell[:-1]:
                    doubtful = doubtful or (row.line, cell)
        if doubtful:
            raise self.error(doubtful[0], f"{doubtful[1]} may hold decimals or thousands: give decimal=, or decimal=.")
        return "."

    def value(self, cell: str) -> float | None:
        """A cell's number; NaN where it says that there is none; None for text."""
        return math.nan if cell.lower() in _MISSING else _plain_number(cell, self._decimal)

    def is_numeric(self, row: Row) -> bool:
        values = [self.value(cell) for cell in row.cells]
        return None not in values and any(value == value for value in values)

    def numeric_rows(self) -> Iterator[Row]:
        """The rows from the first of numbers on."""
        return dropwhile(lambda row: not self.is_numeric(row), self.rows())

    def number(self, row: Row, column: int, what: str, required: bool = True) -> float:
        """The number in a column. Where it is not ``required`` it may be missing, and is then NaN."""
        cut = column >= len(row.cells)
        value = (math.nan if self._separator else None) if cut else self.value(row.cells[column])
        if value is None or (required and not abs(value) < 1e30):
            found = "nothing" if cut else f"'{one_line(row.cells[column], 40)}'"
            raise self.error(row.line, f"expected {what} in column {column + 1}, found {found}")
        return value

    def count(self, row: Row, column: int, what: str) -> int:
        value = self.number(row, column, what)
        if value < 0 or value != int(value):
            raise self.error(row.line, f"expected {what}, found {value:g}")
        return int(value)

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")


def _parted(line: str) -> tuple[str, str]:
    """A line's text and its comment."""
    if "#" not in line:
        return line, ""
    text, _, comment = _NUMBER_HASH.sub(r"\1_no ", _ERROR_HASH.sub("", line)).partition("#")
    return text, comment


def _plain_number(cell: str, decimal: str) -> float | None:
    if decimal != "." or not _NUMBER.fullmatch(cell):
        if grouped := _GROUPED[",."[decimal == ","]].match(cell):
            cell = re.sub(r"[,. ']", "", grouped[0]) + cell[grouped.end() :]
        if (decimal == "," and "." in cell) or not _NUMBER.fullmatch(cell := cell.replace(decimal, ".")):
            return None
    return float(cell)


def _separator(lines: list[str]) -> str | None:
    """The separator of most lines; None for blanks. Tabs count only where they cannot be alignment."""
    lines = [re.sub(r'"[^"]*"', "0", line) for line in lines[len(lines) // 2 :]]
    for mark in ";|":
        if 2 * sum(mark in line for line in lines) > len(lines):
            return mark
    blanks = any(re.search(r"\d +[-+]?\d(?!\d\d\b)", line) for line in lines)
    if len({line.count("\t") for line in lines}) == 1 and "\t" in lines[0] and not blanks:
        return "\t"
    between = sum("," in line and not re.search(r"\d\s+[-+]?\d", line) for line in lines)
    return "," if 2 * between > len(lines) else None
