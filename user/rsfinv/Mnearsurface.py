#!/usr/bin/env python3
"""A near-surface velocity model, and statics to a datum, from first-break picks.

The input is a table of picks, as sfl1statics takes it, or with head= one time for each trace. The output is velocity
(z, x), or (z, x, y) where the stations cover an area. Depth is elev0= less elevation. Delay times give the start, and
turning-ray tomography the model, which serves as vel= of sfnspcg with the same head= and elev0=. A static is the
vertical time from a receiver, or from a shot at its depth, down to the datum: the delay that sfapplystatics removes.

Example:
    sfreadpicks < line.sgt | sfnearsurface qc=model.pdf > vel.rsf
    sfnearsurface < times.rsf head=headers.rsf elev0=500 datum=150 shot=shot.rsf receiver=receiver.rsf > vel.rsf
"""

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.cli.nearsurface import ModelGrid, ModelOutputs
from rsfinv.cli.picks import PickInput
from rsfinv.errors import InputError
from rsfinv.nearsurface import Options


@rsf.program
def main(par: rsf.Par) -> None:
    elev0 = par.float("elev0", 0.0)  # the elevation of depth zero
    datum = par.float("datum", None)  # depth of the flat datum; by default just below the weathering and the shots
    vrep = par.float("vrep", None)  # replacement velocity from base= to the datum, which may then be above the ground
    base = par.float("base", None)  # with vrep=: depth of the intermediate datum; by default below the weathering
    v0 = par.float("v0", None)  # starting velocity at the ground, where no direct arrival or uphole time gives it
    lag = par.float("lag", None)  # seconds by which all picks are late; by default as direct arrivals show, or 0
    offmin = par.float("offmin", None)  # least absolute offset inverted
    offmax = par.float("offmax", None)  # greatest absolute offset inverted
    cell = par.float("cell", None)  # lateral spacing of the unknowns; by default about that of the stations
    smooth = par.float("smooth", 1.0)  # strength of the regularization, relative to that which the picks suggest
    niter = par.int("niter", 15)  # most steps of tomography; 0 gives the model of the delay times
    maxpicks = par.int("maxpicks", 150000)  # most picks in the tomography; beyond it the long offsets are thinned
    options = Options(
        reference_elevation=elev0,
        datum=datum,
        replacement_velocity=vrep,
        base=base,
        weathering_velocity=v0,
        lag=lag,
        min_offset=offmin,
        max_offset=offmax,
        cell=cell,
        smoothing=smooth,
        iterations=niter,
        max_picks=maxpicks,
        areal=par.bool("areal", None),  # a 3-D model; by default where the stations cover an area
    )
    files = PickInput(par)
    grid, outputs = ModelGrid(par), ModelOutputs(par, files)

    picks = files.read(whole_headers=bool(outputs.headers))
    if picks.residual:
        raise InputError(f"{files.source.name} holds residual times (times=residual): give the picks themselves")
    line, lateral = grid.lateral_axes(picks.table, options.areal)
    model = rsfinv.nearsurface.invert(
        picks.times, picks.table, uncertainty=picks.uncertainty, line=line, options=options
    )
    outputs.write(model, [grid.depth_axis(model.axes[0]), *lateral], picks, elev0)


if __name__ == "__main__":
    main()
