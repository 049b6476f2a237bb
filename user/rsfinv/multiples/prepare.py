"""From recorded traces to a whole wavefield on a grid, with every choice that the user left open made."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.memory import require_memory
from rsfinv.multiples import estimates, levels
from rsfinv.multiples.band import Band
from rsfinv.multiples.exchange import by_shots, spaced, take
from rsfinv.multiples.grid import Grid, Stations
from rsfinv.multiples.interpolate import COMMON_MIDPOINT, COMMON_OFFSET, Interpolator, Moveout
from rsfinv.multiples.options import Options
from rsfinv.multiples.problem import Problem
from rsfinv.multiples.survey import Survey
from rsfinv.ranks import Ranks
from rsfinv.solvers.projected import inner

log = logging.getLogger(__name__)

_MUTE = 0.75  # of the first arrival's time at zero offset
_WAVELET_PERIODS = 2.4  # dominant periods to each side: 0.08 s at 30 Hz


@dataclass(frozen=True)
class Prepared:
    """A problem, and how it came from the survey. The masks cover the traces of all ranks.

    A recorded trace is ``scale`` times the problem's. ``noise`` is the standard deviation of a compact sample, and
    ``sigma`` the noise's norm over the data's. ``slowness`` is in seconds per station, on the compact time axis.
    """

    problem: Problem
    origin: Stations  # the survey's station at the grid's first
    first_shot: NDArray[np.int64]  # on the grid
    scale: NDArray[np.float32]
    unit: float  # of the problem's amplitudes, where the gain is 1
    recorded: NDArray[np.bool_]
    guessed: NDArray[np.bool_]  # interpolated or extrapolated, not copied by reciprocity
    known: NDArray[np.bool_]  # all that are not empty
    gaps: bool  # whether any guessed trace lies inside the spread
    noise: float
    sigma: float
    slowness: NDArray[np.float64]
    decimations: list[int]
    cut_off: float  # Hz, for every second station

    def slowness_on(self, time: Axis) -> NDArray[np.float64]:
        return np.interp(time.values, self.problem.band.compact_time.values, self.slowness)

    def own(self, mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """This rank's part of a mask, as (shot, column)."""
        return mask.reshape(-1, self.problem.grid.columns)[self.problem.shots]


