"""The parameters and files that sfrepsi, sfmultilevel and sfmpirepsi share."""

import logging
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.headers import read_headers
from rsfinv.cli.marine import remove_from_traces
from rsfinv.cli.separation import Outputs
from rsfinv.errors import InputError
from rsfinv.geometry.table import TraceTable
from rsfinv.memory import require_memory
from rsfinv.multiples import Options
from rsfinv.multiples.survey import OffGrid, Survey, cube_table
from rsfinv.ranks import SERIAL, Ranks
from rsfinv.rsfio.symbols import METRES

log = logging.getLogger(__name__)

_FOR_CUBES = ("nfill", "sigma", "vnmo", "cutoff", "oblique", "pad", "taper")
_FEW_OFFSETS = 4
_OFFSETS = ("offset", "half-offset")


def read_options(par: rsf.Par, data: rsf.Input, units: rsf.Units, levels: int | None) -> Options:
    """The command line, in seconds."""
    method = par.string("method", "feedback")  # [feedback,repsi] sparsest primaries, or REPSI as published
    geometry = par.string("geometry", None)  # [fixed,offset,cmp] axis 2 is receiver or offset; cmp: each gather alone
    niter = par.int("niter", None)  # most passes on a level (feedback), or gradient steps (repsi: 70)
    tmin = par.float("tmin", None)  # top mute on the primaries that predict; by default just above the sea floor
    fmax = par.float("fmax", None)  # highest frequency modelled, Hz; by default where the spectrum ends
    tpow = par.float("tpow", 0.0)  # the data carry a gain of t^tpow, which is undone and restored
    wlen = par.float("wlen", None)  # half the length of the estimated filter; by default about two periods
    vwater = par.float("vwater", None)  # recorded traces: the water's velocity; by default 1500 m/s
    sdepth = par.float("sdepth", None)  # recorded traces: the source's depth; by default the headers' sdepth
    gdepth = par.float("gdepth", None)  # recorded traces: the cable's depth; by default from gelev, or from the notch
    source = par.string("source", "auto")  # [auto,point,line] recorded traces: how the waves spread
    piece = par.int("piece", None)  # recorded traces: shots solved at a time; by default 1.5 spreads, or 100
    nfill = par.int("nfill", 3)  # cubes: rounds of solving for missing traces (feedback); 0 only interpolates them
    sigma = par.float("sigma", None)  # [0..1] cubes: norm of the noise over that of the data; by default estimated
    vnmo = par.float("vnmo", None)  # cubes: moveout velocity for interpolation, lengths per second; by default scanned
    cutoff = par.float("cutoff", None)  # low-pass frequency of the first coarse level, Hz (method=repsi)
    oblique = par.bool("oblique", False)  # cubes: apply the obliquity factor sqrt(i w); i w in 3-D
    pad = par.int("pad", None)  # cubes: stations extrapolated beyond each edge (feedback: up to 8; repsi: 0)
    taper = par.int("taper", None)  # cubes: stations tapered at each edge of the padded spread; by default pad
    geometry = geometry or ("offset" if rsf.axis_meaning(data.axis(2)) in _OFFSETS else "fixed")
    par.used |= {"method": "paper" if method == "repsi" else method, "geometry": geometry}  # as checkpoints hold them
    signature = None
    if "signature" in par:
        known = rsf.Input("signature")  # a known source wavelet, one trace
        known.require_axes("t")
        signature = known.read(), units.time_axis(known)
    if vwater is None and units.length.endswith("ft"):
        vwater = 1500 / METRES[units.length]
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
        water_velocity=vwater,
        source_depth=sdepth,
        cable_depth=gdepth,
        source=source,
        piece=piece,
    )


