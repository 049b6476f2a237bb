#!/usr/bin/env python3
"""Remove surface multiples by sparse inversion.

The input is a 2-D marine line as it was recorded, with its trace headers in head=. The output is the same traces less
their surface multiples: the ghosts, the direct wave and the noise stay. With geometry=cmp each gather (t, offset) is
treated alone, as if over flat layers. Regular cubes of upgoing data need no headers: (t, receiver, shot),
(t, offset, shot) or (t, rx, ry, sx, sy). method=repsi is Lin and Herrmann's robust estimation of primaries (REPSI).

Example:
    sfrepsi < traces.rsf head=head.rsf qc=multiples.pdf > primaries.rsf
    sfrepsi < gather.rsf geometry=cmp > primaries.rsf
    sfrepsi < cube.rsf geometry=offset tpow=1 filled=split-spread.rsf > primaries.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.multiples import remove_multiples


@rsf.program
def main(par: rsf.Par) -> None:
    remove_multiples(par, levels=0)


if __name__ == "__main__":
    main()
