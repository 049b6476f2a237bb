#!/usr/bin/env python3
"""Residual statics from first-break picks.

The input is a table of picks, n1=3 (sx, gx, t), 5 (sx, sy, gx, gy, t) or 7 (sx, sy, sz, gx, gy, gz, t), or with head=
one time for each trace. The output is each pick's total static in seconds: the delay that is in the data, which
sfapplystatics and sfdatstretch remove. Statics have zero mean on each side; long wavelengths belong to the structure.
method=cog is the one-norm inversion in common-offset gathers of Duan and Zhang, and irls and l2 their comparisons.

Example:
    sfreadpicks < line.sgt | sfl1statics shot=shot.rsf receiver=receiver.rsf qc=qc.pdf > total.rsf
    sfl1statics < times.rsf head=headers.rsf headout=new-headers.rsf csv=stations.csv > total.rsf
"""

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.stations import StationOutputs
from rsfinv.errors import require_choice
from rsfinv.formats import tables


@rsf.program
def main(par: rsf.Par) -> None:
    method = par.string("method", "robust")  # [robust,cog,irls,l2] one robust fit to all picks, or the paper's steps
    offmin = par.float("offmin", None)  # least absolute offset inverted; by default just past the crossover
    offmax = par.float("offmax", None)  # greatest absolute offset inverted; by default the greatest there is
    niter = par.int("niter", None)  # most reweightings (robust: 12; cog and irls: 3)
    smooth = par.float("smooth", None)  # robust: longer wavelengths are structure; by default the likeliest
    vrep = par.float("vrep", None)  # replacement velocity: elevation statics are taken out of the picks first
    snap = par.float("snap", 0.0)  # positions that round to one multiple of this are one station
    gweight = par.float("gweight", None)  # cog: the weight of delta-G, per ms; by default the likeliest
    eps = par.float("eps", None)  # cog, irls, l2: damping of the decomposition; by default the L-curve's corner
    unit = par.string("tunit", None)  # [s,ms] the unit of time, where unit= does not say; by default from the speed
    require_choice("tunit", unit or "s", ("s", "ms"))

    source = rsf.Input()
    head = rsf.Input("head") if "head" in par else None  # SEG-Y trace headers, one for each input time
    scalco = par.int("scalco", None)  # coordinate scalar to use in place of the headers' own
    per_trace = head is not None and source.size * head.axes[0].n == head.size
    axes = source.axes if per_trace else source.axes[1:] or [Axis(1)]
    total = rsf.Output(like=source, axes=axes, unit="s")
    residual = rsf.Output("residual", like=source, axes=axes, unit="s")  # each pick less its fit; 0 if not inverted
    weight = rsf.Output("weight", like=source, axes=axes, unit="")  # each pick's weight, from 0 (rejected) to 1
    stations = StationOutputs(par, source, head)

    headers = rsf.TraceHeaders(head, scalco=scalco, whole=bool(stations.headers)) if head else None
    picks = tables.read_trace_picks(source, headers) if headers else tables.read_pick_table(source)
    picks = picks.in_seconds(source.name, unit)
    result = rsfinv.statics.residual_statics(
        picks.sources,
        picks.receivers,
        picks.times,
        method=method,
        offmin=offmin,
        offmax=offmax,
        iterations=niter,
        wavelength=smooth,
        replacement_velocity=vrep,
        snap=snap,
        structure_weight=gweight,
        damping=eps,
    )
    total.write(result.total)
    residual.write(result.residual)
    weight.write(result.weight)
    stations.write(result, picks, headers)


if __name__ == "__main__":
    main()