def remove_multiples(par: rsf.Par, levels: int | None, ranks: Ranks = SERIAL) -> None:
    """Find the geometry, from the headers or the axes, and solve as traces or as a cube."""
    data, head, gathers = rsf.Input(), None, None
    if "head" in par:
        head = rsf.Input("head")  # SEG-Y trace headers, as sfreadshots or sfsegyread write them
    units = rsf.Units.of(data, headers=head) if head else rsf.Units.of(data)
    time, options = units.time_axis(data), read_options(par, data, units, levels)
    for_cubes = [name for name in ("green", "direct", "filled") if name in par]
    one_gather = len(data.axes) == 2 and data.axis(2).n >= _FEW_OFFSETS and data.axis(2).d != 1
    if one_gather and options.geometry == "offset" and options.method == "feedback" and not (head or for_cubes):
        options = replace(options, geometry="cmp")  # no other shot can predict its multiples
    if head:
        table = read_headers(par, head, data, units)[0]
    elif options.geometry == "cmp":
        rsf.require_meanings(data, "time", "offset half-offset lateral", remedy="give head=, or put offsets on axis 2")
        offsets = np.tile(_offset_axis(data, units).values, data.size // time.n // data.axis(2).n)
        table, gathers = TraceTable(0 * offsets, offsets), list(np.arange(len(offsets)).reshape(-1, data.axis(2).n))
    else:
        axes = _cube_axes(data, units, options.geometry)
        try:
            survey = Survey.of(axes, options.geometry)
        except OffGrid:
            if len(axes) > 2:
                raise
            table = cube_table(axes, options.geometry)
        else:
            return _remove_from_cube(data, [time, *axes], survey, options, Outputs(par, data, ranks), ranks)
    if for_cubes:
        raise InputError(
            f"{for_cubes[0]}= is written only for cubes with their shots on the receivers' grid, and no head="
        )
    if ignored := [f"{name}=" for name in _FOR_CUBES if name in par and options.method != "repsi"]:
        log.warning("%s: for regular cubes only, and ignored here", " ".join(ignored))
    return remove_from_traces(data, time, table, gathers, options, Outputs(par, data, ranks), ranks)


def _offset_axis(data: rsf.Input, units: rsf.Units) -> Axis:
    axis = units.length_axis(data, 2)
    return replace(axis, o=2 * axis.o, d=2 * axis.d) if rsf.axis_meaning(axis) == "half-offset" else axis


def _cube_axes(data: rsf.Input, units: rsf.Units, geometry: str) -> list[Axis]:
    """The axes after time. A cube whose labels say that it holds something else is refused."""
    second, areal = data.axis(2), len(data.axes) > 3 and geometry == "fixed"
    data.require_axes(*(("t", "rx", "ry", "sx", "sy") if areal else ("t", "offset", "shot")))
    meaning = rsf.axis_meaning(second)
    if (
        second.n > 1
        and second.d == 1
        and (meaning == "trace" or (len(data.axes) == 2 and not meaning and not second.unit))
    ):
        raise InputError(
            f"{data.name}, {data.describe()}, is a list of traces: give its trace headers with head=, "
            "or set geometry=cmp if axis 2 is offset"
        )
    if areal:
        rsf.require_meanings(data, "time", *["receiver lateral"] * 2, *["shot lateral"] * 2)
        return [units.length_axis(data, number) for number in range(2, 6)]
    remedy = "reorder them with sftransp, correct geometry=, or give head=; midpoint gathers take geometry=cmp"
    if geometry == "fixed":  # by reciprocity, shots and receivers may be exchanged
        rsf.require_meanings(data, "time", "receiver shot lateral trace", "shot receiver lateral", remedy=remedy)
    else:
        rsf.require_meanings(data, "time", "offset half-offset lateral trace", "shot receiver lateral", remedy=remedy)
    return [_offset_axis(data, units), units.length_axis(data, 3)]


def _has_direct_wave(traces: NDArray, first: int, axes: list[Axis], options: Options) -> bool:
    """Judged on a few shots in the middle of a line's traces, which start at the number ``first``."""
    from rsfinv.multiples.recorded.recording import has_direct_wave

    middle = np.arange(max(len(traces) // 2 - 3 * axes[1].n, 0), min(len(traces) // 2 + 3 * axes[1].n, len(traces)))
    middle = middle[traces[middle].any(axis=1)]
    shot, channel = np.divmod(first + middle, axes[1].n)
    offsets = axes[1].values[channel] - axes[2].values[shot] * (options.geometry == "fixed")
    return axes[2].n > 1 and has_direct_wave(traces[middle], axes[0], abs(offsets).round(9), options.water_velocity)


def _remove_from_cube(
    data: rsf.Input, axes: list[Axis], survey: Survey, options: Options, outputs: Outputs, ranks: Ranks
) -> None:
    """Read this rank's shots, invert, and write them."""
    require_memory(8 * data.size / ranks.size, f"holding {data.name}, {data.describe()}, and its primaries")
    full = survey.completed()
    green = rsf.Output("green", like=data)  # cubes: the impulse response g
    direct = rsf.Output("direct", like=data)  # cubes: the primaries as q*g
    filled = rsf.Output("filled", like=data, axes=[data.axis(1), *full.axes])  # cubes: the data with no trace missing

    shots = ranks.share(survey.shot_count)
    first = shots.start * survey.channels
    traces = data.read_traces(slice(first, shots.stop * survey.channels))
    if len(axes) == 3 and any(ranks.gather(_has_direct_wave(traces, first, axes, options))):
        if not (green or direct or filled or outputs.checkpoint):
            log.info("the cube holds a direct wave, and is treated as recorded traces")
            table, held = cube_table(axes[1:], options.geometry), traces if ranks.size == 1 else None
            return remove_from_traces(data, axes[0], table, None, options, outputs, ranks, held)
        log.warning(
            "the cube holds a direct wave, which spoils this result: omit green=, direct=, filled= and checkpoint="
        )
    shape = [axis.n for axis in reversed(axes)]
    result = rsfinv.multiples.demultiple(
        traces.reshape(shape if ranks.size == 1 else [-1, *shape[len(survey.shots) :]]),
        axes,
        options,
        extras=[name for name, output in (("green", green), ("direct", direct), ("filled", filled)) if output],
        ranks=ranks,
        checkpoint=rsf.CheckpointFile(outputs.checkpoint) if outputs.checkpoint else None,
    )

    primaries = result.primaries.reshape(traces.shape)
    outputs.primaries.write(primaries, first)
    if outputs.multiples:
        outputs.multiples.write(traces - primaries, first)
    filled_first = ranks.share(full.shot_count).start * full.channels
    for output, values, start in (
        (green, result.green, first),
        (direct, result.direct, first),
        (filled, result.filled, filled_first),
    ):
        if values is not None:
            output.write(values, start)
    outputs.write_fit(result.wavelet, result.wavelet_axis, result.levels)
    if outputs.qc:
        from rsfinv.multiples.exchange import take

        table = cube_table(axes[1:], options.geometry, np.concatenate(ranks.gather(traces.any(axis=1))))

        def removed(numbers: NDArray) -> NDArray:
            return take(traces, numbers, ranks) - take(primaries, numbers, ranks)

        wavelet = result.wavelet, result.wavelet_axis
        outputs.write_qc(table, None, axes[0], lambda numbers: take(traces, numbers, ranks), removed, *wavelet)
