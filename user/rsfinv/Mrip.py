#!/usr/bin/env python3
"""Least-squares angle-domain depth imaging, which fills the shadow zones under salt.

This is Clapp's regularized inversion with model preconditioning. The input is the traces of a 2-D line with their
head=, in any order, or else a cube (t, half-offset, midpoint). The output is an image (z, p, x), where p = dt/dh.
reg=geophysical smooths along p, and reg=geological along dips too. For plain migration, run sfdsrangle adj=y.

Example:
    sfrip < traces.rsf head=headers.rsf vel=vel.rsf fmax=30 stack=stack.rsf qc=image.pdf > image.rsf
    sfrip < cmps.rsf vel=vel.rsf zmin=1800 zmax=2200 fmax=22 dip=dip.rsf hpad=40 predicted=wide.rsf > image.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.imaging import image_data


@rsf.program
def main(par: rsf.Par) -> None:
    image_data(par)


if __name__ == "__main__":
    main()
