#!/usr/bin/env python3
"""Remove surface multiples by sparse inversion, from coarse grids to fine.

This is sfrepsi with its early iterations done on fewer stations. With method=repsi it is Algorithm 1 of Lin and
Herrmann: each level halves the stations and the band. With the default method a level keeps fewer shots.

Example:
    sfmultilevel < traces.rsf head=head.rsf > primaries.rsf
    sfmultilevel < cube.rsf method=repsi levels=2 vnmo=1600 green=g.rsf > primaries.rsf
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.multiples import remove_multiples


@rsf.program
def main(par: rsf.Par) -> None:
    levels = par.int("levels", None)  # coarse levels; by default, as many as the sampling suits
    remove_multiples(par, levels)


if __name__ == "__main__":
    main()
