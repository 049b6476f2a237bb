"""The parameters and files that sfrepsi, sfmultilevel and sfmpirepsi share."""

from dataclasses import astuple

import numpy as np

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.memory import require_memory
from rsfinv.multiples import Options
from rsfinv.multiples.survey import Survey
from rsfinv.ranks import SERIAL, Ranks


def read_options(par: rsf.Par, units: rsf.Units, levels: int | None) -> Options:
    """The command line, in seconds."""
    method = par.string("method", "feedback")  # [feedback,repsi] sparsest primaries, or REPSI as published
    par.used["method"] = "paper" if method == "repsi" else method  # checkpoints hold the earlier spelling
    geometry = par.string("geometry", "fixed")  # [fixed,offset] axis 2 holds receivers, or receiver - shot
    niter = par.int("niter", None)  # most passes on a level (feedback: 20), or gradient steps (repsi: 70)
    nfill = par.int("nfill", 3)  # rounds of solving for missing traces (feedback); 0 only interpolates them
    tmin = par.float("tmin", None)  # top mute on g; by default 3/4 of the first arrival's time
    fmax = par.float("fmax", None)  # highest frequency modelled, Hz; by default where the spectrum ends
    sigma = par.float("sigma", None)  # [0..1] norm of the noise over that of the data; by default estimated
    vnmo = par.float("vnmo", None)  # moveout velocity for interpolation, lengths per second; by default scanned
    cutoff = par.float("cutoff", None)  # low-pass frequency of the first coarse level, Hz (method=repsi)
    tpow = par.float("tpow", 0.0)  # the data carry a gain of t^tpow, which is undone and restored
    oblique = par.bool("oblique", False)  # apply the obliquity factor sqrt(i w); i w in 3-D
    pad = par.int("pad", None)  # stations extrapolated beyond each edge (feedback: up to 8; repsi: 0)
    taper = par.int("taper", None)  # stations tapered at each edge of the padded spread; by default pad
    wlen = par.float("wlen", None)  # the wavelet's reach each side of time zero; by default 2.4 periods
    signature = None
    if "signature" in par:
        known = rsf.Input("signature")  # a known wavelet, one trace; only its scale is then estimated
        known.require_axes("t")
        signature = known.read(), units.time_axis(known)
    return Options(
        method=method,
        geometry=geometry,
        levels=levels,
        iterations=niter,
        fill_rounds=nfill,
        tmin=units.seconds(tmin),
        fmax=fmax,
        sigma=sigma,
        velocity=vnmo,
        cut_off=cutoff,
        gain=tpow,
        oblique=oblique,
        pad=pad,
        taper=taper,
        wavelet_length=units.seconds(wlen),
        signature=signature,
    )


def remove_multiples(par: rsf.Par, levels: int | None, ranks: Ranks = SERIAL) -> None:
    """Read this rank's shots, invert, and write them."""
    data = rsf.Input()
    units = rsf.Units.of(data)
    time = units.time_axis(data)
    options = read_options(par, units, levels)
    areal = len(data.axes) > 3 and options.geometry == "fixed"
    data.require_axes(*(("t", "rx", "ry", "sx", "sy") if areal else ("t", "offset", "shot")))
    axes = [time, *(units.length_axis(data, number) for number in range(2, 6 if areal else 4))]
    require_memory(8 * data.size / ranks.size, f"holding {data.name}, {data.describe()}, and its primaries")
    survey = Survey.of(axes[1:], options.geometry)
    full = survey.completed()

    primaries = rsf.Output(like=data)
    multiples = rsf.Output("multiples", like=data)  # what was removed
    green = rsf.Output("green", like=data)  # the impulse response g
    direct = rsf.Output("direct", like=data)  # the primaries as q*g
    filled = rsf.Output("filled", like=data, axes=[data.axis(1), *full.axes])  # the data with no trace missing
    wavelet = rsf.Output("wavelet", like=data, axes=[])  # the wavelet q
    report = rsf.Output("report", like=data, axes=[])  # a row for each level: decimation, fmax, steps, misfit, seconds
    checkpoint = par.string("checkpoint", None)  # file to save the state in, and to resume from

    shots = ranks.share(survey.shot_count)
    first = shots.start * survey.channels
    traces = data.read_traces(slice(first, shots.stop * survey.channels))
    shape = [axis.n for axis in reversed(axes)]
    traces = traces.reshape(shape if ranks.size == 1 else [-1, *shape[len(survey.shots) :]])
    extras = [name for name, output in (("green", green), ("direct", direct), ("filled", filled)) if output]
    result = rsfinv.multiples.demultiple(
        traces,
        axes,
        options,
        extras=extras,
        ranks=ranks,
        checkpoint=rsf.CheckpointFile(checkpoint) if checkpoint else None,
    )

    primaries.write(result.primaries, first)
    if multiples:
        multiples.write(np.subtract(traces, result.primaries, out=traces), first)
    filled_first = ranks.share(full.shot_count).start * full.channels
    for output, values, start in (
        (green, result.green, first),
        (direct, result.direct, first),
        (filled, result.filled, filled_first),
    ):
        if values is not None:
            output.write(values, start)
    step, lags = data.axis(1), result.wavelet_axis
    wavelet.axes = [Axis(lags.n, -(lags.n // 2) * step.d, step.d, step.label, step.unit)]
    table = [astuple(level) for level in result.levels] or [(1, 0, 0, 0, 0)]
    report.axes = [Axis(5), Axis(len(table), label="Level")]
    if ranks.rank == 0:
        wavelet.write(result.wavelet)
        report.write(table)
