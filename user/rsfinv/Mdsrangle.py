#!/usr/bin/env python3
"""Angle-domain modelling and migration by the double-square-root equation: the operator that sfrip inverts.

From an image (z, p, x), where p = dt/dh, it models the traces of head=, or else a cube (t, half-offset, midpoint). It
uses the wavelet that sfrip wrote in the image's header. With adj=y it migrates, and is the exact adjoint, so that
sfdottest and sfconjgrad can drive it.

Example:
    sfdsrangle < traces.rsf head=headers.rsf vel=vel.rsf adj=y fmax=30 > image.rsf
    sfdsrangle < image.rsf head=headers.rsf vel=vel.rsf nt=750 dt=0.004 fmax=30 > modelled.rsf
    sfdsrangle < image.rsf vel=vel.rsf nt=384 dt=0.012 nh=121 dh=25 fmax=22 > cmps.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.dsr import Spaces
from rsfinv.cli.wavelet import read_wavelet, wavelet_keys
from rsfinv.errors import InputError


@rsf.program
def main(par: rsf.Par) -> None:
    adjoint = par.bool("adj", False)  # migrate
    source = rsf.Input()
    spaces = Spaces(par, source, is_image=not adjoint)
    if par.peek("wavelet") == "auto":
        raise InputError("wavelet=auto is for sfrip: give a file, or none")
    out = rsf.Output(like=source, axes=spaces.stated_image_axes() if adjoint else spaces.stated_data_axes())
    L = spaces.operator(keep=False)
    L.wavelet = read_wavelet(par, None if adjoint else source)
    out.keys |= wavelet_keys(L.wavelet if adjoint else None)
    out.write(L.rmatvec(spaces.read_data(source, L).ravel()) if adjoint else L.matvec(source.read().ravel()))


if __name__ == "__main__":
    main()
