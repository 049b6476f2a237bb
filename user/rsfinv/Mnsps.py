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

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.cli.datuming import Gathers


@rsf.program
def main(par: rsf.Par) -> None:
    adjoint = par.bool("adj", False)  # from the surface to the datum
    fmax = par.float("fmax", None)  # highest frequency, Hz; by default Nyquist's
    data = rsf.Input()
    gathers = Gathers(par, data, at_datum=not adjoint)
    out = rsf.Output(like=data, axes=gathers.datum_axes() if adjoint else gathers.surface_axes())
    for spread, _, weights in gathers.batches():
        operator = rsfinv.datuming.NonstationaryPhaseShift(spread, gathers.overburden, gathers.time, fmax)
        for weight in weights[..., None]:
            shape = operator.data_shape if adjoint else operator.model_shape
            values = data.read_samples(math.prod(shape)).reshape(shape)
            if adjoint:
                out.write(operator.rmatvec((weight * values).ravel()))
            else:
                out.write(weight * operator.matvec(values.ravel()).reshape(operator.data_shape))


if __name__ == "__main__":
    main()
