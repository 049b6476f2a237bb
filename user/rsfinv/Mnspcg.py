#!/usr/bin/env python3
"""Regularize and redatum gathers, or a whole line, by least-squares nonstationary phase shift.

The input is gathers (t, x[, y], any more) of upcoming waves, or a list of traces with head=, recorded on a flat or
rugged surface, with dead traces or off the grid. The output is the same gathers, regular, at a flat datum. side=both
moves the sources and the receivers of a line in one inversion, and gives shot gathers (t, offset, shot).

reg=dip favours the strongest dips across gaps, and chooses its own damping. reg=smooth minimises
|W (d - U m)|^2 + eps^2 |D m|^2: method=cg is the solver of Smith, Sen and Ferguson, direct their Newton reference,
implicit that of Wilson and Ferguson, and pcg an exact preconditioned one.

Example:
    sfnspcg < line.rsf head=head.rsf vel=vel.rsf elev0=500 datum=150 side=both headout=new.rsf qc=qc.pdf > datumed.rsf
    sfnspcg < shots.rsf vel=vel.rsf topo=topo.rsf datum=200 > datumed.rsf
    sfnspcg < shot.rsf vel=vel.rsf z0=100 datum=200 method=pcg reg=smooth eps=0.5 iters=iters.rsf > datumed.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.datuming import Gathers
from rsfinv.cli.redatum import redatum_gathers, redatum_line
from rsfinv.datuming import Options
from rsfinv.errors import require_choice


@rsf.program
def main(par: rsf.Par) -> None:
    side = par.string("side", "receivers")  # [receivers,sources,both] which ends of the traces go to the datum
    reg = par.string("reg", None)  # [dip,smooth] regularisation; by default dip, or smooth where method= is given
    method = par.string("method", None)  # [cg,pcg,direct,implicit] solver for reg=smooth; by default the fastest
    eps = par.float("eps", None)  # damping (smooth: 0.5; dip: estimated from the data)
    tol = par.float("tol", 1e-4)  # smooth: stop when the normal equations' residual is this share of its first value
    niter = par.int("niter", None)  # most iterations at a frequency (smooth: 2000; side=both: 12), or in all (dip: 48)
    fmax = par.float("fmax", None)  # highest frequency, Hz (smooth: Nyquist; dip: where the spectrum ends)
    decon = par.bool("decon", True)  # side=both: remove surface-consistent gains and minimum-phase filters
    clip = par.float("clip", 3.0)  # side=both: limit amplitudes to this many times the median trace's peak; 0 for none
    require_choice("side", side, ("receivers", "sources", "both"))
    options = Options(
        regularization=reg,
        method=method,
        damping=eps,
        tolerance=tol,
        iterations=niter,
        fmax=fmax,
        deconvolve=decon,
        clip=clip,
    )
    data = rsf.Input()
    gathers = Gathers(par, data, side=side)
    if side == "both":
        redatum_line(par, data, gathers, options)
    else:
        redatum_gathers(data, gathers, options)


if __name__ == "__main__":
    main()
