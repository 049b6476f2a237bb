"""Overlapping pieces of a line, each with U: the continuation from plane waves at the datum to its stations.

U is a matrix for each frequency. It is built once, and serves sources and receivers alike. Less its vertical delay it
changes slowly with frequency, so it is computed at a few frequencies and interpolated.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.datuming.continuation import Continuation
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.sampling import lagrange_weights
from rsfinv.grids import ramp
from rsfinv.parallel import parallel_map
from rsfinv.waves.phaseshift import Field, phasor

_NODES = 256  # in a piece: more waste less on the overlap, fewer make the matrices cheaper and the dips more local
_SINES = 0.65, 1.0  # of the angle at the datum, over which waves fade: the flattest are refractions, not reflections
_RESOLUTION = 1.5  # wavenumber samples by which a finite piece blurs an angle
_PER_CYCLE = 6  # frequencies at which U is computed, in each cycle of the longest vertical delay
# Waves from the datum are steep in slow rock, where coarse steps and few reference velocities are accurate enough.
_SLOWNESS = 1.5  # that the depth steps suit, over the datum's
_ERROR = 0.1  # of the phase shifts at 70 degrees
_BATCH = 2**14  # wavefield samples that are continued at a time, which stay in the cache


class Extent(NamedTuple):
    """A piece inverts the stations within ``margin`` of ``start`` to ``stop``, and gives the result between them."""

    start: float
    stop: float
    margin: float

    def holds(self, x: NDArray) -> NDArray[np.bool_]:
        return (x >= self.start - self.margin) & (x <= self.stop + self.margin)

    def share(self, x: NDArray) -> NDArray[np.float32]:
        """The piece's weight in the result. Neighbours cross over in the inner part of their margins."""
        rising, falling = (ramp(2 * (x - edge) / self.margin + 0.5) for edge in (self.start, self.stop))
        return (rising - falling).astype(np.float32)


def extents(x: NDArray, step: float, aperture: float) -> list[Extent]:
    """Equal pieces of the line through stations at ``x``. The two at its ends are open."""
    margin, length = 4 / 3 * aperture, float(np.ptp(x))
    count = math.ceil((length - 2 * margin) / max(_NODES * step - 2 * margin, 3 * margin))
    edges = [-np.inf, *(x.min() + margin + (length - 2 * margin) * np.arange(1, count) / max(count, 1)), np.inf]
    pieces = [Extent(start, stop, margin) for start, stop in pairwise(edges)]
    return [piece for piece in pieces if piece.holds(x).any()]


class PlaneWaveBasis(NamedTuple):
    """A piece's plane waves at one frequency."""

    U: Field  # (station, wave): each wave at the stations
    waves: slice  # their place among the piece's wavenumbers
    sine: NDArray[np.float32]  # of each one's angle at the datum
    taper: NDArray[np.float32]


class Piece:
    """``stations`` numbers those of the line's rows (x, depth) that the piece holds."""

    def __init__(self, extent: Extent, places: NDArray, step: float, overburden: Overburden, fmax: float) -> None:
        self.extent, self.stations = extent, np.flatnonzero(extent.holds(places[:, 0]))
        x, depth = places[self.stations].T
        axis = Axis(math.ceil(np.ptp(x) / step - 1e-3) + 1, x.min(), step)
        grid = PaddedGrid(Spread([axis], depth, x), overburden)
        self._axis, self._k = grid.axes[0], fft.fftshift(fft.fftfreq(grid.size, step))
        self._blur = _RESOLUTION / (grid.size * step)
        self._slowness = datum_slowness(overburden, axis)
        everyone = np.arange(len(x))
        self._delays = grid.trace_times(everyone, grid.heights) - grid.trace_times(everyone, 0.0)

        self._step = 1 / max(_PER_CYCLE * np.abs(self._delays).max(), 8 / fmax)
        frequencies = Axis(math.ceil(fmax / self._step) + 2, 0, self._step).values
        continuation = Continuation(grid, frequencies, frequencies[-1], _SLOWNESS * self._slowness, _ERROR)

        def matrix(block: slice) -> Field:
            frequency, U = frequencies[block.start], continuation.at(block)
            waves = self._waves(min(frequency + 2 * self._step, fmax))
            fields = self.synthesis(self._axis.values)[:, waves].T[:, None]
            batches = np.array_split(fields, min(fields.size // _BATCH + 1, len(fields)))
            columns = np.zeros((len(x), len(self._k)), np.complex64)
            columns[:, waves] = np.concatenate([U(np.ascontiguousarray(batch))[:, 0] for batch in batches]).T
            return columns * phasor(2 * np.pi * frequency * self._delays[:, None])

        self._matrices = np.array(parallel_map(matrix, continuation.blocks(1)[::-1])[::-1])

    def synthesis(self, x: NDArray) -> Field:
        """(position, wave): every plane wave at the datum, at positions ``x``."""
        return self.shifts(x - self._axis.o) / np.float32(np.sqrt(self._axis.n))

    def shifts(self, distances: NDArray) -> Field:
        """(distance, wave): exp(i k distance)."""
        return phasor(2 * np.pi * (np.outer(distances, self._k) % 1))

    def at(self, frequency: float) -> PlaneWaveBasis:
        """The plane waves that propagate at the datum, at a frequency above zero."""
        waves = self._waves(frequency)
        weights = lagrange_weights(np.array([frequency / self._step]), len(self._matrices))[:, 0].astype(np.float32)
        U = sum(weights[i] * self._matrices[i, :, waves] for i in np.flatnonzero(weights))
        k, grazing = self._k[waves], frequency * self._slowness
        taper = ramp((_SINES[1] - (np.abs(k) - self._blur) / grazing) / (_SINES[1] - _SINES[0]))
        delay = phasor(-2 * np.pi * frequency * self._delays[:, None])
        return PlaneWaveBasis(U * delay, waves, (k / grazing).astype(np.float32), taper.astype(np.float32))

    def _waves(self, frequency: float) -> slice:
        most = _SINES[1] * frequency * self._slowness + self._blur
        return slice(*np.searchsorted(self._k, [-most, most]))


def datum_slowness(overburden: Overburden, axis: Axis) -> float:
    """The slowness at the datum along an axis: nearly the greatest, but not that of a small slow patch."""
    return float(np.percentile(overburden.slowness(np.array([overburden.datum]), [axis]), 90))
