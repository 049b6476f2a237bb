#!/usr/bin/env python3
"""Surface-consistent residual statics from first-break picks.

The input is a table of picks, n1=3 (sx, gx, t), 5 (sx, sy, gx, gy, t) or 7 (sx, sy, sz, gx, gy, gz, t), or with head=
one time for each trace. It may also be the residual= file of sfnearsurface. The output is each pick's total static in
seconds: the delay that is in the data, which sfapplystatics and sfdatstretch remove. Statics have zero mean on each
side, and long wavelengths are left to the structure. method=cog is Duan and Zhang's L1 inversion in common-offset
gathers, and irls and l2 are their comparisons. headout= adds the statics to sstat and gstat, and leaves tstat.

Example:
    sfreadpicks < line.sgt | sfl1statics shot=shot.rsf receiver=receiver.rsf qc=qc.pdf > total.rsf
    sfl1statics < times.rsf head=headers.rsf headout=new-headers.rsf csv=stations.csv > total.rsf
"""

from dataclasses import replace

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.cli.picks import PickInput
from rsfinv.cli.qc import QcPage
from rsfinv.cli.stations import StationOutputs


@rsf.program
def main(par: rsf.Par) -> None:
    options = rsfinv.statics.Options(
        method=par.string("method", "robust"),  # [robust,cog,irls,l2] one robust fit to all picks, or the paper's steps
        offmin=par.float("offmin", None),  # least absolute offset inverted; by default just past the crossover
        offmax=par.float("offmax", None),  # greatest absolute offset inverted; by default the greatest there is
        iterations=par.int("niter", None),  # greatest number of IRLS iterations (robust: 12; cog and irls: 3)
        wavelength=par.float("smooth", None),  # longer wavelengths are structure (method=robust); by default estimated
        replacement_velocity=par.float("vrep", None),  # replacement velocity: elevation statics are removed first
        snap=par.float("snap", 0.0),  # bin size for merging stations; centimetres of noise are merged without it
        structure_weight=par.float("gweight", None),  # weight of delta-G, per ms (method=cog); by default estimated
        damping=par.float("eps", None),  # damping of the decomposition (cog, irls, l2); by default from the L-curve
    )
    files = PickInput(par)
    like, axes = files.source, files.axes
    total = rsf.Output(like=like, axes=axes, unit="s")
    residual = rsf.Output("residual", like=like, axes=axes, unit="s")  # each pick less its fit; 0 if not inverted
    weight = rsf.Output("weight", like=like, axes=axes, unit="")  # each pick's weight, from 0 (rejected) to 1
    stations, page = StationOutputs(par, files), QcPage()

    picks = files.read(whole_headers=bool(stations.headers))
    options = replace(options, residual_times=picks.residual)
    result = rsfinv.statics.estimate(picks.times, picks.table, picks.uncertainty, options=options)
    total.write(result.total)
    residual.write(result.residual)
    weight.write(result.weight)
    stations.write(result, picks)
    if page:
        from rsfinv.plots.statics import statics_page

        page.write(statics_page(result, picks.times, picks.table, picks.length_unit))


if __name__ == "__main__":
    main()