def prepare(data: NDArray, live: NDArray, time: Axis, survey: Survey, options: Options, ranks: Ranks) -> Prepared:
    """``data`` is this rank's shots, and ``live`` marks the traces of all ranks."""
    grid, origin, pad = survey.cover(live, options.pad or 0 if options.method == "repsi" else options.pad)
    require_memory(100 * grid.stations * grid.columns, f"a grid of {grid.stations} stations")
    shot, receiver = (side - origin for side in survey.pairs(np.flatnonzero(live)))
    source = np.full(grid.stations * grid.columns, -1)
    source[grid.number(shot, receiver)] = np.flatnonzero(live)
    recorded = source >= 0

    unit = ranks.max(float(max(data.max(initial=0), -data.min(initial=0))))
    gain = np.ones(time.n)
    if options.gain:
        nearest = take(data, source[spaced(estimates.nearest_offsets(recorded, grid), estimates.SAMPLE)], ranks)
        gain = np.maximum(time.values, estimates.first_arrival(nearest / unit, time)) ** options.gain
    scale = (unit * gain).astype(np.float32)
    dominant, fmax = estimates.band_of(take(data, spaced(source[recorded], estimates.SAMPLE), ranks) / scale, time)
    band = Band(time, min(options.fmax or fmax, 0.5 / time.d))
    if band.count < 2 and time.n > 1:
        raise InputError(f"fmax={band.fmax:g}: must be at least {1 / (band.length * time.d):.3g} Hz for this record")
    dominant = min(dominant, 0.7 * band.fmax)
    _require_memory(data, grid, band, options, ranks)

    compact = by_shots(lambda shots: band.traces(band.spectra(shots / scale, compact=False)), data)
    wavefield = take(compact, source.reshape(-1, grid.columns)[ranks.share(grid.stations)], ranks)
    del compact
    energy = inner(wavefield, wavefield, ranks)
    power = max(energy / (recorded.sum() * band.compact_time.n), np.finfo(float).tiny)
    if options.sigma is None:
        noise = min(estimates.noise_level(wavefield, recorded, grid, survey.shot_step, ranks), 0.9 * power**0.5)
    else:
        noise = options.sigma * power**0.5

    filler = Interpolator(wavefield, recorded, grid, ranks)
    filler.by_reciprocity()
    copied = filler.known.copy()
    filler.along(COMMON_OFFSET)
    slowness = _slowness(wavefield, filler, grid, band, dominant, options, ranks)
    filler.along(COMMON_MIDPOINT, Moveout(band.compact_time, slowness), extrapolate=False)
    filler.along(COMMON_OFFSET)
    guessed = filler.known & ~copied
    gaps = _count_inside(guessed, grid, pad)

    nearest = take(wavefield, spaced(estimates.nearest_offsets(filler.known, grid), estimates.SAMPLE), ranks)
    mute = _MUTE * estimates.first_arrival(nearest, band.compact_time)
    tmin = mute if options.tmin is None else options.tmin
    if tmin > time.last and options.tmin is not None:
        raise InputError(f"tmin={tmin:g} s mutes the whole record, which ends at {time.last:g} s")
    length = (
        min(_WAVELET_PERIODS / dominant, max(mute, tmin)) if options.wavelet_length is None else options.wavelet_length
    )
    if length > time.n * time.d and options.wavelet_length is not None:
        raise InputError(f"wlen={length:g} s: must be at most the record's length, {time.n * time.d:g} s")
    taper = pad if options.taper is None else options.taper
    problem = Problem(wavefield, grid, band, dominant, tmin, length, taper, options.oblique, options.signature, ranks)
    sigma = noise / power**0.5
    log.info(
        "%s stations with %d of padding; %d traces recorded, %d by reciprocity, %d missing",
        *(" x ".join(map(str, grid.shape[::-1])), pad, recorded.sum(), (copied & ~recorded).sum(), gaps),
    )
    log.info(
        "fmax=%.3g Hz, tmin=%.3g s, wlen=%.3g s; noise is %.1f%% of the data", band.fmax, tmin, length, 100 * sigma
    )
    return Prepared(
        problem=problem,
        origin=origin,
        first_shot=shot.min(axis=1),
        scale=scale,
        unit=unit,
        recorded=recorded,
        guessed=guessed,
        known=filler.known,
        gaps=gaps > 0,
        noise=noise,
        sigma=sigma,
        slowness=slowness,
        decimations=levels.decimations(options.levels, grid, survey.shot_step, slowness.max(), dominant),
        cut_off=options.cut_off or levels.cut_off(2, slowness.max()),
    )


def _require_memory(data: NDArray, grid: Grid, band: Band, options: Options, ranks: Ranks) -> None:
    compact, spectrum, whole = 4 * band.compact_time.n, 8 * band.count, 4 * band.time.n
    solver = 3 * compact + 2 * whole if options.method == "repsi" else 3 * compact + whole
    per_trace = solver + (2 if ranks.size == 1 else 4) * spectrum
    require_memory(
        2 * data.nbytes + grid.stations * grid.columns * per_trace / ranks.size,
        f"the inversion of {grid.stations} shots x {grid.columns} traces x {band.count} frequencies",
    )


def _slowness(
    wavefield: NDArray, filler: Interpolator, grid: Grid, band: Band, dominant: float, options: Options, ranks: Ranks
) -> NDArray[np.float64]:
    if options.velocity is None:
        return estimates.scan_slowness(wavefield, filler.known, grid, band.compact_time, dominant, ranks)
    slowness = grid.spacing[-1] / options.velocity
    if not 1e-3 < slowness * dominant < 10:
        raise InputError(
            f"vnmo={options.velocity:g} does not suit stations {grid.spacing[-1]:g} apart: "
            "give it in the data's lengths per second"
        )
    return np.full(band.compact_time.n, slowness)


def _count_inside(mask: NDArray[np.bool_], grid: Grid, pad: int) -> int:
    """How many of the masked traces have neither station in the padding."""
    size = np.array(grid.shape)[:, None]
    shot, receiver = (
        ((side >= pad) & (side < size - pad) | (size == 1)).all(axis=0) for side in grid.pairs(np.flatnonzero(mask))
    )
    return int((shot & receiver).sum())
