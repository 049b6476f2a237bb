"""Tell a pick file's format from its contents, and find each pick's stations."""

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats import plausibility
from rsfinv.formats.columns import LAYOUTS, Body, Columns, Table, look_up
from rsfinv.formats.headings import PICK_COLUMNS, Heading, unknown_pair
from rsfinv.formats.picks import TIME_UNITS, Picks
from rsfinv.formats.seisimager import is_vs, read_vs
from rsfinv.formats.sgt import is_sgt, read_sgt
from rsfinv.formats.sheet import Sheet
from rsfinv.formats.stations import StationList
from rsfinv.rsfio.traceheaders import TraceHeaders, scale_factors

log = logging.getLogger(__name__)

# The columns that can number each end of a pick: those of its station first, and that of its trace last.
_NUMBERS = {"shot": ("shot number", "shot", "record"), "receiver": ("receiver number", "receiver", "channel")}
# Rank correlations of time with offset. Field lines give over 0.9; large statics on a short spread give less.
_NO_MOVEOUT, _WEAK_MOVEOUT, _CLEAR_MOVEOUT = 0.25, 0.6, 0.9
_REMEDY = "give head=, or shots= and receivers="


class StationsNeeded(InputError):
    """The file is PyRefra's, and holds station numbers only."""


def read_picks(
    sheet: Sheet,
    columns: str | None = None,
    stations: Sequence[StationList] = (),
    headers: TraceHeaders | None = None,
    point_columns: str | None = None,
) -> Picks:
    """Numbered shots and receivers are found in the two lists of ``stations``, or as fldr and tracf in ``headers``."""
    if not columns and (is_vs(sheet) or is_sgt(sheet)):
        if stations or headers:
            log.warning("%s holds its own positions, which are used", sheet.name)
        return read_vs(sheet) if is_vs(sheet) else _picks(sheet, *read_sgt(sheet, point_columns))
    body = Body(sheet, PICK_COLUMNS)
    heading = body.stated(columns)
    if stations or headers:
        heading = heading or body.guessed(["shot", "receiver", "t"])
        ends = zip(_NUMBERS, _number_columns(sheet, heading, by_trace=bool(headers)), strict=True)
        table = body.read(_only(sheet, heading, {name: side for side, name in ends}))
        if headers:
            return _picks(sheet, *_from_headers(sheet, table.columns, headers), table)
        sources, receivers = (_from_list(sheet, table.columns, *each) for each in zip(_NUMBERS, stations, strict=True))
        return _picks(sheet, sources, receivers, table, stations[0].length_unit or stations[1].length_unit)
    if heading is None and body.width not in LAYOUTS:
        cause = f"{body.width} columns and no heading that is known: name them, as in columns=sx,gx,t,-"
        raise sheet.error(body.first.line, cause)
    table = body.read(_coordinate_heading(sheet, heading or body.guessed(LAYOUTS[body.width].split())))
    sources, receivers = _from_coordinates(sheet, table.columns)
    if not columns and (heading is None or "sx" not in heading.names):
        _check_guess(sheet, table.columns, sources, receivers)
    if not columns and not {"sy", "sz"} <= table.columns.keys() and (pair := unknown_pair(body.words)):
        log.warning("%s: '%s' and '%s' are not read; if they are coordinates, give columns=", sheet.name, *pair)
    return _picks(sheet, sources, receivers, table)


def _picks(sheet: Sheet, sources: NDArray, receivers: NDArray, table: Table, length_unit: str = "") -> Picks:
    unit = table.units.get("t")
    if unit and unit not in TIME_UNITS:
        raise InputError(f"{sheet.name}: the picks are in {unit}: convert them to s, ms or us")
    return Picks(sources, receivers, table.columns["t"], unit, length_unit or table.length_unit)


def _only(sheet: Sheet, heading: Heading, names: dict[str, str]) -> Heading:
    """The time, and some other columns under new names. The rest are not read, and so may hold anything."""
    if "t" not in heading.names and "sample" in heading.names:
        names = names | {"sample": "t"}
        heading = heading.with_units(["samples" * (name == "sample") for name in heading.names])
    elif "t" not in heading.names:
        raise InputError(f"{sheet.name}: no column is known as the time: name them, as in columns=sx,gx,t")
    names = names | {"t": "t", "valid": "valid"}
    in_samples = [name == "t" and unit == "samples" for name, unit in zip(heading.names, heading.units, strict=True)]
    skipped = in_samples if sum(in_samples) < heading.names.count("t") else [False] * len(in_samples)
    return Heading(
        [names.get(name, "") * (not skip) for name, skip in zip(heading.names, skipped, strict=True)], heading.units
    )


def _number_columns(sheet: Sheet, heading: Heading, by_trace: bool) -> list[str]:
    found = [[name for name in names if name in heading.names] for names in _NUMBERS.values()]
    if not all(found):
        raise InputError(f"{sheet.name} has no shot and receiver numbers: name them, as in columns=shot,receiver,t")
    return [names[-1 if by_trace else 0] for names in found]


def _from_headers(sheet: Sheet, found: Columns, headers: TraceHeaders) -> tuple[NDArray, NDArray]:
    """Auxiliary traces often repeat the channel numbers of live ones, and give way to them."""
    traces = headers["fldr"] + 1j * headers["tracf"]
    live = headers.live()
    usable = np.flatnonzero(live | ~np.isin(traces, traces[live]))
    wanted = found | {"trace": found["shot"] + 1j * found["receiver"]}
    keys, counts = np.unique(traces[live], return_counts=True)
    if len(twice := np.intersect1d(keys[counts > 1], wanted["trace"])):
        raise InputError(f"{headers.name} has fldr={twice[0].real:g} tracf={twice[0].imag:g} more than once")
    places = usable[look_up(sheet, wanted, "trace", traces[usable], f"{headers.name} as fldr and tracf")]
    found["t"][~live[places]] = np.nan
    sources, receivers = headers.positions(live)
    return sources[places], receivers[places]


