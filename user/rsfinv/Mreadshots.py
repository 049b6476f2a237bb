#!/usr/bin/env python3
"""Read shot records from SEG-Y, SU or SEG-2 files into a list of traces and their headers.

The formats are told from the contents, and the files are read in the order given. The traces (t, trace) and their
headers (n1=91) are as sfsegyread gives them. Positions come from the files' own headers, unless station lists or SPS
files are given: row k of shots= is record k, and row j of receivers= is channel j, unless SPS relations say otherwise.
What was read is reported on stderr, unless verb=n. SEG-2 needs ObsPy: pip install 'rsfinv[seg2]'.

Example:
    sfreadshots *.seg2 shots=shots.geo receivers=receivers.geo tfile=headers.rsf > traces.rsf
    sfreadshots line.sgy shots=line.sps receivers=line.rps relations=line.xps tfile=headers.rsf > traces.rsf
"""

import logging

import numpy as np

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.formats.shots.headers import KEY
from rsfinv.formats.shots.survey import Options, Survey

log = logging.getLogger("rsfinv.report")


def read_options(par: rsf.Par) -> Options:
    return Options(
        shots=par.string("shots", None),  # list of the shots' positions, or SPS S file
        receivers=par.string("receivers", None),  # list of the receivers' positions, or SPS R file
        relations=par.string("relations", None),  # SPS X file; by default, one beside the S file with the same name
        topography=par.string("topography", None),  # list of distance along the line, [easting, northing,] elevation
        listcolumns=par.string("listcolumns", None),  # the lists' columns, of station x y z distance depth uphole -
        decimal=par.string("decimal", None),  # [.,] the lists' decimal mark, where their numbers leave it in doubt
        t0=par.float("t0", None),  # time of the first sample, s, where the files are wrong
        dt=par.float("dt", None),  # sample interval, s, where the files are wrong
        format=par.int("format", None),  # SEG-Y sample format code, where the files are wrong: 1 is IBM, 5 is IEEE
        unit=par.string("unit", None),  # [m,ft] unit of length, where the files are wrong
        descale=par.bool("descale", True),  # multiply SEG-2 samples by their descaling factor, which gives mV
    )


@rsf.program
def main(par: rsf.Par) -> None:
    survey = Survey(par.paths(), read_options(par))
    listed, feet = Axis(survey.count, label="Trace"), survey.length_unit == "ft"
    output = rsf.Output(axes=[survey.time, listed, Axis(1, unit="ft" * feet)])
    tfile = rsf.Output("tfile", axes=[Axis(len(KEY)), listed], dtype=np.int32)  # the trace headers, n1=91
    output.keys = {"head": par.peek("tfile")} if tfile else {}  # where Madagascar's programs look for them
    tfile.keys = {"unit": survey.length_unit} if survey.length_unit else {}
    for headers, traces in survey.blocks():
        output.write(traces)
        tfile.write(headers)
    if par.bool("verb", True):  # report what was read
        log.setLevel(logging.INFO)
    for line in survey.report():
        log.info("%s", line)


if __name__ == "__main__":
    main()
