"""What the data say about their band, first arrival, noise and moveout. Each estimate reads a few hundred traces."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.grids import end_fade
from rsfinv.multiples.exchange import spaced, take
from rsfinv.multiples.grid import Grid
from rsfinv.multiples.interpolate import Moveout
from rsfinv.parallel import parallel_map
from rsfinv.ranks import Ranks

SAMPLE = 512  # traces

_BAND_EDGE = 1e-4  # of the greatest power
_ARRIVAL = 0.04  # of a trace's greatest power
_SLOWNESSES = np.geomspace(0.02, 1.5, 80)  # dominant periods per station
_SCAN_OFFSET = 6  # stations: nearer traces show too little moveout


def smooth(values: NDArray, axis: int = -1) -> NDArray:
    """A running mean with the weights 1, 2, 3, 2, 1."""
    values = values.swapaxes(axis, -1)
    for _ in range(2):
        summed = values.copy(order="K")
        summed[..., 1:] += values[..., :-1]
        summed[..., :-1] += values[..., 1:]
        values = summed
    values *= values.dtype.type(1 / 9)
    return values.swapaxes(axis, -1)


def envelope(traces: NDArray) -> NDArray:
    """The local power of compact traces."""
    return smooth(traces * traces)


def band_of(traces: NDArray, time: Axis) -> tuple[float, float]:
    """The dominant frequency, and that at which the spectrum sinks to its noise floor or by 40 dB."""
    frequencies = fft.rfftfreq(2 * time.n, time.d)
    ends = end_fade(time.n, 0.1)
    power = smooth((abs(fft.rfft(traces * ends, 2 * time.n)) ** 2).mean(axis=0))
    floor = np.quantile(power[len(power) // 2 :], 0.1)
    if floor > 0.25 * power.max():  # white: all of it is signal
        floor = 0.0
    signal = np.where(power >= max(_BAND_EDGE * power.max(), 1.5 * floor), power - floor, 0)
    dominant = max(float(signal @ frequencies / signal.sum()), frequencies[1])
    return dominant, max(float(frequencies[np.flatnonzero(signal)[-1]]), dominant)


def first_arrival(traces: NDArray, time: Axis) -> float:
    """When the earliest of the traces, but for a few strays, begin."""
    power = envelope(traces[traces.any(axis=1)])
    if not power.size:
        return max(time.o, time.d)
    peak = power.max(axis=1, keepdims=True)
    level = np.clip(8 * np.quantile(power, 0.25, axis=1, keepdims=True), _ARRIVAL * peak, 0.5 * peak)
    return max(float(time.o + time.d * np.quantile(np.argmax(power >= level, axis=1), 0.1)), time.d)


def nearest_offsets(known: NDArray[np.bool_], grid: Grid, least: float = 0.0) -> NDArray:
    """The known traces of the smallest offset that is at least ``least`` stations."""
    traces = np.flatnonzero(known)
    squares = grid.squared_offsets(traces)
    wanted = squares[squares >= min(least**2, squares.max())].min()
    return traces[squares == wanted]


def noise_level(wavefield: NDArray, live: NDArray[np.bool_], grid: Grid, step: int, ranks: Ranks) -> float:
    """The standard deviation of what is incoherent from shot to shot: a median of second differences at one offset."""
    middle = spaced(np.flatnonzero(live), SAMPLE)
    shot, receiver = grid.pairs(middle)
    shift = np.eye(len(grid.shape), dtype=int)[:, -1:] * step
    triples = np.array([grid.number(shot + k * shift, receiver + k * shift) for k in (-1, 0, 1)])
    before, here, after = take(wavefield, triples[:, ((triples >= 0) & live[triples]).all(axis=0)], ranks)
    unmuted = abs(here) > 1e-5 * abs(here).max(initial=0)
    if not unmuted.any():
        return 0.0
    return float(np.median(abs(before - 2 * here + after)[unmuted]) / 0.6745 / 6**0.5)


def scan_slowness(
    wavefield: NDArray, known: NDArray[np.bool_], grid: Grid, time: Axis, dominant: float, ranks: Ranks
) -> NDArray[np.float64]:
    """For each time, the moveout slowness (seconds per station) that best takes near traces to their neighbours."""
    near = nearest_offsets(known, grid, min(_SCAN_OFFSET, max(grid.shape) // 4))
    shot, receiver = grid.pairs(near)
    outward = np.where(receiver >= shot, 1, -1) * np.eye(len(grid.shape), dtype=int)[:, -1:]
    slownesses = _SLOWNESSES / dominant
    match, power = np.zeros((len(slownesses), time.n)), np.zeros(time.n)
    for steps in (1, 2):
        far = grid.number(shot - steps * outward, receiver + steps * outward)
        usable = np.flatnonzero((far >= 0) & known[far])
        if not usable.size:
            continue
        changes = grid.squared_offsets(far[usable]) - grid.squared_offsets(near[usable])
        usable = spaced(usable[changes == changes.max()], 48)
        inner, outer = (take(wavefield, traces[usable], ranks).T.copy() for traces in (near, far))
        power += (inner**2).sum(axis=1)
        match -= _misfits(inner, outer, time, changes.max() * slownesses**2)
    if not power.any():
        return np.full(time.n, 0.25 / dominant)
    periods = np.subtract.outer(time.values, time.values) * dominant
    best = slownesses[np.argmax(match @ np.exp(-0.5 * periods**2), axis=0)]
    weights = power**2 * (np.exp(-0.5 * (periods / 1.5) ** 2) + 1e-12)
    return weights @ best / weights.sum(axis=1)


def _misfits(inner: NDArray, outer: NDArray, time: Axis, changes: NDArray) -> NDArray:
    """For each change of squared time, and each sample: how much the outer traces, moved out, differ from the inner."""

    def misfit(matrix: NDArray) -> NDArray:
        return ((matrix @ outer - inner) ** 2).sum(axis=1)

    return np.array(parallel_map(misfit, Moveout(time, 1.0, taps=6).matrices(changes)))
