#!/usr/bin/env python3
"""Angle-domain modelling and migration by the double-square-root equation: the operator that sfrip inverts.

It models data (t, half-offset, midpoint) from an image (z, p, x), where p = dt/dh. With adj=y it migrates, and is the
exact adjoint, so that sfdottest and sfconjgrad can drive it.

Example:
    sfdsrangle < cmps.rsf vel=vel.rsf adj=y zmin=1800 zmax=2200 np=21 dp=0.00004 fmax=22 > image.rsf
    sfdsrangle < image.rsf vel=vel.rsf nt=384 dt=0.012 nh=121 dh=25 fmax=22 > cmps.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.dsr import Spaces


@rsf.program
def main(par: rsf.Par) -> None:
    adjoint = par.bool("adj", False)  # migrate
    source = rsf.Input()
    spaces = Spaces(par, source, is_image=not adjoint)
    out = rsf.Output(like=source, axes=spaces.stated_image_axes() if adjoint else spaces.stated_data_axes())
    operator = spaces.operator()
    out.write((operator.rmatvec if adjoint else operator.matvec)(source.read().ravel()))


if __name__ == "__main__":
    main()
