#!/usr/bin/env python3
"""Least-squares angle-domain imaging that fills shadow zones.

This is Clapp's regularized inversion with model preconditioning. The input is (t, half-offset, midpoint), with offsets
of one sign or both, and the output an image (z, p, x), where p = dt/dh. reg=geophysical smooths along p, and
reg=geological along dips too. For plain migration, run sfdsrangle adj=y.

Example:
    sfrip < cmps.rsf vel=vel.rsf zmin=1800 zmax=2200 fmax=22 niter=3 stack=stack.rsf > image.rsf
    sfrip < cmps.rsf vel=vel.rsf reg=geological dip=dip.rsf hpad=40 predicted=wide.rsf > image.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.imaging import image_data


@rsf.program
def main(par: rsf.Par) -> None:
    image_data(par)


if __name__ == "__main__":
    main()
