"""The parameters and files that sfrip and sfmpirip share."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.dsr import Spaces, read_gathers
from rsfinv.cli.qc import QcPage
from rsfinv.cli.wavelet import read_wavelet, wavelet_keys
from rsfinv.errors import InputError, require_range
from rsfinv.imaging import Options, angle_gathers, horizon_dips
from rsfinv.imaging.earth import require_cover, resample
from rsfinv.imaging.gathers import angle_stack
from rsfinv.ranks import SERIAL, Ranks

if TYPE_CHECKING:
    from rsfinv.imaging import Inversion
    from rsfinv.imaging.operator import Dsr

_ANGLES = Axis(31, 0, 2, "Angle", "degrees")


def read_options(par: rsf.Par) -> Options:
    reg = par.string("reg", None)  # [geophysical,geological,none] by default geological with dips or head=
    niter = par.int("niter", 5)  # iterations; with head=, 10 by default
    eps = par.float("eps", 0.01)  # damping of the preconditioned model, where the mean illumination is 1
    psmooth = par.float("psmooth", None)  # smoothing along p, in samples; by default np/2, or np/8 if geological
    xsmooth = par.float("xsmooth", None)  # smoothing distance along dips; by default 7 of the shortest wavelengths
    tpow = par.float("tpow", None)  # power of time that weighs the residual; by default 1 with head=, and else 0
    mute = par.bool("mute", None)  # leave out the direct wave and all before it; by default y with head=, and else n
    angle = par.float("stackangle", None)  # degrees at which stack= is muted; by default 30 with head=, else none
    return Options(
        regularization=reg,
        iterations=niter if "niter" in par else Options.iterations,
        damping=eps,
        ray_length=psmooth,
        dip_length=xsmooth,
        time_power=tpow,
        mute=mute,
        stack_angle=angle,
        estimate_wavelet=par.peek("wavelet") == "auto" if "wavelet" in par else None,
    ).completed(shots="head" in par)


def read_dips(par: rsf.Par, spaces: Spaces) -> NDArray | Literal["auto"] | None:
    """dz/dx at the image's samples."""
    units, (depths, _, line) = spaces.units, spaces.image_axes
    name = par.peek("dip")
    if name and "horizons" in par:
        raise InputError("give dip= or horizons=, not both")
    if name == "auto":
        par.used["dip"] = name  # for a checkpoint, which knows a file by its content
        return "auto"
    if name:
        file = rsf.Input("dip")  # dz/dx as (z, x): sfdip's result times d1/d2; or auto, the default with head=
        file.require_axes("z", "x")
        rsf.require_meanings(file, "depth", "lateral midpoint")
        down, along = (units.length_axis(file, number) for number in (1, 2))
        require_cover(file.name, down, depths.values, "the depth")
        dips = resample(file.read(2).T, down, depths.values).T
    elif "horizons" in par:
        file = rsf.Input("horizons")  # depths of picked reflectors as (x, horizon), negative where not picked
        file.require_axes("x", "horizon")
        rsf.require_meanings(file, "lateral midpoint")
        along, picks = units.length_axis(file, 1), units.lengths(file)
        dips = horizon_dips(np.where(picks < 0, np.nan, picks), along, depths)
    else:
        return "auto" if spaces.shots else None
    require_cover(file.name, along, line.values, "the midpoint")
    return resample(dips, along, line.values)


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
    return read_gathers(file, own)


def image_data(par: rsf.Par, ranks: Ranks = SERIAL) -> None:
    """Read this rank's traces, invert, and write its midpoints."""
    options, data = read_options(par), rsf.Input()
    spaces = Spaces(par, data)
    added = par.int("hpad", 0)  # offsets appended at the far end of a cube, for predicted=
    require_range("hpad", added, 0)
    if added and spaces.shots:
        raise InputError("hpad= is for a cube: to model more offsets, give sfdsrangle the image and their head=")
    if added:
        spaces.add_offsets(added)
    depths, rays, line = spaces.stated_image_axes()
    out = rsf.Output(like=data, axes=[depths, rays, line])
    predicted = rsf.Output("predicted", like=data, axes=[data.axis(1), *spaces.trace_axes])  # the image's data
    stack = rsf.Output("stack", like=data, axes=[depths, line])  # the image's mean over p, up to stackangle=
    gathers = rsf.Output("angle", like=data, axes=[depths, _ANGLES, line])  # the image at 0, 2, ... 60 degrees
    steps = Axis(options.iterations + 1, label="Iteration")
    misfit = rsf.Output("misfit", like=data, axes=[steps])  # the weighted residual's relative norm, from iteration 0
    dipout = rsf.Output("dipout", like=data, axes=[depths, line])  # dz/dx along which the image was smoothed
    checkpoint = par.string("checkpoint", None)  # file to save the state in, and to resume from
    page = QcPage() if ranks.rank == 0 else None

    own, dips, L = ranks.share(line.n), read_dips(par, spaces), spaces.operator(ranks)
    traces, L.wavelet = spaces.read_data(data, L), read_wavelet(par)
    if options.estimate_wavelet:
        from rsfinv.imaging.weights import estimate_wavelet

        L.wavelet = estimate_wavelet(L, traces, options)
    result = rsfinv.imaging.invert(
        *(L, traces, options),
        dips=dips,
        start=read_start(par, spaces, own),
        checkpoint=rsf.CheckpointFile(checkpoint) if checkpoint else None,
    )
    dips = dips if result.dips is None else result.dips
    own_dips = dips[own] if isinstance(dips, np.ndarray) else np.zeros_like(L.slowness)
    out.keys |= wavelet_keys(L.wavelet, bool(options.estimate_wavelet))
    out.write(result.image, own.start * rays.n)
    stack.write(angle_stack(result.image, L.rays, L.slowness, options.stack_angle), own.start)
    dipout.write(own_dips, own.start)
    if predicted:
        predicted.write(L @ result.image.ravel(), L.traces.start)
    if gathers:
        gathers.write(angle_gathers(result.image, L.rays, L.slowness, _ANGLES, own_dips), own.start * _ANGLES.n)
    if ranks.rank == 0:
        misfit.write(result.misfits)
    if "qc" in par:
        _draw(page, L, result, options, own_dips)


def _draw(page: QcPage | None, L: "Dsr", result: "Inversion", options: Options, dips: NDArray) -> None:
    """Collect the sections and a few gathers from all ranks, and draw them on the first."""
    assert result.migration is not None and result.illumination is not None
    migration, inversion, illumination = (
        np.concatenate(L.ranks.gather(angle_stack(image, L.rays, L.slowness, options.stack_angle)))
        for image in (result.migration, result.image, result.illumination)
    )
    shown = np.unique(np.linspace(0, L.midpoints.n - 1, 9)[1:-1].round().astype(int))
    own = np.isin(np.arange(L.midpoints.n), shown)[L.ranks.share(L.midpoints.n)]
    gathers = np.concatenate(
        L.ranks.gather(angle_gathers(result.image[own], L.rays, L.slowness[own], _ANGLES, dips[own]))
    )
    if page:
        from rsfinv.plots.imaging import imaging_page

        axes = L.depths, L.midpoints
        page.write(imaging_page(migration, inversion, illumination, axes, gathers, shown, _ANGLES, result.misfits))
