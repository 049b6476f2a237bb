#!/usr/bin/env python3
"""Remove surface multiples by sparse inversion.

The input is upgoing marine data with no direct wave, as (t, receiver, shot), (t, rx, ry, sx, sy) or, with
geometry=offset, (t, offset, shot). The output is the data less their surface multiples. Dead traces, near offsets and
missed shots are solved for. method=repsi is the robust estimation of primaries (REPSI) of Lin and Herrmann.

Example:
    sfrepsi < shots.rsf multiples=multiples.rsf wavelet=wavelet.rsf > primaries.rsf
    sfrepsi < streamer.rsf geometry=offset tpow=1 filled=split-spread.rsf > primaries.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.multiples import remove_multiples


@rsf.program
def main(par: rsf.Par) -> None:
    remove_multiples(par, levels=0)


if __name__ == "__main__":
    main()
