#!/usr/bin/env python3
"""Remove statics from traces, by band-limited shifts.

A static is the delay that is in the data, so a trace with a positive one moves to earlier times. Give one static for
each trace, or the station tables of sfl1statics with the traces' headers.

Example:
    sfapplystatics < shots.rsf static=total.rsf > corrected.rsf
    sfapplystatics < shots.rsf shot=shot.rsf receiver=receiver.rsf head=headers.rsf > corrected.rsf
"""

import numpy as np
from numpy.typing import NDArray

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.errors import InputError
from rsfinv.formats.tables import read_station_table


def from_stations(par: rsf.Par, traces: rsf.Input, count: int) -> NDArray[np.float64]:
    from rsfinv.statics.lookup import statics_at

    head = rsf.Input("head")  # SEG-Y trace headers, which place each trace at its stations
    scalco = par.int("scalco", None)  # coordinate scalar to use in place of the headers' own
    reach = par.float("reach", None)  # farthest that a trace lies from its station; by default 0.4 station steps
    headers = rsf.TraceHeaders(head, scalco=scalco)
    headers.require_count(count, traces.name)
    shot = rsf.Input("shot") if "shot" in par else None  # shot table: x, y, static, fold
    receiver = rsf.Input("receiver") if "receiver" in par else None  # receiver table: x, y, static, fold
    statics = np.zeros(count)
    for table, points in zip((shot, receiver), headers.positions(), strict=True):
        if table:
            statics += statics_at(points[:, :2], *read_station_table(table), reach, table.name)
    return statics


@rsf.program
def main(par: rsf.Par) -> None:
    inverse = par.bool("inv", False)  # put the statics back
    traces = rsf.Input()
    time = rsf.Units.time_axis(traces)
    count = traces.size // time.n
    if ("static" in par) == ("shot" in par or "receiver" in par):
        raise InputError("give either static=, or shot= and receiver= with head=")
    if "static" in par:
        file = rsf.Input("static")  # one static for each trace, in seconds unless its unit= says otherwise
        if file.size != count:
            raise InputError(f"{file.name} has {file.size} statics, and {traces.name} has {count} traces")
        statics = rsf.Units.times(file).ravel()
    else:
        statics = from_stations(par, traces, count)
    out, done = rsf.Output(like=traces), 0
    for block in traces.blocks():
        delays = statics[done : done + len(block)]
        out.write(rsfinv.statics.remove_statics(block, -delays if inverse else delays, time))
        done += len(block)


if __name__ == "__main__":
    main()
