#!/usr/bin/env python3
"""Nonstationary phase shift from a flat datum to the surface: the operator that sfnspcg inverts.

The input is upcoming waves (t, x[, y], any more) at the datum, and the output their traces at the surface. With adj=y
it is the exact adjoint, so that sfdottest and sfconjgrad can drive it. Give nx= ox= dx= with xcoord= or head=, so that
both directions have one grid.

Example:
    sfnsps < datum.rsf vel=vel.rsf topo=topo.rsf datum=200 > surface.rsf
    sfdottest sfnsps mod=datum.rsf dat=surface.rsf vel=vel.rsf topo=topo.rsf datum=200
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.cli.datuming import Gathers
from rsfinv.cli.runs import GatherReader, GatherWriter


def operators(gathers: Gathers, fmax: float | None) -> Iterator[tuple[Any, NDArray, NDArray]]:
    """Each gather's operator, or None if it has no live trace, with its traces and their weights."""
    for batch in gathers.batches():
        arguments = batch.spread, gathers.overburden, gathers.datum_time, fmax
        U = rsfinv.datuming.NonstationaryPhaseShift(*arguments) if batch.traces.size else None
        for traces, weights in zip(batch.traces, batch.weights[..., None], strict=True):
            yield U, traces, weights


@rsf.program
def main(par: rsf.Par) -> None:
    adjoint = par.bool("adj", False)  # from the surface to the datum
    fmax = par.float("fmax", None)  # highest frequency, Hz; by default Nyquist's
    data = rsf.Input()
    gathers = Gathers(par, data, at_datum=not adjoint, keep_time=True)
    out = rsf.Output(like=data, axes=gathers.datum_axes() if adjoint else gathers.surface_axes())
    size = math.prod(axis.n for axis in (gathers.datum_time, *gathers.grid))
    if adjoint:
        reader = GatherReader(data, gathers.runs)
        for U, traces, weights in operators(gathers, fmax):
            surface = gathers.to_datum_time(weights * reader.read(traces), traces)
            out.write(U.rmatvec(surface.ravel()) if U else np.zeros(size))
    else:
        writer = GatherWriter(out, gathers.runs, gathers.time.n)
        for U, traces, weights in operators(gathers, fmax):
            datum = data.read_samples(size)
            if U:
                surface = U.matvec(datum).reshape(U.data_shape)
                writer.write(traces, weights * gathers.to_datum_time(surface, traces, back=True))
        writer.finish()


if __name__ == "__main__":
    main()
