#!/usr/bin/env python3
"""Least-squares angle-domain depth imaging, on many machines.

This is sfrip under MPI. Each rank reads and holds its own traces and midpoints, and extrapolates its own frequencies.

Example:
    mpirun -np 8 sfmpirip --input=traces.rsf --output=image.rsf head=headers.rsf vel=vel.rsf checkpoint=state.npz
"""

from rsfinv import rsfio as rsf
from rsfinv.cli.imaging import image_data
from rsfinv.ranks import Ranks


@rsf.mpi_program
def main(par: rsf.Par, ranks: Ranks) -> None:
    image_data(par, ranks)


if __name__ == "__main__":
    main()
