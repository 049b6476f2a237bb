"""Put surveyed positions into trace headers."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.shots.headers import DEAD, KEY, Headers, is_auxiliary, scaled, with_values
from rsfinv.formats.shots.records import Records
from rsfinv.formats.shots.summary import counted
from rsfinv.formats.stations import StationList

log = logging.getLogger(__name__)

NO_STATION = -1
_SHOT_KEYS = {"x": "sx", "y": "sy", "z": "selev", "station": "ep", "depth": "sdepth", "uphole": "sut"}
_SHOT_KEYS |= {"static": "sstat", "datum": "sdel", "water": "swdep"}
_RECEIVER_KEYS = {"x": "gx", "y": "gy", "z": "gelev", "uphole": "gut", "static": "gstat", "datum": "gdel"}
_RECEIVER_KEYS |= {"water": "gwdep"}


@dataclass(frozen=True, eq=False)
class Assignment:
    """A list of stations, and each trace's row in it or ``NO_STATION``."""

    stations: StationList
    rows: NDArray[np.integer]

    def values(self, traces: slice, keys: dict[str, str]) -> dict[str, NDArray]:
        """The header values of some traces, NaN for those with no station."""
        rows = self.rows[traces]
        listed = {"y": np.broadcast_to(0.0, len(self.stations))} | self.stations.columns  # x alone is along the line
        columns = {key: listed[name] for name, key in keys.items() if name in listed}
        return {key: np.where(rows == NO_STATION, np.nan, column[rows]) for key, column in columns.items()}


def shots_in_order(stations: StationList, records: Records) -> Assignment:
    """Row k is record k, unless the list has a column of record numbers."""
    if "record" in stations.columns:
        return Assignment(stations, stations.rows_of(records.fldr, "record"))
    counts = f"{stations.name} has {counted(len(stations), 'row')}, and there are {records.count} records"
    if len(stations) < records.count:
        raise InputError(counts)
    if len(stations) > records.count:
        log.warning("%s: the first rows are used; to match by number, head a column ffid", counts)
    return Assignment(stations, records.index)


def receivers_in_order(stations: StationList, records: Records) -> Assignment:
    """Row j is channel j, unless the list has a column of channel numbers, or a row for every trace.

    Where the channel numbers are not those of rows, each record's traces are counted. Auxiliary traces have no row.
    """
    seismic = np.flatnonzero(~records.auxiliary)
    record, channel = records.index[seismic].astype(np.int64), records.tracf[seismic].astype(np.int64)
    sizes, rows = np.bincount(record), np.full(len(records.index), NO_STATION, np.int32)
    numbered = len(np.unique(record << 32 | channel & 0xFFFFFFFF)) == len(seismic) and channel.min(initial=1) >= 1
    if "channel" in stations.columns and len(np.unique(stations.columns["channel"])) == len(stations):
        rows[seismic] = stations.rows_of(channel, "channel")
    elif records.count > 1 and len(stations) == len(seismic):
        rows[seismic] = np.arange(len(seismic))
    elif numbered and channel.max(initial=0) <= len(stations):
        rows[seismic] = channel - 1
        if channel.max(initial=0) < len(stations):
            log.warning(
                "%s has %d rows, and the last channel is %d: row j is taken for channel j in every record, "
                "which is wrong if the spread moved",
                *(stations.name, len(stations), channel.max(initial=0)),
            )
    elif (sizes[sizes > 0] == len(stations)).all():
        order = np.lexsort((channel * numbered, record))
        rows[seismic[order]] = np.arange(len(seismic)) % len(stations)
    else:
        most = channel.max() if numbered else sizes.max()
        raise InputError(f"{stations.name} has {counted(len(stations), 'row')}, and the records have {most} channels")
    return Assignment(stations, rows)


def with_stations(headers: Headers, traces: slice, shots: Assignment | None, receivers: Assignment | None) -> Headers:
    """The headers of ``traces``, with all that the lists hold. A seismic trace that has no station is marked dead."""
    values: dict[str, NDArray] = {}
    unplaced = np.zeros(len(headers), bool)
    for assignment, keys in ((shots, _SHOT_KEYS), (receivers, _RECEIVER_KEYS)):
        if assignment:
            values |= assignment.values(traces, keys)
            unplaced |= assignment.rows[traces] == NO_STATION
    values["trid"] = np.where(unplaced & ~is_auxiliary(headers[:, KEY["trid"]]), DEAD, np.nan)
    known = receivers or shots
    assert known
    return _with_offsets(with_values(headers, values), known.stations.direction, ~unplaced)


def with_topography(headers: Headers, profile: StationList) -> tuple[Headers, float]:
    """Elevations, and any map coordinates, of headers whose sx and gx are distances along the line.

    Beyond its ends, the line runs straight on at the last elevation. The greatest such distance is returned too.
    """
    columns, distance, values = profile.columns, profile.columns["distance"], {}
    seismic, farthest = ~is_auxiliary(headers[:, KEY["trid"]]), 0.0
    for side in "sg":
        along = np.where(seismic, scaled(headers, side + "x"), np.nan)
        beyond = np.abs(along - along.clip(distance[0], distance[-1]))
        if (beyond > np.ptp(distance)).any():
            raise InputError(
                f"{profile.name} covers distances {distance[0]:g} to {distance[-1]:g}, "
                f"and a trace has {side}x={along[np.nanargmax(beyond)]:g}"
            )
        farthest = float(beyond[seismic].max(initial=farthest))
        values[side + "elev"] = np.interp(along, distance, columns["z"])
        after = np.searchsorted(distance, along).clip(1, len(distance) - 1)
        fraction = (along - distance[after - 1]) / (distance[after] - distance[after - 1])
        for axis in {"x", "y"} & columns.keys():
            values[side + axis] = columns[axis][after - 1] + fraction * np.diff(columns[axis])[after - 1]
    return with_values(headers, values), farthest


def _with_offsets(headers: Headers, direction: NDArray | None, placed: NDArray[np.bool_]) -> Headers:
    """Offsets are negative against the direction of a line, and positive throughout a 3-D survey."""
    vectors = np.stack([scaled(headers, "g" + axis) - scaled(headers, "s" + axis) for axis in "xy"], axis=1)
    offsets = np.copysign(np.hypot(*vectors.T), 1 if direction is None else vectors @ direction)
    return with_values(headers, {"offset": np.where(placed, offsets, np.nan), "counit": 1})
