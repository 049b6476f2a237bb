"""The path of a wavefield from the datum to the traces, one run of frequencies at a time.

The wavefield is stepped away from the datum through flat levels, and each trace reads it at its own position and
depth (Reshef, 1991): from the four nearest levels, once the vertical delay to each is allowed for. Traces above the
datum are reached by delaying, and traces below it by advancing. Evanescent waves decay either way.

Steps are a fixed share of a wavelength, so each octave has levels of its own, and low frequencies are cheap.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, integrate, ndimage

from rsfinv.axis import Axis
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.sampling import Sampler, as_slice, lagrange_weights
from rsfinv.grids import interpolate, node_numbers
from rsfinv.memory import require_memory
from rsfinv.solvers.sweep import equal_runs
from rsfinv.waves.phaseshift import Field, Layer, edge_absorption, phasor

# A step reaches this many depths of the datum sideways: 85 degrees. Flatter waves would wrap round in time, and
# their long tails would defeat any local preconditioner.
APERTURE = 12
_FREE_STEP = 0.8  # the thickest step, in shortest wavelengths, between the datum and the nearest trace
_RELIEF_STEP = 0.4  # and among the traces, where levels are interpolated
_PADDING = 16, 64  # the fewest and most absorbing nodes on each side
_OCTAVES = 4  # below this many octaves under the Nyquist frequency, all frequencies share their levels
_RUN_SAMPLES = 2**16  # of a wavefield, over a run of frequencies: fewer queue for the interpreter, more miss the cache


@dataclass(frozen=True)
class _Tap:
    """What some traces take from one level."""

    traces: NDArray[np.intp] | slice
    sampler: Sampler
    weights: NDArray[np.float32]
    delays: NDArray[np.float32]  # vertical time from the level to each trace


@dataclass(frozen=True)
class _Leg:
    """Levels on one side of the datum. The datum is level 0, and layer i leads from level i to level i + 1."""

    upward: bool
    layers: list[Layer]
    taps: dict[int, _Tap]


class Path:
    """What does not depend on frequency: the padded grid, and vertical times from the datum."""

    def __init__(self, spread: Spread, overburden: Overburden) -> None:
        lateral, depth = spread.coordinates()
        overburden.require_cover(lateral, depth)
        self.heights = overburden.datum - depth  # of the traces above the datum
        self.reach = float(np.abs(self.heights).max())
        padded = [_pad(axis, along, self.reach) for axis, along in zip(spread.grid, lateral.T, strict=True)]
        grid = [axis for axis, _, _ in padded]
        self.shape = tuple(axis.n for axis in reversed(grid))
        self.spacing = tuple(abs(axis.d) for axis in reversed(grid))
        self.size = math.prod(self.shape)
        self.window = tuple(window for _, window, _ in reversed(padded))  # the wanted grid within the padded one
        self.nodes = np.stack([node_numbers(*pair) for pair in zip(grid, lateral.T, strict=True)][::-1], axis=1)

        low, high = min(self.heights.min(), 0), max(self.heights.max(), 0)
        cells = (high - low) / abs(overburden.axes[0].d) if overburden.axes[0].n > 1 else 0
        self._table_heights = np.linspace(low, high, 2 * math.ceil(cells) + 17)
        require_memory(40.0 * self.size * len(self._table_heights), f"the model under a grid of {self.size} nodes")
        slowness = overburden.slowness(overburden.datum - self._table_heights, grid)
        self._table_times = integrate.cumulative_trapezoid(slowness, self._table_heights, axis=0, initial=0)
        self.slowest, self.fastest = float(slowness.max()), float(slowness.min())  # as slownesses
        self._absorption = edge_absorption(self.shape, self.spacing, [width for _, _, width in reversed(padded)])
        self._legs: dict[float, list[_Leg]] = {}

    def runs(self, frequencies: NDArray[np.float64], nyquist: float, samples: int = _RUN_SAMPLES) -> Iterator["Run"]:
        """Rising frequencies, cut into runs that share their levels."""
        octaves = np.floor(np.log2(nyquist / np.maximum(frequencies, nyquist / 2**_OCTAVES)) + 1e-9)
        for octave in np.unique(octaves)[::-1]:
            top = nyquist / 2**octave
            if top not in self._legs:
                self._legs[top] = [self._leg(upward, top) for upward in np.unique(self.heights >= 0)]
            members = np.flatnonzero(octaves == octave)
            for part in np.array_split(members, math.ceil(len(members) / max(samples // self.size, 1))):
                yield Run(self, slice(part[0], part[-1] + 1), frequencies[part], self._legs[top])

    def _leg(self, upward: bool, fmax: float) -> _Leg:
        traces = np.flatnonzero((self.heights >= 0) == upward)
        distances, wavelength = np.abs(self.heights[traces]), 1 / (fmax * self.slowest)
        near, far = distances.min(), distances.max()
        free = _step_count(near, _FREE_STEP * wavelength)
        fine = _step_count(far - near, min(_RELIEF_STEP * wavelength, 2 * min(self.spacing)))
        require_memory(100.0 * self.size * (free + fine), f"{free + fine} depth steps on a grid of {self.size} nodes")
        levels = np.concatenate([np.linspace(0, near, free + 1), np.linspace(near, far, fine + 1)[1:]])
        sign = 1 if upward else -1
        times = interpolate(self._table_times, self._table_rows(sign * levels), 0)
        layers = [
            Layer(
                np.abs(times[i + 1] - times[i]) / thickness,
                thickness,
                self.spacing,
                fmax=fmax,
                absorption=self._absorption,
                windows_first=bool(i % 2),
                aperture=APERTURE * self.reach,
            )
            for i, thickness in enumerate(np.diff(levels))
        ]
        taps = {}
        where = (distances - near) * (fine / (far - near) if fine else 0)
        for level, weights in enumerate(lagrange_weights(where, fine + 1), free):
            if (used := np.abs(weights) > 1e-6).any():
                own = traces[used]
                delays = self._times(own, self.heights[own]) - self._times(own, np.full(len(own), sign * levels[level]))
                sampler = Sampler(self.nodes[own], self.shape)
                taps[level] = _Tap(as_slice(own), sampler, weights[used].astype(np.float32), delays.astype(np.float32))
        return _Leg(bool(upward), layers, taps)

    def _table_rows(self, heights: NDArray) -> NDArray[np.float64]:
        return np.interp(heights, self._table_heights, np.arange(len(self._table_heights)))

    def _times(self, traces: NDArray[np.intp], heights: NDArray) -> NDArray[np.float64]:
        where = [self._table_rows(heights), *self.nodes[traces].T]
        return ndimage.map_coordinates(self._table_times, where, order=1, mode="nearest")


def _step_count(distance: float, thickest: float) -> int:
    return max(math.ceil(distance / thickest - 1e-4), 0)


def _pad(axis: Axis, positions: NDArray, reach: float) -> tuple[Axis, slice, int]:
    """An axis that holds the grid, every trace and absorbing edges; the grid's place in it; and the edges' width."""
    nodes = node_numbers(axis, positions)
    first, last = min(math.floor(nodes.min() + 1e-4), 0), max(math.ceil(nodes.max() - 1e-4), axis.n - 1)
    width = int(np.clip(round(1.5 * reach / abs(axis.d) + 1e-3), *_PADDING))
    held = last - first + 1
    require_memory(1000.0 * held, f"a grid of {held} nodes, which holds every trace,")
    n = fft.next_fast_len(held + 2 * width)
    while (n - held) % 2:  # equal edges keep the operator symmetric under a mirror
        n = fft.next_fast_len(n + 1)
    before = (n - held) // 2 - first
    return Axis(n, axis.o - before * axis.d, axis.d), slice(before, before + axis.n), (n - held) // 2


@dataclass(frozen=True)
class Run:
    """Some neighbouring frequencies: ``rows`` of a spectrum."""

    path: Path
    rows: slice
    frequencies: NDArray[np.float64]
    legs: list[_Leg]

    @property
    def table_bytes(self) -> int:
        """What an ``Extrapolator`` for this run holds."""
        tables = sum(len(layer.references) + 1 for leg in self.legs for layer in leg.layers)
        return 8 * len(self.frequencies) * (tables * self.path.size + 4 * len(self.path.heights))

    def parts(self, count: int) -> Iterator["Run"]:
        """Runs of at most so many frequencies."""
        for part in equal_runs(len(self.frequencies), math.ceil(len(self.frequencies) / count)):
            rows = slice(self.rows.start + part.start, self.rows.start + part.stop)
            yield Run(self.path, rows, self.frequencies[part], self.legs)


class Extrapolator:
    """U, for a run: from wavefields at the datum, (..., frequencies, padded grid), to (..., frequencies, traces)."""

    def __init__(self, run: Run, decay: bool = True) -> None:
        self._path, self._legs = run.path, run.legs
        self._steps = [[layer.at(run.frequencies, decay) for layer in leg.layers] for leg in run.legs]
        radians = (-2 * np.pi * run.frequencies[:, None]).astype(np.float32)
        self._factors = [
            {level: tap.weights * phasor(radians * tap.delays) for level, tap in leg.taps.items()} for leg in run.legs
        ]

    def forward(self, datum: Field) -> Field:
        """U datum."""
        flat, gridded = datum.shape, datum.shape[:-1] + self._path.shape
        traces = np.zeros((*flat[:-1], len(self._path.heights)), np.complex64)
        for leg, steps, factors in zip(self._legs, self._steps, self._factors, strict=True):
            field = datum
            for level in range(len(steps) + 1):
                if level:
                    step = steps[level - 1]
                    field = (step.forward if leg.upward else step.adjoint)(field.reshape(gridded)).reshape(flat)
                if tap := leg.taps.get(level):
                    traces[..., tap.traces] += factors[level] * tap.sampler.read(field)
        return traces

    def adjoint(self, traces: Field) -> Field:
        """U^H traces."""
        flat, gridded = (*traces.shape[:-1], self._path.size), traces.shape[:-1] + self._path.shape
        fields = []
        for leg, steps, factors in zip(self._legs, self._steps, self._factors, strict=True):
            field = np.zeros(flat, np.complex64)
            for level in range(len(steps), -1, -1):
                if tap := leg.taps.get(level):
                    tap.sampler.add(factors[level].conj() * traces[..., tap.traces], field)
                if level:
                    step = steps[level - 1]
                    field = (step.adjoint if leg.upward else step.forward)(field.reshape(gridded)).reshape(flat)
            fields.append(field)
        return sum(fields[1:], fields[0])
