#!/usr/bin/env python3
"""Remove surface multiples by sparse inversion, on many machines.

This is sfrepsi or, with levels=, sfmultilevel, under MPI. With head= or geometry=cmp, each rank reads, solves and
writes its own pieces of the line. For a cube, each holds its own shots, and multiplies its own frequencies.

Example:
    mpirun -np 8 sfmpirepsi --input=traces.rsf head=head.rsf --output=primaries.rsf levels=2 checkpoint=state.npz
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.multiples import remove_multiples
from rsfinv.ranks import Ranks


@rsf.mpi_program
def main(par: rsf.Par, ranks: Ranks) -> None:
    levels = par.int("levels", 0)  # coarse levels
    remove_multiples(par, levels, ranks)


if __name__ == "__main__":
    main()
