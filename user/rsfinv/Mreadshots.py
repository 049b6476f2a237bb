#!/usr/bin/env python3
"""Read shot records from SEG-Y, SU or SEG-2 files into a list of traces and their headers.

Example:
    sfreadshots *.seg2 shots=shots.geo receivers=receivers.geo tfile=headers.rsf > traces.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.formats.positions import receivers_in_order, shots_in_order, with_stations
from rsfinv.formats.records import RECORD_KEYS, Records
from rsfinv.formats.sheet import MAX_BYTES, Sheet
from rsfinv.formats.shots import ShotFiles
from rsfinv.formats.stations import read_stations


@rsf.program
def main(par: rsf.Par) -> None:
    t0 = par.float("t0", None)  # time of the first sample, s, where the files are wrong
    shots = par.string("shots", None)  # station list: row k is record k
    receivers = par.string("receivers", None)  # station list: row j is channel j
    files = ShotFiles(par.paths(), t0)
    sources = groups = None
    if shots or receivers:
        records = Records.of(files.keys(*RECORD_KEYS))
        lists = [
            read_stations(Sheet(rsf.read_bytes(path, MAX_BYTES), path)) if path else None for path in (shots, receivers)
        ]
        sources = shots_in_order(lists[0], records) if lists[0] else None
        groups = receivers_in_order(lists[1], records) if lists[1] else None
    output = rsf.Output(axes=[files.time, Axis(files.count, label="Trace")])
    tfile = rsf.Output("tfile", axes=[Axis(91), Axis(files.count)], dtype="int32")  # the trace headers, n1=91
    first = 0
    for headers, traces in files.blocks():
        if sources or groups:
            headers = with_stations(headers, slice(first, first + len(headers)), sources, groups)
        output.write(traces)
        tfile.write(headers)
        first += len(headers)


if __name__ == "__main__":
    main()
