"""U, the continuation of an upcoming wavefield from the datum to the traces.

The wavefield is stepped away from the datum through flat levels, and each trace reads it at its own position and
depth (Reshef, 1991):

    U = sum_l  R_l  P_l ... P_2 P_1,

where P_l is the nonstationary phase shift from level l - 1 to level l (Smith, Sen and Ferguson, equation 5), and R_l
interpolates level l at the traces near it and adds the vertical delay to each. Traces below the datum have levels of
their own, with P^H in place of P. Evanescent waves decay either way.

Steps are a fixed share of a wavelength, so each octave has levels of its own, and low frequencies are cheap.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.linear import IDENTITY, Operator, as_slice, diagonal
from rsfinv.datuming.sampling import interpolation, lagrange_weights
from rsfinv.memory import require_memory
from rsfinv.parallel import parallel_map
from rsfinv.waves.phaseshift import Field, Layer, phasor

# A step reaches this many depths of the datum sideways: 85 degrees. Flatter waves would wrap round in time, and
# their long tails would defeat any local preconditioner.
APERTURE = 12
_FREE_STEP = 0.8  # the thickest step, in shortest wavelengths, between the datum and the nearest trace
_RELIEF_STEP = 0.4  # and among the traces, where levels are interpolated
_OCTAVES = 4  # below this many octaves under the Nyquist frequency, all frequencies share their levels
_BLOCK = 2**16  # wavefield samples in a block of frequencies: fewer spend their time in Python, more miss the cache
_STORED = 10**9  # bytes of phase shifts that are stored; the rest are computed again at each use


class _Level(NamedTuple):
    """What P_l and R_l need that does not depend on frequency."""

    layer: Layer | None  # that leads to it; None at the datum
    upward: bool
    traces: NDArray[np.intp] | slice | None  # that read it
    lateral: Operator  # interpolation at those traces
    weights: NDArray[np.float32]  # of the interpolation between levels
    delays: NDArray[np.float32]  # vertical time from the level to each trace


class Continuation:
    """U at rising ``frequencies``: from wavefields (..., frequency, node) to (..., frequency, trace).

    The depth steps suit waves of ``slowness``, by default the model's greatest. ``error`` is that of the phase shifts
    at 70 degrees: see ``reference_slownesses``.
    """

    def __init__(
        self, grid: PaddedGrid, frequencies: NDArray, nyquist: float, slowness: float = np.inf, error: float = 0.01
    ) -> None:
        self.grid, self.frequencies, slowness = grid, frequencies, min(slowness, grid.slowest)
        octaves = np.floor(np.log2(nyquist / np.maximum(frequencies, nyquist / 2**_OCTAVES)) + 1e-9)
        self._tops = nyquist / 2**octaves
        sides = np.unique(grid.heights >= 0)
        self._levels = {
            top: [_levels(grid, upward, top, slowness, error) for upward in sides] for top in np.unique(self._tops)
        }

    def blocks(self, most: int | None = None) -> list[slice]:
        """Blocks of at most so many frequencies, that share their levels."""
        most = most or max(_BLOCK // self.grid.size, 1)
        octaves = [np.flatnonzero(self._tops == top) for top in self._levels]
        parts = (part for own in octaves for part in np.array_split(own, math.ceil(len(own) / most)))
        return [slice(part[0], part[-1] + 1) for part in parts]

    def nbytes(self, block: slice) -> int:
        """The memory that U holds for a block of frequencies."""
        levels = itertools.chain(*self._levels[self._tops[block.start]])
        tables = sum(len(level.layer.references) + 1 for level in levels if level.layer)
        return 8 * (block.stop - block.start) * (tables * self.grid.size + 4 * len(self.grid.heights))

    def stored_bytes(self) -> int:
        """The memory that ``whole`` holds."""
        return min(sum(map(self.nbytes, self.blocks())), _STORED)

    def at(self, block: slice, decay: bool = True) -> Operator:
        """U for one block of frequencies. Without ``decay``, evanescent waves pass unchanged."""
        frequencies, grid = self.frequencies[block], self.grid
        omega = (2 * np.pi * frequencies[:, None]).astype(np.float32)
        sides = [
            [
                (
                    _phase_shift(level, frequencies, decay),
                    diagonal(level.weights * phasor(-omega * level.delays)) @ level.lateral,
                    level.traces,
                )
                for level in levels
            ]
            for levels in self._levels[self._tops[block.start]]
        ]

        def forward(datum: Field) -> Field:
            data = np.zeros((*datum.shape[:-1], len(grid.heights)), np.complex64)
            for side in sides:
                field = datum
                for P, R, traces in side:
                    field = P(field)
                    if traces is not None:
                        data[..., traces] += R(field)
            return data

        def adjoint(data: Field) -> Field:
            fields = []
            for side in sides:
                field = np.zeros((*data.shape[:-1], grid.size), np.complex64)
                for P, R, traces in reversed(side):
                    if traces is not None:
                        field += R.adjoint(data[..., traces])
                    field = P.adjoint(field)
                fields.append(field)
            return sum(fields[1:], fields[0])

        return Operator(forward, adjoint)

    def whole(self) -> Operator:
        """U for all frequencies, on threads, for repeated use."""
        blocks = self.blocks()[::-1]  # the costliest first, so that the threads finish together
        count = np.searchsorted(np.cumsum([self.nbytes(block) for block in blocks]), _STORED)
        stored = parallel_map(self.at, blocks[:count])

        def by_blocks(apply: Callable[[Operator, Field], Field], spectra: Field) -> Field:
            def one(i: int) -> Field:
                return apply(stored[i] if i < count else self.at(blocks[i]), spectra[..., blocks[i], :])

            return np.concatenate(parallel_map(one, range(len(blocks)))[::-1], axis=-2)

        return Operator(lambda x: by_blocks(lambda U, x: U(x), x), lambda y: by_blocks(lambda U, y: U.H(y), y))


def _phase_shift(level: _Level, frequencies: NDArray, decay: bool) -> Operator:
    """P_l, on flattened wavefields."""
    if level.layer is None:
        return IDENTITY
    step, shape = level.layer.at(frequencies, decay), level.layer.slowness.shape
    unflatten = Operator(lambda x: x.reshape(*x.shape[:-1], *shape), lambda y: y.reshape(*y.shape[: -len(shape)], -1))
    delay = unflatten.H @ Operator(step.forward, step.adjoint) @ unflatten
    return delay if level.upward else delay.H


def _levels(grid: PaddedGrid, upward: bool, fmax: float, slowness: float, error: float) -> list[_Level]:
    """The levels from the datum to the farthest trace on one side of it, for frequencies up to ``fmax``."""
    traces = np.flatnonzero((grid.heights >= 0) == upward)
    distances, wavelength = np.abs(grid.heights[traces]), 1 / (fmax * slowness)
    near, far = distances.min(), distances.max()
    free = _step_count(near, _FREE_STEP * wavelength)
    fine = _step_count(far - near, min(_RELIEF_STEP * wavelength, 2 * min(grid.spacing)))
    require_memory(100.0 * grid.size * (free + fine), f"{free + fine} depth steps on a grid of {grid.size} nodes")
    heights = np.r_[np.linspace(0, near, free + 1), np.linspace(near, far, fine + 1)[1:]] * (1 if upward else -1)
    thicknesses, step_times = np.abs(np.diff(heights)), np.abs(np.diff(grid.level_times(heights), axis=0))
    layers = [
        Layer(
            time / thickness,
            thickness,
            grid.spacing,
            fmax=fmax,
            error=error,
            absorption=grid.absorption,
            windows_first=bool(i % 2),
            aperture=APERTURE * grid.reach,
        )
        for i, (time, thickness) in enumerate(zip(step_times, thicknesses, strict=True))
    ]
    none = np.zeros(0, np.float32)
    levels = [_Level(layer, upward, None, IDENTITY, none, none) for layer in (None, *layers)]
    between = (distances - near) * (fine / (far - near) if fine else 0)
    for i, weights in enumerate(lagrange_weights(between, fine + 1), free):
        if (used := np.abs(weights) > 1e-6).any():
            own = traces[used]
            delays = grid.trace_times(own, grid.heights[own]) - grid.trace_times(own, heights[i])
            levels[i] = levels[i]._replace(
                traces=as_slice(own),
                lateral=interpolation(grid.nodes[own], grid.shape),
                weights=weights[used].astype(np.float32),
                delays=delays.astype(np.float32),
            )
    return levels


def _step_count(distance: float, thickest: float) -> int:
    return max(math.ceil(distance / thickest - 1e-4), 0)
