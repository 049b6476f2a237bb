"""The joint inversion of a line: condition its traces, invert each pair of pieces, and blend the results."""

import logging
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.axis import Axis
from rsfinv.datuming.conditioning import condition, signal_band
from rsfinv.datuming.geometry import Overburden
from rsfinv.datuming.joint import ITERATIONS, Tile
from rsfinv.datuming.layout import receiver_interval
from rsfinv.datuming.options import Options
from rsfinv.datuming.pieces import Piece, datum_slowness, extents
from rsfinv.datuming.spectra import fourier_transform, frequency_axis, padded_length
from rsfinv.geometry.stations import distinct_positions, group_means
from rsfinv.memory import require_memory
from rsfinv.parallel import parallel_imap
from rsfinv.waves.phaseshift import Field

log = logging.getLogger(__name__)

_FIRST_PASS = 16  # frequencies from which the prior is estimated
_CLOSE = 0.2  # a relative misfit that leaves station filters nothing to explain
_FINEST = 3  # the grid has at most so many nodes for each station


def invert_line(
    traces: NDArray[np.float32],
    time: Axis,
    sources: NDArray,
    receivers: NDArray,
    axes: Sequence[Axis],
    overburden: Overburden,
    options: Options,
    weights: NDArray,
    records: NDArray,
) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float32], NDArray[np.int64], Axis]:
    """Gathers (shot, offset, t) on ``axes``, the predicted traces, their weights, and iterations with their axis.

    ``sources`` and ``receivers`` are rows (x, depth), and ``records`` numbers each trace's shot gather.
    """
    offsets, shots = axes
    live = np.flatnonzero(weights)
    live = live[np.lexsort((receivers[live, 0], sources[live, 0]))]
    sources, receivers = sources[live], receivers[live]
    dominant, top = signal_band(traces, live, time.d)
    fmax = min(options.fmax or top, 0.5 / time.d)
    dominant, interval = min(dominant, fmax), receiver_interval(sources[:, 0], receivers[:, 0])

    # The grid holds the waves at the datum. It need be no finer than the stations, or the slowest waves.
    x = np.r_[sources[:, 0], receivers[:, 0]]
    along, heights = Axis(500, x.min(), np.ptp(x) / 499), overburden.datum - np.r_[sources[:, 1], receivers[:, 1]]
    slowness = overburden.slowness(
        overburden.datum - np.linspace(min(heights.min(), 0), max(heights.max(), 0)), [along]
    )
    at_datum, reach = datum_slowness(overburden, along), float(np.abs(heights).max())
    step = max(min(max(interval, 0.4 / (fmax * slowness.max())), 0.5 / (fmax * at_datum)), interval / _FINEST)
    places, ends = _stations(sources, receivers, step / 16, 0.01 / (fmax * slowness.max()))
    parts = extents(places[:, 0], step, aperture=1.5 * reach + 2 / (dominant * at_datum))
    frequencies = frequency_axis(time, padded_length(time, 2 * reach * slowness.mean(axis=0).max()), fmax)
    outputs, work = shots.n * offsets.n, f"a line of {len(live)} traces, onto {shots.n} shots x {offsets.n} offsets,"
    spectra_bytes, pieces_bytes = 8.0 * frequencies.n * (len(live) + outputs), 2e5 * (len(places) + 100)
    require_memory(2 * traces.nbytes + 4.0 * time.n * outputs + spectra_bytes + pieces_bytes, work)

    offset_class = np.rint(np.abs(receivers[:, 0] - sources[:, 0]) / interval)
    keys = np.array([np.unique(key, return_inverse=True)[1] for key in (records[live], ends[1], offset_class)])
    data = condition(traces, live, keys, time, frequencies, dominant, options)
    weight = data.weights * weights[live] / weights.max()
    pieces = [Piece(part, places, step, overburden, frequencies.last) for part in progress.track(parts, "operators")]
    tiles = [partial(Tile, first, second, ends, weight) for first, second in _pairs(pieces, places[ends, 0])]
    deconvolve = options.deconvolve and _needs_deconvolution(tiles[len(tiles) // 2](), data.spectra, frequencies)
    for i in range(frequencies.n) if deconvolve else ():
        data.spectra[i] /= data.filters(i)
    datum, predicted, iterations = _invert_tiles(tiles, data.spectra, frequencies, places[ends, 0], axes, options)
    for i in range(frequencies.n):
        predicted[i] *= data.gains * (data.filters(i) if deconvolve else 1)
    log.info(
        "reg=dip to %.3g Hz, on a grid step of %.3g in %d pieces; %d noisy traces down-weighted",
        *(frequencies.last, step, len(pieces), np.sum(data.weights < 0.5)),
    )

    F, level = fourier_transform(time, frequencies), data.level
    del data  # a long line's arrays are gigabytes each
    gathers = F.H(datum.reshape(frequencies.n, -1)).reshape(shots.n, offsets.n, time.n)
    del datum
    gathers *= level * _recorded(axes, sources[:, 0], receivers[:, 0], interval / 2)[..., None]
    at_traces, final_weights = np.zeros_like(traces), np.zeros(len(traces), np.float32)
    for chunk in np.array_split(np.arange(len(live)), len(live) // 10_000 + 1):
        at_traces[live[chunk]] = F.H(predicted[:, chunk])
    final_weights[live] = weight
    return gathers, at_traces, final_weights, iterations, frequencies


def _pairs(pieces: list[Piece], x: NDArray) -> list[tuple[Piece, Piece]]:
    """The pairs of pieces between which some trace runs, for traces with their two ends at ``x``."""
    left, right = ([piece.extent.share(end) > 0 for piece in pieces] for end in np.sort(x, axis=0))
    return [(pieces[i], pieces[j]) for j in range(len(pieces)) for i in range(j + 1) if (left[i] & right[j]).any()]


def _strong_frequencies(spectra: Field) -> NDArray[np.intp]:
    """A few frequencies, at equal steps of energy."""
    energy = np.cumsum([np.vdot(spectrum, spectrum).real for spectrum in spectra[1:]], dtype=np.float64)
    return 1 + np.unique(np.searchsorted(energy, energy[-1] * (np.arange(_FIRST_PASS) + 0.5) / _FIRST_PASS))


def _needs_deconvolution(tile: Tile, spectra: Field, frequencies: Axis) -> bool:
    """Where traces are fitted closely as they are, station filters could only take geology for reverberation."""
    strong = _strong_frequencies(spectra)
    some = spectra[strong], frequencies.values[strong]
    misfit = tile.misfit(*some, *tile.estimate_prior(*some))
    log.info(
        "the misfit before deconvolution is %.2f, so it is %s", misfit, "left out" if misfit < _CLOSE else "applied"
    )
    return misfit >= _CLOSE


def _invert_tiles(
    tiles: Sequence[Callable[[], Tile]],
    spectra: Field,
    frequencies: Axis,
    x: NDArray,
    axes: Sequence[Axis],
    options: Options,
) -> tuple[Field, Field, NDArray[np.int64]]:
    """Spectra at the datum, (frequency, shot, offset), those that they predict, and the iterations."""
    datum, predicted = np.zeros((frequencies.n, axes[1].n, axes[0].n), np.complex64), np.zeros_like(spectra)
    iterations, strong = np.zeros(frequencies.n, np.int64), _strong_frequencies(spectra)

    def invert(tile: Tile) -> float:
        prior, eps = tile.estimate_prior(spectra[strong], frequencies.values[strong])
        eps = eps if options.damping is None else options.damping
        outputs = [_output(*way, *axes) for way in tile.ways]
        shares = [
            way[0].extent.share(x[0, block.traces]) * way[1].extent.share(x[1, block.traces])
            for way, block in zip(tile.ways, tile.blocks, strict=True)
        ]

        def solve(i: int) -> None:
            found = tile.solve(spectra[i], frequencies.values[i], prior, eps, options.iterations or ITERATIONS)
            iterations[i] = max(iterations[i], found.iterations)
            for way, waves in enumerate((found.waves, found.waves[::-1])[: len(tile.ways)]):
                window, synthesise = outputs[way]
                datum[i][window] += synthesise(found.X[way], *waves)
                predicted[i, tile.blocks[way].traces] += shares[way] * found.predicted[way]

        for _ in progress.track(parallel_imap(solve, range(1, frequencies.n)), "frequencies", frequencies.n - 1):
            pass
        return eps

    for number, tile in enumerate(progress.track(tiles, "pieces"), 1):
        log.info("pair of pieces %d of %d: eps=%.2g", number, len(tiles), invert(tile()))
    return datum, predicted, iterations


def _output(first: Piece, second: Piece, offsets: Axis, shots: Axis) -> tuple[tuple[slice, slice], Callable]:
    """The window of (shot, offset) that a tile serves, and a function that gives its share of it from X."""
    shares = first.extent.share(shots.values)[:, None] * second.extent.share(shots.values[:, None] + offsets.values)
    used = [np.flatnonzero(shares.any(axis=axis)) for axis in (1, 0)]
    rows, columns = (slice(each[0], each[-1] + 1) if len(each) else slice(0) for each in used)
    s, h, share = shots.values[rows], offsets.values[columns], shares[rows, columns].copy()
    at_source, under_source, along_offset = first.synthesis(s), second.synthesis(s), second.shifts(h).T

    def synthesise(X: Field, source_waves: slice, receiver_waves: slice) -> Field:
        gathers = at_source[:, source_waves] @ X  # (shot, receiver wavenumber)
        return share * ((gathers * under_source[:, receiver_waves]) @ along_offset[receiver_waves])

    return (rows, columns), synthesise


def _stations(sources: NDArray, receivers: NDArray, across: float, down: float) -> tuple[NDArray, NDArray[np.intp]]:
    """Rows (x, depth) for the ends that differ by more than these distances, and each trace's two, as rows."""
    ends = np.r_[sources, receivers]
    station = distinct_positions(np.rint((ends - ends.min(axis=0)) / [across, down]))[1]
    return group_means(ends, station), station.reshape(2, -1)


def _recorded(axes: Sequence[Axis], sources: NDArray, receivers: NDArray, slack: float) -> NDArray[np.bool_]:
    """Which (shot, offset) lie among the stations, and within the longest recorded offset."""
    h, s = axes[0].values, axes[1].values[:, None]
    low, high = min(sources.min(), receivers.min()) - slack, max(sources.max(), receivers.max()) + slack
    within = np.abs(h) <= np.abs(receivers - sources).max() + slack
    return within & (np.minimum(s, s + h) >= low) & (np.maximum(s, s + h) <= high)
