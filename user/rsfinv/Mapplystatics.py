#!/usr/bin/env python3
"""Apply static corrections to traces, by band-limited time shifts.

A static is the delay that is in the data, so a trace with a positive one moves to earlier times. Give one static for
each trace, or the station tables of sfl1statics or sfnearsurface with the traces' headers. headout= adds the applied
correction to tstat.

Example:
    sfapplystatics < shots.rsf static=total.rsf > corrected.rsf
    sfapplystatics < shots.rsf shot=shot.rsf receiver=receiver.rsf head=headers.rsf headout=new.rsf > corrected.rsf
"""

import numpy as np
from numpy.typing import NDArray

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.headers import read_headers
from rsfinv.cli.headout import HeaderOutput
from rsfinv.errors import InputError
from rsfinv.formats.tables import read_station_table, seconds_per_unit, stated_length_unit
from rsfinv.geometry.table import TraceTable
from rsfinv.memory import require_memory


def within_record(statics: NDArray, file: rsf.Input, time: Axis) -> NDArray:
    """Refuse a static that would shift all of a trace out of the record."""
    if (greatest := np.abs(statics).max()) >= time.n * time.d:
        raise InputError(
            f"{file.name}: a static of {greatest:g} s is longer than the record, {time.n * time.d:g} s: "
            "if the statics are not in seconds, set unit=ms, us or samples in their header"
        )
    return statics


def from_file(traces: rsf.Input, time: Axis) -> NDArray[np.float64]:
    file = rsf.Input("static")  # one static for each trace, in seconds unless its unit= or label= says otherwise
    count = traces.size // time.n
    if file.size != count:
        raise InputError(f"{file.name} has {file.size} statics, and {traces.name} has {count} traces")
    return within_record(file.read(dtype=np.float64).ravel() * seconds_per_unit(file, time.d), file, time)


def from_stations(par: rsf.Par, table: TraceTable, length_unit: str, time: Axis) -> NDArray[np.float64]:
    """The shot static and the receiver static of each trace, (2, traces); 0 where it is not live."""
    from rsfinv.statics.lookup import statics_at

    shot = rsf.Input("shot") if "shot" in par else None  # shot table: x, y, static, fold
    receiver = rsf.Input("receiver") if "receiver" in par else None  # receiver table: x, y, static, fold
    reach = par.float("reach", None)  # farthest that a trace lies from its station; by default 0.4 station intervals
    statics = np.zeros((2, len(table)))
    for side, (file, points) in enumerate(((shot, table.sources), (receiver, table.receivers))):
        if file:
            stations = read_station_table(file, time.d, length_unit)
            found = statics_at(points[table.live, :2], *stations, reach, file.name)
            statics[side, table.live] = within_record(found, file, time)
    return statics


@rsf.program
def main(par: rsf.Par) -> None:
    sign = -1 if par.bool("inv", False) else 1  # put the statics back
    traces = rsf.Input()
    time = rsf.Units.time_axis(traces)
    count = traces.size // time.n
    if ("static" in par) == ("shot" in par or "receiver" in par):
        raise InputError("give either static=, or shot= and receiver= with head=")
    needs_head = "static" not in par or "headout" in par
    head = rsf.Input("head") if needs_head else None  # SEG-Y trace headers, which place each trace at its stations
    out, headout = rsf.Output(like=traces), HeaderOutput(par, head)
    per_trace = 900 if headout else 250 if head else 16
    require_memory(per_trace * count + 30 * min(traces.size, 2**22), f"shifting {count:,} traces")

    if head and "static" not in par:
        table, headers = read_headers(par, head, whole=bool(headout))
        headers.require_count(count, traces.name)
        shot, receiver = sign * from_stations(par, table, stated_length_unit(head), time)
        total = shot + receiver
        if headout:
            headout.write_removed(headers, total, shot)
    else:
        total = sign * from_file(traces, time)
        if head:
            headers = rsf.TraceHeaders(head, whole=True)
            headers.require_count(count, traces.name)
            headout.write_removed(headers, total, None)
    done = 0
    for block in traces.blocks():
        out.write(rsfinv.statics.remove_statics(block, total[done : done + len(block)], time))
        done += len(block)


if __name__ == "__main__":
    main()
