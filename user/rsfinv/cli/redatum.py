"""The two kinds of run of sfnspcg: gather by gather, and a whole line at once."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import rsfinv
from rsfinv import progress
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.datumheaders import DatumHeaders
from rsfinv.cli.datuming import Batch, Gathers
from rsfinv.cli.qc import QcPage
from rsfinv.cli.runs import GatherReader, GatherWriter
from rsfinv.datuming import Options
from rsfinv.datuming.layout import line_axes, model_positions
from rsfinv.errors import InputError
from rsfinv.geometry.table import TraceTable


def redatum_gathers(data: rsf.Input, gathers: Gathers, options: Options) -> None:
    axes, runs, time = gathers.datum_axes(), gathers.runs, gathers.datum_time
    datum, page = rsf.Output(like=data, axes=axes), QcPage()
    predicted = rsf.Output("predicted", like=data)  # what the result gives at the surface, at every trace
    counts = rsf.Output("iters", like=data, axes=[])  # iterations at each frequency
    headers = DatumHeaders(data, gathers, math.prod(axis.n for axis in axes[1:]))
    reader, writer = GatherReader(data, runs), GatherWriter(predicted, runs, gathers.time.n)
    iterations, frequencies, drawn = [], Axis(1), False
    for batch in progress.track(gathers.batches(), "gathers"):
        traces = gathers.to_datum_time(reader.read(batch.traces), batch.traces)
        at_datum = np.zeros((len(traces), *batch.spread.grid_shape, time.n), np.float32)
        taken = np.zeros((len(traces), 1), np.int64)
        if batch.traces.size:
            result = rsfinv.datuming.redatum(
                traces, time, batch.spread, gathers.overburden, options, weights=batch.weights
            )
            at_datum, taken = result.datum, result.iterations
            frequencies = frequencies if frequencies.n > 1 else result.frequencies
            writer.write(batch.traces, gathers.to_datum_time(result.predicted, batch.traces, back=True))
            if page and not drawn and (drawn := batch.gathers.stop > runs.count // 2):
                _draw_gather(page, gathers, batch, traces, result.predicted, at_datum)
            # A moving spread's padding, and so its frequencies, may change from gather to gather.
            nearest = np.rint(frequencies.values / result.frequencies.d).astype(int)
            taken = taken[:, np.minimum(nearest, result.frequencies.n - 1)]
        datum.write(at_datum)
        headers.write_batch(at_datum, batch)
        iterations += list(taken) if counts else []
    writer.finish()
    counts.axes = [frequencies, *runs.outer]
    counts.write([np.broadcast_to(each, frequencies.n) for each in iterations])


def _draw_gather(
    page: QcPage, gathers: Gathers, batch: Batch, traces: NDArray, predicted: NDArray, datum: NDArray
) -> None:
    """The batch's middle gather; over an area, the traces along the middle row of its grid."""
    from rsfinv.plots.datuming import gather_page

    grid, lateral, middle = batch.spread.grid, batch.spread.coordinates()[0], len(traces) // 2
    row, at_datum = np.ones(len(lateral), bool), datum[middle]
    if len(grid) > 1:
        row, at_datum = (
            np.abs(lateral[:, 1] - grid[1].values[grid[1].n // 2]) <= abs(grid[1].d) / 2,
            at_datum[grid[1].n // 2],
        )
    recorded = traces[middle] * (batch.weights[middle, ..., None] > 0)
    recorded, fitted = (each.reshape(len(lateral), -1)[row] for each in (recorded, predicted[middle]))
    page.write(
        gather_page(recorded, fitted, lateral[row, 0], at_datum, grid[0], gathers.datum_time, gathers.units.length)
    )


def redatum_line(par: rsf.Par, data: rsf.Input, gathers: Gathers, options: Options) -> None:
    ns = par.int("ns", None)  # side=both: output shots; by default enough to span the line
    first = par.float("os", None)  # side=both: first output shot
    ds = par.float("ds", None)  # side=both: shot step; by default the multiple of dx nearest the recorded step
    if gathers.ends.sources is None or not gathers.moving:
        raise InputError("side=both needs a line: give head= or geometry=offset, and a vel= of two axes")
    if options.smooth and ("predicted" in par or "iters" in par):
        raise InputError("side=both with reg=smooth or method= works in two passes, and gives no predicted= or iters=")
    ends = gathers.ends.sources, gathers.ends.receivers
    table = gathers.table or TraceTable(*(np.c_[end[:, 0], 0 * end[:, 0], gathers.elev0 - end[:, 1]] for end in ends))
    offsets, shots = line_axes(ends[0][:, 0], ends[1][:, 0], gathers.wanted[0], (ns, first, ds))
    if not (gathers.table or any(each is not None for each in gathers.wanted[0])):
        offsets = gathers.grid[0]
    offsets, shots = (replace(axis, unit=gathers.units.length) for axis in (offsets, shots))
    out, page = rsf.Output(like=data, axes=[gathers.time_axis(gathers.datum_time), offsets, shots]), QcPage()
    predicted, counts = rsf.Output("predicted", like=data), rsf.Output("iters", like=data, axes=[])
    headers = DatumHeaders(data, gathers, offsets.n * shots.n)

    traces = data.read(finite=bool(table.live.all())).reshape(len(table), -1)
    result = rsfinv.datuming.redatum_survey(
        *(traces, gathers.time, table, gathers.overburden, options),
        offsets=offsets,
        shots=shots,
        elev0=gathers.elev0,
        line=gathers.line,
        weights=np.resize(gathers.weights(), len(table)),
    )
    at_datum = result.datum[..., : gathers.datum_time.n]
    if result.weights.any() and not at_datum.any():
        span = f"{ends[0][:, 0].min():g} to {ends[0][:, 0].max():g}"
        raise InputError(
            f"no output trace lies among the recorded ones, whose shots run from x={span}: check os= and ox="
        )
    out.write(at_datum)
    headers.write_line(at_datum, gathers.datum_time, offsets, shots)
    if result.predicted is not None:
        predicted.write(result.predicted)
        counts.axes = [result.frequencies]
        counts.write(result.iterations)
    if page:
        from rsfinv.plots.datuming import line_page

        places = model_positions(table, gathers.line, gathers.elev0)
        page.write(line_page(result, traces, gathers.time, places, gathers.overburden, gathers.units.length))
