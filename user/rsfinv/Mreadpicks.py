#!/usr/bin/env python3
"""Read first-break picks into the table that sfl1statics takes.

The format is told from the contents: pyGIMLi's .sgt; SeisImager's .vs; PyRefra's picks.dat, with shots.geo and
receivers.geo; columns or CSV, with or without a heading; (record, channel, time) rows, with head=; or the RSF file that
sffbpick gives, with head=. The table has n1=3 (sx, gx, t), 5 (sx, sy, gx, gy, t) or 7 (sx, sy, sz, gx, gy, gz, t), in
seconds. Rows whose time is 0, negative, missing or impossible are dropped, and counted.

Example:
    sfreadpicks < line.sgt > picks.rsf
    sfreadpicks < export.csv columns=shot,receiver,-,t head=headers.rsf tunit=ms > picks.rsf
"""

import re
from dataclasses import replace
from pathlib import Path

from rsfinv import rsfio as rsf
from rsfinv.errors import InputError, require_choice, require_range
from rsfinv.formats import tables
from rsfinv.formats.pickfiles import StationsNeeded, read_picks
from rsfinv.formats.picks import TIME_UNITS, Picks
from rsfinv.formats.sheet import MAX_BYTES, Sheet
from rsfinv.formats.stationfiles import read_station_lists
from rsfinv.formats.stations import StationList


def from_text(par: rsf.Par, raw: bytes, name: str, headers: rsf.TraceHeaders | None) -> Picks:
    columns = par.string("columns", None)  # what each column holds, of sx sy sz gx gy gz offset shot receiver t -
    decimal = par.string("decimal", None)  # [.,] the decimal mark, where the numbers leave it in doubt
    shots = par.string("shots", None)  # list of numbered shots, or SPS S file; by default shots.geo beside the picks
    receivers = par.string("receivers", None)  # the same for receivers; by default receivers.geo
    listcolumns = par.string("listcolumns", None)  # the columns of the lists or an .sgt's points, of station x y z -
    require_choice("decimal", decimal or ".", (".", ","))
    if bool(shots) != bool(receivers):
        raise InputError("shots= and receivers= are needed together")

    def lists(*paths: str | Path | None) -> list[StationList]:
        return read_station_lists([Sheet.read(path, decimal) for path in paths if path], listcolumns, numbered=True)

    sheet = Sheet(raw, name, decimal)
    try:
        return read_picks(sheet, columns, lists(shots, receivers), headers, listcolumns)
    except StationsNeeded:
        picks_file = rsf.input_path()  # picks on a pipe lie beside nothing
        beside = [picks_file.with_name(f"{side}.geo") for side in ("shots", "receivers")] if picks_file else []
        if not beside or not all(path.exists() for path in beside):
            raise
        return read_picks(sheet, columns, lists(*beside))


@rsf.program
def main(par: rsf.Par) -> None:
    unit = par.string("tunit", None)  # [s,ms,us,samples] where the file does not say; by default from the speed
    step = par.float("dt", None)  # sample interval, s, for picks that count samples from 0 at the shot
    require_choice("tunit", unit or "s", TIME_UNITS)
    require_range("dt", step, 0, above=True)
    headers, length_unit = None, ""
    if "head" in par:
        head = rsf.Input("head")  # SEG-Y trace headers, which give the positions of each fldr and tracf
        scalco = par.int("scalco", None)  # coordinate scalar to use in place of the headers' own
        headers = rsf.TraceHeaders(head, ("fldr", "tracf"), scalco)
        length_unit = head.keys.get("unit", "")
    path = par.peek("--input")
    raw, name = rsf.read_bytes(path, MAX_BYTES), path or "stdin"
    if re.search(rb"(?m)(^|\s)n1=", raw[: 2**20]) and re.search(rb"(?m)(^|\s)in=", raw[: 2**20]):
        if headers is None:
            raise InputError(f"{name} is an RSF file: for a time per trace, as sffbpick gives, add head=")
        picks = tables.read_trace_picks(rsf.Input(content=raw), headers)
    else:
        picks = from_text(par, raw, name, headers)
    picks = replace(picks, length_unit=picks.length_unit or length_unit)
    tables.write_picks(rsf.Output(), picks.timed(name).in_seconds(name, unit, step))


if __name__ == "__main__":
    main()
