"""Give each trace its shot point and its receiver, by the relations of an SPS X file."""

import logging

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats import sps
from rsfinv.formats.sheet import Sheet
from rsfinv.formats.shots.positions import NO_STATION, Assignment
from rsfinv.formats.shots.records import Records
from rsfinv.formats.stations import StationList
from rsfinv.grids import groups

log = logging.getLogger(__name__)


class _Points:
    """The rows of an S or R file, by line, point number and index."""

    def __init__(self, stations: StationList, relations: Sheet) -> None:
        self._stations, self._relations = stations, relations
        self._keys = self._key(*(stations.columns[name] for name in ("line", "station", "index")))
        self._order = np.argsort(self._keys, kind="stable")
        self._keys = self._keys[self._order]
        moved = np.abs(np.diff(stations.positions[self._order], axis=0)).max(axis=1, initial=0) > 0
        if (twice := moved & (self._keys[1:] == self._keys[:-1])).any():
            number = stations.columns["text line"][self._order[1:][twice][0]]
            raise InputError(f"{stations.name}, line {number:.0f}: this point and index are listed before, elsewhere")

    @staticmethod
    def _key(line: NDArray, point: NDArray, index: NDArray) -> NDArray[np.complex128]:
        return line + 1j * (10 * np.rint(100 * point) + index)  # complex numbers sort by one part, then the other

    def rows(self, line: NDArray, point: NDArray, index: NDArray, text_lines: NDArray) -> NDArray[np.intp]:
        wanted = self._key(line, point, index)
        places = np.searchsorted(self._keys, wanted).clip(max=len(self._keys) - 1)
        if (absent := self._keys[places] != wanted).any():
            first = int(np.argmax(absent))
            of_line = f" of line {line[first]:.10g}" if line[first] >= 0 else ""
            cause = f"point {point[first]:.10g}{of_line}, index {index[first]:g}, is not among the {len(self._keys)}"
            raise self._relations.error(int(text_lines[first]), f"{cause} of {self._stations.name}")
        return self._order[places]


def related(
    sheet: Sheet, shots: StationList, receivers: StationList, records: Records
) -> tuple[Assignment, Assignment]:
    """Records are matched by fldr, and channels by tracf. A seismic trace in no relation has no station."""
    if (shots.sps_kind, receivers.sps_kind) != ("S", "R"):
        raise InputError(f"the relations in {sheet.name} need an SPS S file as shots= and an R file as receivers=")
    table = sps.read_relations(sheet)
    shot_points, receiver_points = _Points(shots, sheet), _Points(receivers, sheet)
    numbers, record = np.unique(table["record"], return_inverse=True)
    by_record = dict(zip(numbers.tolist(), groups(record), strict=True))
    shot_rows, receiver_rows = np.full((2, len(records.index)), NO_STATION, np.int32)
    for traces in groups(records.index):
        traces = traces[~records.auxiliary[traces]]
        if not len(traces) or (own := by_record.get(float(records.fldr[traces[0]]))) is None:
            continue
        relation = _relation_of_channels(
            sheet, {name: column[own] for name, column in table.items()}, records.tracf[traces]
        )
        traces, found = (
            traces[relation >= 0],
            {name: column[own[relation[relation >= 0]]] for name, column in table.items()},
        )
        span = np.maximum(found["last channel"] - found["first channel"], 1)
        fraction = (records.tracf[traces] - found["first channel"]) / span
        point = found["first receiver"] + fraction * (found["last receiver"] - found["first receiver"])
        shot_rows[traces] = shot_points.rows(found["shot line"], found["shot"], found["shot index"], found["text line"])
        receiver_rows[traces] = receiver_points.rows(found["line"], point, found["index"], found["text line"])
    _check_unrelated(sheet, numbers, records, (receiver_rows == NO_STATION) & ~records.auxiliary)
    return Assignment(shots, shot_rows), Assignment(receivers, receiver_rows)


def _relation_of_channels(sheet: Sheet, relations: dict[str, NDArray], channels: NDArray) -> NDArray[np.intp]:
    """Which of one record's relations holds each channel; -1 for none."""
    first, last, step = (relations[name][:, None] for name in ("first channel", "last channel", "channel step"))
    holds = (first <= channels) & (channels <= last) & ((channels - first) % step == 0)
    fields = np.stack([column for name, column in relations.items() if name != "text line"], axis=1)
    distinct = np.unique(fields, axis=0, return_index=True)[1]
    if (twice := holds[distinct].sum(axis=0) > 1).any():
        line = relations["text line"][holds[:, np.argmax(twice)]][-1]
        cause = f"record {relations['record'][0]:g}, channel {channels[twice][0]}, is in an earlier relation too"
        raise sheet.error(int(line), cause)
    return np.where(holds.any(axis=0), holds.argmax(axis=0), -1)


def _check_unrelated(sheet: Sheet, numbers: NDArray, records: Records, unrelated: NDArray[np.bool_]) -> None:
    """A few are usual: test records, and channels that were not laid out."""
    if not unrelated.any():
        return
    first = int(np.argmax(unrelated))
    fault = (
        f"{sheet.name}, of {len(numbers)} records from {numbers[0]:.0f} to {numbers[-1]:.0f}, has no relation for "
        f"{unrelated.sum()} of {np.sum(~records.auxiliary)} seismic traces, "
        f"the first with fldr={records.fldr[first]} tracf={records.tracf[first]}"
    )
    if 2 * unrelated.sum() > np.sum(~records.auxiliary):
        raise InputError(fault)
    log.warning("%s: they are marked dead", fault)