def _from_list(sheet: Sheet, found: Columns, side: str, stations: StationList) -> NDArray:
    return stations.positions[look_up(sheet, found, side, stations.numbers(), stations.name)]


def _coordinate_heading(sheet: Sheet, heading: Heading) -> Heading:
    """Columns titled only "shot" and "receiver" may be positions. Those of record or channel numbers never are."""
    names = set(heading.names)
    if "sx" in names and ("gx" in names or ("offset" in names and "sy" not in names)):
        for axis in "yz":
            if ("s" + axis in names) != ("g" + axis in names):
                raise InputError(
                    f"{sheet.name} has only one of s{axis} and g{axis}: give both, or neither with columns="
                )
        used = [*LAYOUTS[7].split(), "scalco", "scalel", "gx" if "gx" in names else "offset"]
        return _only(sheet, heading, {name: name for name in used})
    if "degrees" in names:
        raise InputError(f"{sheet.name} gives latitudes and longitudes: project them to m or ft")
    if not names & {"sx", "gx"} and all(names & set(numbers) for numbers in _NUMBERS.values()):
        if {"shot", "receiver"} <= names:
            return _only(
                sheet,
                heading,
                {"shot": "sx", "receiver": "gx"} | {name: name for name in ("sz", "gz") if {"sz", "gz"} <= names},
            )
        raise InputError(f"{sheet.name} numbers its shots and receivers, and has no positions: {_REMEDY}")
    missing = "gx" if "sx" in names or (names & set(_NUMBERS["shot"]) and "gx" not in names) else "sx"
    raise InputError(f"{sheet.name}: no column is known as {missing}: name them, as in columns=sx,gx,t")


def _from_coordinates(sheet: Sheet, found: Columns) -> tuple[NDArray, NDArray]:
    """With SEG-Y's scalars, where the file is a list of header values and has them."""
    zero = np.zeros(len(found["t"]))
    factors = np.stack([scale_factors(found.get(name, zero)) for name in ("scalco", "scalco", "scalel")], axis=1)
    sources, receivers = (factors * np.stack([found.get(side + axis, zero) for axis in "xyz"], axis=1) for side in "sg")
    if "gx" not in found:
        receivers[:, 0] = sources[:, 0] + found["offset"]
        places, picks = (len(np.unique(np.c_[sources, receivers, last], axis=0)) for last in (zero, found["t"]))
        if (found["offset"] >= 0).all() and places < 0.9 * picks:
            log.warning(
                "%s: offsets repeat within a shot, and none is negative: have they lost their sign?", sheet.name
            )
    if "sy" not in found and plausibility.on_map(sources[:, 0]):
        log.warning("%s: x looks like an easting, and no northing is read; if there is one, give columns=", sheet.name)
    return sources, receivers


def _check_guess(sheet: Sheet, found: Columns, sources: NDArray, receivers: NDArray) -> None:
    """Refuse columns that were taken for positions, where no survey could have given them."""
    if "sy" in found and "sz" not in found and _is_pyrefra(found):
        raise StationsNeeded(f"{sheet.name} looks like PyRefra's picks: give shots=shots.geo receivers=receivers.geo")
    timed = np.flatnonzero(np.isfinite(found["t"]) & (found["t"] > 0))[:100_000]
    if len(timed) < 6:
        return
    sources, receivers, times = sources[timed], receivers[timed], found["t"][timed]
    layout = ",".join(name for name in found if name != "line")
    shots, pairs = (len(np.unique(each, axis=0)) for each in (sources, np.c_[sources, receivers]))
    moveout = plausibility.rank_correlation(np.hypot(*(receivers - sources)[:, :2].T), times)
    channels = plausibility.are_counted(receivers[:, 0]) and plausibility.are_whole(sources[:, 0])
    if (channels and moveout < _CLEAR_MOVEOUT) or (
        channels and "sy" in found and plausibility.are_counted(sources[:, 0])
    ):
        raise InputError(
            f"{sheet.name} seems to number its shots and receivers: {_REMEDY}; if they are positions, columns={layout}"
        )
    if moveout < _NO_MOVEOUT or ("sy" in found and shots > 0.8 * pairs):
        fault = "the times do not grow with offset" if moveout < _NO_MOVEOUT else "hardly two picks have the same shot"
        raise InputError(
            f"{sheet.name}: read as columns={layout}, {fault}: give columns=, or head= if they are numbers"
        )
    if channels:
        log.warning("%s: read as columns=%s; if they are shot and receiver numbers, %s", sheet.name, layout, _REMEDY)
    elif moveout < _WEAK_MOVEOUT:
        log.warning("%s: read as columns=%s, the times hardly grow with offset: check the columns", sheet.name, layout)
    elif "sy" in found and "sz" not in found and plausibility.resembles_elevation(*receivers[:, :2].T):
        log.warning("%s: read as columns=%s; for elevations, give columns=sx,sz,gx,gz,t", sheet.name, layout)


def _is_pyrefra(found: Columns) -> bool:
    """Five columns of which two are whole numbers, and the last two bound the third."""
    whole = all(plausibility.are_whole(found[name]) and found[name].min() >= 1 for name in ("sx", "sy"))
    return whole and float(np.mean((found["gy"] <= found["gx"]) & (found["gx"] <= found["t"]))) > 0.9
