"""Two-way acoustic modelling by finite differences, in two or three dimensions. It shares no physics with rsfinv.

    (1 / v^2) d2p/dt2 - rho div(grad p / rho) = w(t) delta(x - s)

so that in a uniform 3-D medium ``p = w(t - r / v) / (4 pi r)``. Three to four cells per shortest wavelength suffice.
The time step is the longest that is stable, and its dispersion is undone exactly by warping frequencies.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import correlate1d

from Recipes.data import Data
from Recipes.leapfrog import REACH, STENCIL, propagate
from rsfinv import Axis
from rsfinv.parallel import parallel_map

_LAYER = 10  # absorbing cells on each side
_BORDER = REACH + _LAYER + REACH  # cells that never move, the layer, and room to interpolate at the model's edge
_KAISER = 6.31  # the window of the interpolating sinc: accurate to 0.1% at four cells a wavelength
_TAIL = 16  # output samples modelled past the end, over which the record fades


def ricker(peak: float, step: float) -> NDArray[np.float64]:
    """A Ricker wavelet of the given peak frequency, centred on its middle sample. It reaches 2.5 times ``peak``."""
    half = math.ceil(1.3 / (peak * step))
    phase = (np.pi * peak * step * np.arange(-half, half + 1)) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def shot_gathers(
    velocity: Data,
    sources: ArrayLike,
    receivers: ArrayLike,
    time: Axis,
    wavelet: NDArray,
    *,
    density: NDArray | None = None,
    strengths: ArrayLike = 1.0,
    free_surface: bool = False,
    aperture: float | None = None,
) -> NDArray[np.float32]:
    """The pressure as (shot, receiver, time). Shots run on threads.

    velocity: on the axes (z, x[, y]). Positions are in that order too, anywhere inside the model.
    sources: (shot, axis), or (shot, point, axis) for points that fire together, each times ``strengths``.
    receivers: (receiver, axis), or (shot, receiver, axis) for a spread that moves.
    wavelet: an odd number of samples at ``time.d``; the middle one is at time zero.
    density: an array like the velocity's; constant by default.
    free_surface: zero pressure at the first depth. Otherwise that edge absorbs, as all the others do.
    aperture: model each shot only this far to the sides of its sources and receivers.
    """
    sources, receivers = np.asarray(sources, float), np.asarray(receivers, float)
    sources = sources[:, None] if sources.ndim == 2 else sources
    sources, receivers = _in_cells(sources, velocity.axes, "source"), _in_cells(receivers, velocity.axes, "receiver")
    receivers = np.broadcast_to(receivers, (len(sources), *receivers.shape[-2:]))
    strengths = np.broadcast_to(strengths, sources.shape[:2])
    spacing = np.array([axis.d for axis in velocity.axes])
    speed = np.asarray(velocity.values, float)
    density = np.ones_like(speed) if density is None else density / np.mean(density, dtype=float)
    if not (speed.min() > 0 and density.min() > 0 and spacing.min() > 0 and len(wavelet) % 2):
        raise ValueError("velocity, density and spacings must be positive, and the wavelet's length odd")
    clock = _Clock(min(_stable_step(speed, density, spacing), time.d / 2), time, wavelet)

    def grid_of(window: tuple[slice, ...]) -> _Grid:
        return _Grid(speed[window], density[window], spacing / clock.step, free_surface)

    whole = grid_of(()) if aperture is None else None

    def shoot(shot: int) -> NDArray[np.float32]:
        first, window = _window(np.vstack([sources[shot], receivers[shot]]), speed.shape, spacing, aperture)
        grid = whole or grid_of(window)
        record = grid.run(sources[shot] - first, strengths[shot], receivers[shot] - first, clock)
        return record.T @ clock.resampler * np.float32(spacing[0] ** 2 / spacing.prod())

    return np.stack(parallel_map(shoot, range(len(sources))))


def _in_cells(points: NDArray, axes: Sequence[Axis], name: str) -> NDArray:
    if points.shape[-1] != len(axes):
        raise ValueError(f"each {name} needs {len(axes)} coordinates, depth first")
    cells = (points - [axis.o for axis in axes]) / [axis.d for axis in axes]
    outside = ~((cells > -1e-3) & (cells < [axis.n - 1 + 1e-3 for axis in axes])).all(axis=-1)
    if outside.any():
        raise ValueError(f"the {name} at (z, x[, y]) = {points[outside][0]} is outside the model")
    return np.clip(cells, 0, [axis.n - 1 for axis in axes])


def _window(
    cells: NDArray, shape: tuple[int, ...], spacing: NDArray, aperture: float | None
) -> tuple[NDArray, tuple[slice, ...]]:
    """The first cell of the part of the model that a shot needs, and its slices."""
    margin = np.full(len(shape), np.inf if aperture is None else aperture) / spacing
    margin[0] = np.inf
    first = np.maximum(np.floor(cells.min(axis=0) - margin), 0).astype(int)
    end = np.minimum(np.ceil(cells.max(axis=0) + margin) + 1, shape[::-1]).astype(int)
    return first, tuple(map(slice, first[::-1], end[::-1]))


def _buoyancy(density: NDArray, axis: int) -> NDArray:
    """One over the density, half a cell along a numpy axis."""
    return 1 / correlate1d(density, [0.5, 0.5], axis, mode="nearest", origin=-1)


def _stable_step(speed: NDArray, density: NDArray, spacing: NDArray) -> float:
    """From Gershgorin's bound on the operator's eigenvalues, which holds at any contrast of density."""
    root, weights = speed * np.sqrt(density), np.abs(np.r_[STENCIL[::-1], STENCIL])
    bound = np.zeros_like(speed)
    for axis, step in enumerate(spacing[::-1]):
        flow = _buoyancy(density, axis) * correlate1d(root, weights, axis, mode="nearest", origin=-1)
        bound += root * correlate1d(flow, weights, axis, mode="nearest") / step**2
    return 0.98 * 2 / math.sqrt(bound.max())


class _Clock:
    """Time stepping without dispersion.

    Leapfrog steps of length s answer at the frequency w' as the true equation does at ``w = (2 / s) sin(w' s / 2)``.
    So the wavelet's spectrum is moved from w to w', and the record's from w' back to w, onto the output's samples.
    """

    def __init__(self, step: float, time: Axis, wavelet: NDArray) -> None:
        self.step = step
        self.every = max(int(0.8 * time.d / step), 1)
        onset = int(np.argmax(wavelet != 0))
        lead = 4  # samples of room for the warp to spread the wavelet
        start = (onset - len(wavelet) // 2 - lead) * time.d
        length = time.last - start + _TAIL * time.d
        steps = step * np.arange(math.ceil(length / step))
        count = math.ceil(max(length / time.d, len(wavelet)))
        true = (np.arange(count) + 0.5) * np.pi / (count * time.d)
        warped = 2 / step * np.arcsin(true * step / 2)

        spectrum = np.exp(-1j * np.outer(true, time.d * (lead + np.arange(len(wavelet) - onset)))) @ wavelet[onset:]
        pulse = (np.exp(1j * np.outer(steps, warped)) @ (spectrum / np.cos(warped * step / 2))).real / count
        self.signal = np.cumsum(pulse)  # the first-order system takes the wavelet's integral

        recorded = steps[:: self.every]
        fade = np.sin(np.pi / 2 * np.clip((length - recorded) / (_TAIL * time.d), 0, 1)) ** 2
        analysis = fade[:, None] * np.exp(-1j * np.outer(recorded, warped)) * (self.every * step)
        synthesis = np.exp(1j * np.outer(true, time.values - start)) / (count * time.d)
        self.resampler = (analysis @ synthesis).real.astype(np.float32)


class _Grid:
    """The model with its borders, as the flat arrays of ``leapfrog``. ``pace`` is each spacing over the time step."""

    def __init__(self, speed: NDArray, density: NDArray, pace: NDArray, free_surface: bool) -> None:
        self.free_surface = free_surface
        self.before = np.array([REACH if free_surface else _BORDER] + [_BORDER] * (speed.ndim - 1))
        borders = [(before, _BORDER) for before in self.before[::-1]]
        speed, density = np.pad(speed, borders, "edge"), np.pad(density, borders, "edge")
        self.strides = np.cumprod([1, *speed.shape[:0:-1]]).astype(np.uint64)
        inside = np.pad(np.ones([count - 2 * REACH for count in speed.shape]), REACH)
        self.courant_squared = (inside * (speed / pace[0]) ** 2).ravel()
        self.medium = np.empty((4, speed.ndim, speed.size), np.float32)
        for axis in range(speed.ndim):
            along = speed.ndim - 1 - axis
            self.medium[0, axis] = (inside * density * (speed / pace[axis]) ** 2).ravel()
            self.medium[1, axis] = (inside * _buoyancy(density, along)).ravel()
            for row, shift in ((2, 0.0), (3, 0.5)):
                profile = self._decay(speed.shape[along], shift, speed.max() / pace[axis], axis)
                self.medium[row, axis] = np.broadcast_to(profile.reshape(-1, *[1] * axis), speed.shape).ravel()

    def _decay(self, count: int, shift: float, courant: float, axis: int) -> NDArray:
        """What is left of a field after one step, across an axis: a quadratic damping profile."""
        cells = np.arange(count) + shift
        near = 0 if self.free_surface and axis == 0 else REACH + _LAYER - cells
        depth = np.clip(np.maximum(near, cells - (count - 1 - REACH - _LAYER)) / _LAYER, 0, 1)
        return np.exp(-2.4 * courant * depth**2)

    def _taps(self, points: NDArray) -> tuple[NDArray, NDArray]:
        """The cells around each point and their weights: a windowed sinc, folded at a free surface."""
        cells, weights = np.zeros((len(points), 1), np.uint64), np.ones((len(points), 1))
        for axis, position in enumerate(points.T):
            near = np.floor(position)[:, None] + np.arange(1 - REACH, REACH + 1)
            distance = near - position[:, None]
            sinc = np.sinc(distance) * np.i0(_KAISER * np.sqrt(1 - (distance / REACH) ** 2)) / np.i0(_KAISER)
            if self.free_surface and axis == 0:
                near, sinc = np.abs(near), sinc * np.sign(near)
            offsets = (near + self.before[axis]).astype(np.uint64) * self.strides[axis]
            cells = (offsets[:, :, None] + cells[:, None]).reshape(len(points), -1)
            weights = (sinc[:, :, None] * weights[:, None]).reshape(len(points), -1)
        return cells, weights.astype(np.float32)

    def run(self, sources: NDArray, strengths: NDArray, receivers: NDArray, clock: _Clock) -> NDArray[np.float32]:
        """One shot's record, for a source of unit weight in a cell whose sides are the depth step."""
        cells, weights = self._taps(sources)
        weights = weights * strengths[:, None] * self.courant_squared[cells]
        scale = np.abs(weights).max() * np.abs(clock.signal).max() or 1.0
        source = cells.ravel(), (weights.ravel() / scale).astype(np.float32)
        # Noise far below round-off keeps the fields clear of subnormal numbers, which are many times slower.
        parts = np.random.default_rng(0).random(self.medium[0].shape, np.float32) * self.medium[0] * np.float32(1e-15)
        signal, taps = clock.signal.astype(np.float32), self._taps(receivers)
        record = propagate(
            parts, tuple(self.medium), self.strides, self.free_surface, source, signal, taps, clock.every
        )
        return record * np.float32(scale)
