"""Shot files together with their geometry: all that ``sfreadshots`` does, a block of traces at a time."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError, require_choice
from rsfinv.formats import sps
from rsfinv.formats.sheet import Sheet
from rsfinv.formats.shots.files import ShotFiles
from rsfinv.formats.shots.headers import Headers
from rsfinv.formats.shots.positions import (
    Assignment,
    receivers_in_order,
    shots_in_order,
    with_stations,
    with_topography,
)
from rsfinv.formats.shots.records import RECORD_KEYS, Records, record_keys
from rsfinv.formats.shots.relations import related
from rsfinv.formats.shots.summary import Summary, counted
from rsfinv.formats.stationfiles import read_station_lists, read_topography

log = logging.getLogger(__name__)

FileName = str | Path
_SPS_SUFFIX = re.compile(r"\.([srx])(ps|\d*)|\.sps[_-]?([srx])", re.IGNORECASE)


@dataclass(frozen=True)
class Options:
    """Where the geometry of shot files comes from, and what replaces their own values.

    Parameters
    ----------
    shots, receivers : path, optional
        Station lists, or SPS S and R files. Row k is record k, and row j is channel j, unless there are relations.
    relations : path, optional
        An SPS X file. By default, one that lies beside the S file under the same name.
    topography : path, optional
        Rows of distance along the line, [easting, northing,] elevation, for positions that are such distances.
    listcolumns : str, optional
        What the lists' columns hold, as in ``"station,x,z"``.
    decimal : {".", ","}, optional
        The lists' decimal mark, where their numbers leave it in doubt.
    t0, dt : float, optional
        The time of the first sample and the sample interval, in seconds.
    format : int, optional
        The SEG-Y code of the samples' format.
    unit : {"m", "ft"}, optional
        The unit of length.
    descale : bool
        Multiply SEG-2 samples by their descaling factor, which gives millivolts.

    Examples
    --------
    >>> Options(shots="shots.geo", receivers="receivers.geo", t0=-0.2).t0
    -0.2
    """

    shots: FileName | None = None
    receivers: FileName | None = None
    relations: FileName | None = None
    topography: FileName | None = None
    listcolumns: str | None = None
    decimal: str | None = None
    t0: float | None = None
    dt: float | None = None
    format: int | None = None
    unit: str | None = None
    descale: bool = True

    def __post_init__(self) -> None:
        require_choice("decimal", self.decimal or ".", (".", ","))
        require_choice("unit", self.unit or "m", ("m", "ft"))


class Survey:
    """Every file is opened and checked at once. The samples are read by ``blocks``."""

    def __init__(self, paths: Sequence[Path], options: Options) -> None:
        named = {"S": options.shots, "R": options.receivers, "X": options.relations}
        sheets = {letter: Sheet.read(path, options.decimal) for letter, path in named.items() if path}
        paths, sheets = _sps_files_apart(paths, sheets)
        self.files = ShotFiles(paths, options.t0, options.dt, options.format, options.descale)
        self.time, self.count = self.files.time, self.files.count
        self._summary = Summary()
        self._records = Records.of(self.files.keys(*RECORD_KEYS)) if sheets else None
        self._shots, self._receivers = self._assignments(sheets, options) if sheets else (None, None)
        self._profile = None
        if options.topography:
            self._profile = read_topography(Sheet.read(options.topography, options.decimal), options.listcolumns)
        lists = [each.stations for each in (self._shots, self._receivers) if each]
        self.length_unit = options.unit or next((each.length_unit for each in lists if each.length_unit), "")
        self.length_unit = self.length_unit or self.files.length_unit
        if self._profile and self._profile.length_unit:
            self._profile = self._profile.in_unit(self.length_unit or "m")

    def _assignments(self, sheets: dict[str, Sheet], options: Options) -> tuple[Assignment | None, Assignment | None]:
        assert self._records
        letters = [letter for letter in "SR" if letter in sheets]
        lists = dict(
            zip(letters, read_station_lists([sheets[each] for each in letters], options.listcolumns), strict=True)
        )
        if unit := options.unit or (self.files.length_unit if len(lists) == 1 else ""):  # the other end is the files'
            lists = {letter: stations.in_unit(unit) for letter, stations in lists.items()}
        shots, receivers = lists.get("S"), lists.get("R")
        relations = sheets.get("X") or (_relations_beside(sheets["S"]) if shots and shots.sps_kind else None)
        if relations:
            if not (shots and receivers):
                raise InputError(f"the relations in {relations.name} need shots= and receivers=")
            self._summary.notes.append(f"geometry by the relations in {relations.name}")
            return related(relations, shots, receivers, self._records)
        return (
            shots_in_order(shots, self._records) if shots else None,
            receivers_in_order(receivers, self._records) if receivers else None,
        )

    def blocks(self) -> Iterator[tuple[Headers, NDArray[np.float32]]]:
        """Headers (traces, 91) and traces (traces, t), some megabytes at a time."""
        first, keys, farthest = 0, [], 0.0
        for headers, traces in self.files.blocks():
            keys += [] if self._records else [record_keys(headers)]
            if self._shots or self._receivers:
                headers = with_stations(headers, slice(first, first + len(headers)), self._shots, self._receivers)
            if self._profile:
                headers, beyond = with_topography(headers, self._profile)
                farthest = max(farthest, beyond)
            self._summary.add(headers, traces)
            first += len(headers)
            yield headers, traces
        if self._profile and farthest:
            self._summary.notes.append(f"{self._profile.name} was continued level, to {farthest:g} beyond its end")
        ends = np.cumsum([file.count for file in self.files.files])[:-1]
        self._records = self._records or Records.of(np.split(np.concatenate(keys, axis=1), ends, axis=1))
        if not self._summary.has_positions:
            log.warning("the headers hold no positions (sx, sy, gx and gy are zero): give shots= and receivers=")

    def report(self) -> list[str]:
        """What was read, once ``blocks`` has run."""
        assert self._records
        kinds = [file.kind for file in self.files.files]
        files = ", ".join(counted(kinds.count(kind), f"{kind} file") for kind in dict.fromkeys(kinds))
        return self._summary.lines(files, np.bincount(self._records.index), self.time, self.length_unit or "m")


def _sps_files_apart(paths: Sequence[Path], sheets: dict[str, Sheet]) -> tuple[list[Path], dict[str, Sheet]]:
    """SPS files may be named among the shot files."""
    shot_files, sheets = [], dict(sheets)
    for path in paths:
        if _SPS_SUFFIX.fullmatch(path.suffix) and (letter := _sps_kind(path)):
            sheets.setdefault(letter, Sheet.read(path))
        else:
            shot_files.append(path)
    return shot_files, sheets


def _sps_kind(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return sps.kind(Sheet(stream.read(2**18), str(path), "."))
    except (OSError, InputError):
        return ""


def _relations_beside(shots: Sheet) -> Sheet | None:
    path = Path(shots.name)
    beside = sorted(each for each in path.parent.iterdir() if each.stem == path.stem and each.is_file())
    return next((Sheet.read(each) for each in beside if _sps_kind(each) == "X"), None)
