#!/usr/bin/env python3
"""Regularize and redatum gathers by least-squares nonstationary phase shift.

The input is gathers (t, x[, y], any more) of upcoming waves, recorded on a flat or rugged surface, with dead traces or
off the grid. The output is the same gathers, regular, at a flat datum. reg=dip keeps the locally strongest dips across
gaps, and chooses its own damping. reg=smooth minimises |W (d - U m)|^2 + eps^2 |D m|^2: method=cg is the solver of
Smith, Sen and Ferguson, direct their Newton reference, implicit that of Wilson and Ferguson, and pcg an exact one.

Example:
    sfnspcg < shots.rsf vel=vel.rsf topo=topo.rsf datum=200 > datumed.rsf
    sfnspcg < shot.rsf vel=vel.rsf z0=100 datum=200 method=pcg reg=smooth eps=0.5 iters=iters.rsf > datumed.rsf
    sfnspcg < line.rsf head=headers.rsf vel=vel.rsf datum=0 side=both > datumed.rsf
"""

import math
from dataclasses import replace

import numpy as np

import rsfinv
from rsfinv import progress
from rsfinv import rsfio as rsf
from rsfinv.cli.datuming import Gathers, spanning
from rsfinv.datuming import Options
from rsfinv.errors import InputError, require_choice


def redatum_gathers(data: rsf.Input, gathers: Gathers, options: Options) -> None:
    datum = rsf.Output(like=data, axes=gathers.datum_axes())
    predicted = rsf.Output("predicted", like=data)  # what the result gives at the surface, at every trace
    counts = rsf.Output("iters", like=data, axes=[])  # iterations at each frequency
    for spread, count, weights in progress.track(gathers.batches(), "gathers"):
        shape = (count, *spread.shape, gathers.time.n)
        traces = data.read_samples(math.prod(shape)).reshape(shape)
        result = rsfinv.datuming.redatum(traces, gathers.time, spread, gathers.overburden, options, weights=weights)
        datum.write(result.datum)
        predicted.write(result.predicted)
        counts.axes = counts.axes or [result.frequencies, *gathers.runs.outer]
        counts.write(result.iterations)


def redatum_line(par: rsf.Par, data: rsf.Input, gathers: Gathers, options: Options) -> None:
    ns = par.int("ns", None)  # side=both: output shots; by default enough to span the line
    first = par.float("os", None)  # side=both: first output shot
    ds = par.float("ds", None)  # side=both: shot step, a multiple of dx; by default that nearest the recorded step
    sources, receivers, offsets = gathers.ends.sources, gathers.ends.receivers, gathers.grid[0]
    if sources is None or not gathers.moving or "predicted" in par or "iters" in par:
        raise InputError("side=both needs a line with head= or geometry=offset, and gives no predicted= or iters=")
    steps = np.diff(np.unique(sources[:, 0]))
    usual = abs(offsets.d) * max(round(np.median(steps) / abs(offsets.d)) if len(steps) else 1, 1)
    shots = replace(spanning(sources[:, 0], usual, "s", ns, first, ds or usual), label="Shot", unit=offsets.unit)
    out = rsf.Output(like=data, axes=[data.axis(1), offsets, shots])
    traces = data.read().reshape(-1, gathers.time.n)
    weights = np.resize(gathers.weights(), len(traces))
    arguments = (traces, gathers.time, sources, receivers, [offsets, shots], gathers.overburden, options)
    out.write(rsfinv.datuming.redatum_line(*arguments, weights=weights))


@rsf.program
def main(par: rsf.Par) -> None:
    reg = par.string("reg", None)  # [dip,smooth] regularisation; by default dip, or smooth where method= is given
    method = par.string("method", None)  # [cg,pcg,direct,implicit] solver for reg=smooth; by default the fastest
    eps = par.float("eps", None)  # damping (smooth: 0.5; dip: that which best predicts withheld traces)
    tol = par.float("tol", 1e-4)  # smooth: stop when the normal equations' residual is this share of its first value
    niter = par.int("niter", None)  # most iterations at a frequency (smooth: 2000), or in all (dip: 48)
    fmax = par.float("fmax", None)  # highest frequency, Hz (smooth: Nyquist; dip: where the spectrum ends)
    side = par.string("side", "receivers")  # [receivers,sources,both] which ends of the traces go to the datum
    require_choice("side", side, ("receivers", "sources", "both"))
    options = Options(regularization=reg, method=method, damping=eps, tolerance=tol, iterations=niter, fmax=fmax)
    data = rsf.Input()
    gathers = Gathers(par, data, side=side)
    if side == "both":
        redatum_line(par, data, gathers, options)
    else:
        redatum_gathers(data, gathers, options)


if __name__ == "__main__":
    main()
