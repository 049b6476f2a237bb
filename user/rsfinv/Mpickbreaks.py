#!/usr/bin/env python3
"""Pick the first breaks of a 2-D or 3-D survey.

The traces may come in any order. The output has a time in seconds for each trace, and 0 where there is no pick: on dead
traces, and where no arrival stands out of the noise. Each pick is guided by the rest of the survey. Records with a
mistimed trigger are picked as they were recorded, and named in a warning.

Example:
    sfpickbreaks < traces.rsf head=head.rsf uncertainty=sigma.rsf qc=picks.pdf > times.rsf
    sfpickbreaks < vibroseis.rsf head=head.rsf phase=peak sgt=picks.sgt > times.rsf
"""

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.firstbreaks import TraceFile, read_guide
from rsfinv.cli.headers import read_headers
from rsfinv.cli.qc import QcPage
from rsfinv.formats.pickwriters import csv_text, sgt_text


@rsf.program
def main(par: rsf.Par) -> None:
    options = rsfinv.firstbreaks.Options(
        phase=par.string("phase", "onset"),  # [onset,peak,trough] the point to pick; peak or trough for vibroseis
        frequency=par.float("freq", None),  # dominant frequency of the first arrivals, Hz; by default it is measured
        min_snr=par.float("minsnr", 1.4),  # least ratio of the amplitudes after and before a break; 0 picks all
        max_offset=par.float("maxoffset", None),  # greatest offset to pick, in the headers' unit
    )
    data = rsf.Input()
    time = rsf.Units.time_axis(data)
    head = rsf.Input("head")  # SEG-Y trace headers, as sfreadshots and sfsegyread give them
    table, _ = read_headers(par, head, data)
    axes = [data.axis(number) for number in range(2, len(data.axes) + 1)] or [Axis(1)]
    out = rsf.Output(like=data, axes=axes, label="First break", unit="s")
    uncertainty = rsf.Output("uncertainty", axes=axes, unit="s")  # standard deviation of each pick, s; 0 for no pick
    sgt = rsf.PlainOutput("sgt")  # the picks in pyGIMLi's format
    csv = rsf.PlainOutput("csv")  # the picks as comma-separated values, with their coordinates
    qc = QcPage()
    guide = rsf.Input("guide") if "guide" in par else None  # own picks: a time for each trace, or sfreadpicks's table
    own_picks = read_guide(guide, table) if guide else None

    traces = TraceFile(data)
    breaks = rsfinv.firstbreaks.pick(traces, time, table, own_picks, options)

    out.write(breaks.times)
    uncertainty.write(breaks.uncertainties)
    picks, length_unit = (table.sources, table.receivers, breaks.times, breaks.uncertainties), head.keys.get("unit", "")
    if sgt:
        sgt.write(sgt_text(*picks).encode())
    if csv:
        csv.write(csv_text(*picks, length_unit).encode())
    if qc:
        from rsfinv.plots.firstbreaks import picks_page

        qc.write(picks_page(traces, time, table, breaks, length_unit))


if __name__ == "__main__":
    main()
