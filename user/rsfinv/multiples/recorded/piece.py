"""One piece of a line, or one gather, from its recorded traces to their multiples."""

import logging
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.geometry.table import TraceTable
from rsfinv.geometry.timing import on_common_time, on_own_times
from rsfinv.grids import ramp
from rsfinv.memory import require_memory
from rsfinv.multiples.options import Options
from rsfinv.multiples.recorded.arrivals import WATER
from rsfinv.multiples.recorded.binning import Binning
from rsfinv.multiples.recorded.estimation import SPREADING, best_model, estimate_multiples
from rsfinv.multiples.recorded.layout import Layout
from rsfinv.multiples.recorded.recording import LEAST_SAMPLES, Recording, conditioned
from rsfinv.multiples.recorded.source import notch_depths
from rsfinv.multiples.results import Level
from rsfinv.multiples.separate import demultiple
from rsfinv.multiples.subtraction import matched, supported
from rsfinv.parallel import serial_blas

log = logging.getLogger(__name__)

CHANCE = 0.2  # dB: the inverse wavelet lowers the power of data with no multiples by up to about half of this
_WAVELET_LAGS = (-0.1, 0.4)  # seconds
_DEPTHS = (0.5, 60.0)  # metres at which a source or a cable may be towed
_USUAL_SOURCE_DEPTH = 6.0  # metres


@dataclass(frozen=True, eq=False)
class Piece:
    """The traces that a piece of the work reads, and a mask of those whose multiples it gives."""

    layout: Layout
    wanted: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Fit:
    """By how many dB a piece's multiples lower its mean local power; its wavelet, on ``wavelet_axis``; its levels."""

    reduction: float
    wavelet: NDArray[np.float32]
    levels: tuple[Level, ...] = ()


def wavelet_axis(time: Axis) -> Axis:
    first, last = (round(lag / time.d) for lag in _WAVELET_LAGS)
    return Axis(last - first + 1, first * time.d, time.d, "Time", "s")


@serial_blas()
def solve(piece: Piece, traces: NDArray, time: Axis, table: TraceTable, options: Options) -> tuple[NDArray, Fit]:
    """The multiples of the wanted traces. ``traces`` are those of the piece's layout, and are overwritten."""
    live, multiples = np.asarray(traces.any(axis=1)), np.zeros((piece.wanted.sum(), time.n), np.float32)
    if not (live & piece.wanted).any() or np.ptp(piece.layout.bin[live]) < 3 or time.n < LEAST_SAMPLES:
        return multiples, Fit(np.nan, np.zeros(wavelet_axis(time).n, np.float32))
    layout, wanted = piece.layout[live], piece.wanted[live]
    delays = table.delay[layout.traces]
    traces, common = on_common_time(traces if live.all() else traces[live], time, delays)
    gain = np.maximum(common.values, 10 * time.d) ** options.gain
    unit = float((np.maximum(traces.max(axis=0), -traces.min(axis=0)) / gain).max())
    traces /= (unit * gain).astype(np.float32)

    traces, recording = conditioned(traces, common, layout, options)
    found, fit = _multiples(
        traces, layout, wanted, recording, _ghosts(traces, layout, table, recording, options), options
    )
    found = recording.as_recorded(found, wanted) * (unit * gain).astype(np.float32)
    multiples[live[piece.wanted]] = on_own_times(found, common, time, delays[wanted])
    return multiples, replace(fit, wavelet=fit.wavelet * unit)


def _multiples(
    traces: NDArray, layout: Layout, wanted: NDArray, recording: Recording, ghosts: list, options: Options
) -> tuple[NDArray, Fit]:
    """Bin the conditioned traces, predict their multiples, and keep as much of those as the data support."""
    binning, time = Binning(layout, wanted, recording), recording.time
    stations, columns = binning.shape
    needed = (
        4 * columns * time.n * (2.3 * stations + 5 * len(binning.shots)) + 3 * traces.nbytes * recording.band.coarsening
    )
    require_memory(
        needed, f"a piece of {stations} stations x {columns} offsets x {time.n} samples (see piece= and fmax=)"
    )
    wavefield, moveout = binning.wavefield(traces, time)
    if options.method == "repsi":
        model, estimate = best_model(wavefield, binning, recording, ghosts, options)
        multiples, levels = _by_repsi(wavefield, binning, recording, SPREADING[model.source], options)
    else:
        binning.extend(wavefield, time)  # only to predict with: REPSI would fit these gathers as if they were data
        model, estimate, levels = estimate_multiples(wavefield, binning, recording, ghosts, options)
        multiples = estimate.multiples
    spectrum = model.wavelet(estimate, recording.band.frequencies) / recording.debubble
    data, period, lacking = model.data, recording.period / time.d, binning.lacking[..., None]
    del model

    if (ends := lacking.any(axis=(1, 2))).any():
        multiples[ends] += lacking[ends] * (matched(data[ends], multiples[ends], period) - multiples[ends])
    multiples = supported(data, multiples, period) * np.float32(ramp(np.array(2 * estimate.reduction / CHANCE - 1)))
    fit = Fit(estimate.reduction, _samples(spectrum, recording), tuple(levels))
    return binning.traces(multiples, moveout), fit


def _by_repsi(
    wavefield: NDArray, binning: Binning, recording: Recording, spreading: float, options: Options
) -> tuple[NDArray, list[Level]]:
    """The multiples of the shots by Lin and Herrmann's algorithm, whose wavelet has to stand for the ghosts too."""
    time, offsets = recording.time, binning.offsets[binning.back :]
    gain = np.maximum(time.values, recording.period).astype(np.float32) ** spreading
    cube = wavefield[:, binning.back :] * gain * recording.mute(offsets, order=1)
    axes = [time, Axis(len(offsets), 0, binning.spacing), Axis(len(cube), 0, binning.spacing)]
    result = demultiple(cube, axes, replace(options, geometry="offset", gain=0.0, signature=None, tmin=None))
    multiples = np.zeros_like(binning.gathers(wavefield))
    multiples[:, binning.back :] = binning.gathers(cube - result.primaries) / gain * recording.mute(offsets, order=2)
    return multiples, list(result.levels)


def _ghosts(traces: NDArray, layout: Layout, table: TraceTable, recording: Recording, options: Options) -> list:
    """The depths of source and cable to try, from the options, the headers or the notches; and None, for no ghosts."""
    if options.source_depth == 0 and options.cable_depth == 0:
        return [None]
    metre = recording.velocity / WATER
    stated = np.median([table.source_depth[layout.traces], abs(table.receivers[layout.traces, 2])], axis=1)
    source, cable = (float(depth) if _DEPTHS[0] <= depth / metre <= _DEPTHS[1] else None for depth in stated)
    near = traces[layout.bin < layout.bin.min() + 8][::3]
    source, cable = options.source_depth or source, options.cable_depth or cable
    cables = [cable] if cable else notch_depths(near, recording.time, recording.period, recording.velocity)
    return [*(np.array([source or min(_USUAL_SOURCE_DEPTH * metre, each), each]) for each in cables), None]


def _samples(spectrum: NDArray, recording: Recording) -> NDArray[np.float32]:
    """A wavelet on ``wavelet_axis``, within the data's band."""
    band, lags = recording.band, wavelet_axis(recording.band.time)
    passed = ramp((1 - band.frequencies / band.fmax) / 0.2) * ramp(4 * band.frequencies * recording.period - 0.3)
    samples = fft.irfft(spectrum * passed, band.length)
    return samples.take(np.rint(lags.values / lags.d).astype(int), mode="wrap").astype(np.float32)
