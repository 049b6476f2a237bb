#!/usr/bin/env python3
"""Write traces, a cube or a depth image as SEG-Y.

With tfile=, each trace keeps its header, except that ns, dt and delrt follow the first axis. Without it, the headers
are made from the labels of the axes (offset, shot, receiver, midpoint, ray parameter), and the text header records the
axes. Depths are stored as if a metre or a foot were a millisecond. A value that does not fit its field is an error.

Example:
    sfwriteshots < traces.rsf tfile=headers.rsf tape=line.sgy
    sfwriteshots < image.rsf tape=image.sgy title="Line 12, migrated"
"""

import logging
from itertools import chain

import numpy as np

from rsfinv import rsfio as rsf
from rsfinv.errors import InputError
from rsfinv.formats.shots.cubeheaders import CubeHeaders
from rsfinv.formats.shots.fromrsf import depth_notes, given_headers, stored_length_unit, vertical_axis
from rsfinv.formats.shots.headers import first_record_size
from rsfinv.formats.shots.segy import BLOCK_BYTES
from rsfinv.formats.shots.segywriter import SegyWriter

log = logging.getLogger("rsfinv")


@rsf.program
def main(par: rsf.Par) -> None:
    sample_format = par.int("format", 5)  # [1,5] sample format: 1 is IBM floating point, 5 is IEEE
    revision = par.int("revision", 1)  # [1,2] of SEG-Y; 2 holds any number of samples and any sample interval
    title = par.string("title", None)  # text for the text header
    if "tape" not in par:
        raise InputError("tape= is required")
    data = rsf.Input()
    tfile = rsf.Input("tfile") if "tfile" in par else None  # trace headers, n1=91; by default, made from the axes
    tape = rsf.PlainOutput("tape")  # the SEG-Y file (required)
    unit = stored_length_unit(data, tfile)
    axis = vertical_axis(data, unit or "m")
    writer, count = SegyWriter(axis, sample_format, revision), data.size // axis.n
    higher_axes = [data.axis(number) for number in range(2, max(len(data.axes), 3) + 1)]
    cube = CubeHeaders(higher_axes, unit or "m", is_image=axis.unit != "s")
    if tfile:
        blocks = given_headers(tfile, count, axis)
    else:
        blocks = cube.blocks(start=axis.o * (1e3 if axis.unit == "s" else 1))
        if not cube.has_positions:
            log.warning("the axes give no positions, and so the headers hold none: give tfile=")
    first = next(blocks)
    notes = [title or "", *depth_notes(data, axis), *(() if tfile else cube.notes())]
    tape.write(writer.file_header(count, first_record_size(first), unit, notes))
    step = BLOCK_BYTES // (4 * axis.n) + 1
    for block in chain([first], blocks):
        for headers in np.split(block, range(step, len(block), step)):
            tape.write(writer.traces(headers, data.read_samples(len(headers) * axis.n).reshape(-1, axis.n)))


if __name__ == "__main__":
    main()
