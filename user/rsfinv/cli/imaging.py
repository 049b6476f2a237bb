"""The parameters and files that sfrip and sfmpirip share."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.dsr import Spaces
from rsfinv.errors import InputError, require_range
from rsfinv.imaging import Options, angle_gathers, horizon_dips
from rsfinv.imaging.earth import require_cover, resample
from rsfinv.ranks import SERIAL, Ranks


def read_options(par: rsf.Par) -> Options:
    reg = par.string("reg", None)  # [geophysical,geological,none] by default geological where there are dips
    niter = par.int("niter", 5)  # iterations
    eps = par.float("eps", 0.01)  # damping of the preconditioned model, where the usual illumination is 1
    psmooth = par.float("psmooth", None)  # smoothing along p, in samples; by default np/2, or np/8 if geological
    xsmooth = par.float("xsmooth", None)  # smoothing distance along dips; by default 7 of the shortest wavelengths
    return Options(regularization=reg, iterations=niter, damping=eps, ray_length=psmooth, dip_length=xsmooth)


def read_dips(par: rsf.Par, spaces: Spaces) -> NDArray | None:
    """dz/dx at the image's samples."""
    units, depths = spaces.units, spaces.image_axes[0]
    if "dip" in par and "horizons" in par:
        raise InputError("give dip= or horizons=, not both")
    if "dip" in par:
        file = rsf.Input("dip")  # dz/dx as (z, x): sfdip's result times d1/d2
        file.require_axes("z", "x")
        down, along = (units.length_axis(file, number) for number in (1, 2))
        require_cover(file.name, down, depths.values, "the depth")
        dips = resample(file.read(2).T, down, depths.values).T
    elif "horizons" in par:
        file = rsf.Input("horizons")  # depths of picked reflectors as (x, horizon), negative where not picked
        file.require_axes("x", "horizon")
        along, picks = units.length_axis(file, 1), units.lengths(file)
        dips = horizon_dips(np.where(picks < 0, np.nan, picks), along, depths)
    else:
        return None
    require_cover(file.name, along, spaces.line.values, "the midpoint")
    return resample(dips, along, spaces.line.values)


def read_midpoints(file: rsf.Input, own: slice) -> NDArray:
    count = file.axis(2).n
    return file.read_traces(slice(own.start * count, own.stop * count)).reshape(-1, count, file.axis(1).n)


def read_start(par: rsf.Par, spaces: Spaces, own: slice) -> NDArray | None:
    if "start" not in par:
        return None
    file = rsf.Input("start")  # an earlier image on the same axes, to improve
    file.require_axes("z", "p", "x")
    for number, axis in enumerate(spaces.stated_image_axes(), 1):
        found = file.axis(number)
        if found.n != axis.n or not np.allclose(found.values, axis.values, 0, 0.01 * abs(axis.d)):
            raise InputError(
                f"{file.name}: expected n{number}={axis.n} o{number}={axis.o:g} d{number}={axis.d:g}, as the image has"
            )
    return read_midpoints(file, own)


def image_data(par: rsf.Par, ranks: Ranks = SERIAL) -> None:
    """Read this rank's midpoints, invert, and write them."""
    options, data = read_options(par), rsf.Input()
    spaces = Spaces(par, data)
    added = par.int("hpad", 0)  # offsets appended at the far end, for predicted=
    require_range("hpad", added, 0)
    offsets = spaces.data_axes[1]
    before = added if abs(offsets.o) > abs(offsets.last) else 0
    spaces.data_axes[1] = replace(offsets, n=offsets.n + added, o=offsets.o - before * offsets.d)
    depths, rays, line = spaces.stated_image_axes()
    angles = Axis(31, 0, 2, "Angle", "degrees")
    out = rsf.Output(like=data, axes=[depths, rays, line])
    predicted = rsf.Output("predicted", like=data, axes=[data.axis(1), *spaces.data_axes[1:]])  # the image's data
    stack = rsf.Output("stack", like=data, axes=[depths, line])  # the image's mean over p
    gathers = rsf.Output("angle", like=data, axes=[depths, angles, line])  # the image at 0, 2, ... 60 degrees
    steps = Axis(options.iterations + 1, label="Iteration")
    misfit = rsf.Output("misfit", like=data, axes=[steps])  # the misfit over the data's norm, from iteration 0
    checkpoint = par.string("checkpoint", None)  # file to save the state in, and to resume from

    own, dips, operator = ranks.share(line.n), read_dips(par, spaces), spaces.operator(ranks)
    result = rsfinv.imaging.invert(
        operator,
        np.pad(read_midpoints(data, own), ((0, 0), (before, added - before), (0, 0))),
        options,
        dips=dips,
        start=read_start(par, spaces, own),
        checkpoint=rsf.CheckpointFile(checkpoint) if checkpoint else None,
    )
    out.write(result.image, own.start * rays.n)
    stack.write(result.image.mean(axis=1), own.start)
    if predicted:
        predicted.write(operator.matvec(result.image.ravel()), own.start * spaces.data_axes[1].n)
    if gathers:
        converted = angle_gathers(
            result.image, spaces.image_axes[1], operator.slowness, angles, 0 if dips is None else dips[own]
        )
        gathers.write(converted, own.start * angles.n)
    if ranks.rank == 0:
        misfit.write(result.misfits)
