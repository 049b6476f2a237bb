"""A tight frame of local plane waves."""

import math
import threading
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from rsfinv.solvers.sweep import shrinking_runs
from rsfinv.threads import parallel_map
from rsfinv.waves.phaseshift import Field

_PART = 3 * 2**16  # coefficients in a thread's task, on average


class PlaneWaves:
    """F cuts spectra into half-overlapping windows of position and frequency, and Fourier transforms each.

    Spectra are (frequency, *grid), and coefficients (band, *window, time, *wavenumber). F^H F is the identity.
    ``band`` is the frequencies from one window to the next, and ``hops`` about as many nodes as there should be.
    """

    def __init__(self, shape: tuple[int, ...], band: int, hops: Sequence[int]) -> None:
        self._spectra, self._band, self._rank = shape, band, len(hops)
        self.hops, counts = zip(*map(_tiling, shape[1:], hops), strict=True)
        windows, widths = [count - 1 for count in counts], [2 * hop for hop in self.hops]
        self.shape = (math.ceil(shape[0] / band) + 1, *windows, 2 * band, *widths)
        self._margins = [(hop * count - n) // 2 for hop, count, n in zip(self.hops, counts, shape[1:], strict=True)]
        self._axes = tuple(range(-self._rank, 0))
        self._in_space = np.prod(np.meshgrid(*map(_taper, self.hops), indexing="ij"), axis=0)
        self._in_frequency = _taper(band).reshape(-1, *[1] * self._rank)
        self._parts = shrinking_runs(windows[0], math.prod(self.shape) // _PART + 1)

    def power(self, field: Field) -> NDArray[np.float32]:
        """|F field|^2."""
        power = np.empty(self.shape, np.float32)
        parallel_map(lambda part: np.square(np.abs(self._analyse(field, part)), out=power[:, part]), self._parts)
        return power

    def weigh(self, field: Field, weights: NDArray[np.float32]) -> Field:
        """F^H diag(weights) F field."""
        result, adding = np.zeros(self._spectra, np.complex64), threading.Lock()

        def weigh(part: slice) -> None:
            coefficients = self._analyse(field, part)
            coefficients *= weights[:, part]
            strip, (nodes, inside) = self._synthesise(coefficients), self._place(part)
            with adding:  # a sample is a sum of two terms at most, so their order does not matter
                result[:, nodes] += strip[inside]

        parallel_map(weigh, self._parts)
        return result.reshape(field.shape)

    def _place(self, part: slice) -> tuple[slice, tuple[slice, ...]]:
        """The nodes on the first axis that some windows cover, and their place in the padded strip of those windows."""
        first = part.start * self.hops[0] - self._margins[0]
        start, stop = max(first, 0), min((part.stop + 1) * self.hops[0] - self._margins[0], self._spectra[1])
        others = (slice(margin, margin + n) for margin, n in zip(self._margins[1:], self._spectra[2:], strict=True))
        return slice(start, stop), (slice(None), slice(start - first, stop - first), *others)

    def _strip(self, windows: Sequence[int]) -> list[int]:
        """The nodes that so many windows cover on each axis."""
        return [(count + 1) * hop for count, hop in zip(windows, self.hops, strict=True)]

    def _analyse(self, field: Field, part: slice) -> Field:
        band, count, lateral = self._band, self._spectra[0], tuple(range(1, self._rank + 1))
        windows = (part.stop - part.start, *self.shape[2 : self._rank + 1])
        strip = np.zeros((count, *self._strip(windows)), np.complex64)
        nodes, inside = self._place(part)
        strip[inside] = field.reshape(self._spectra)[:, nodes]
        cut = sliding_window_view(strip, self._in_space.shape, lateral)[(slice(None), *map(_every, self.hops))]
        padded = np.zeros(((self.shape[0] + 1) * band, *cut.shape[1:]), np.complex64)
        padded[band : band + count] = fft.fftn(cut * self._in_space, axes=self._axes, norm="ortho", overwrite_x=True)
        bands = np.moveaxis(sliding_window_view(padded, 2 * band, 0)[::band], -1, self._rank + 1)
        tapered = np.multiply(bands, self._in_frequency, order="C")
        return fft.fft(tapered, axis=self._rank + 1, norm="ortho", overwrite_x=True)

    def _synthesise(self, coefficients: Field) -> Field:
        """The adjoint of ``_analyse``, as far as its padded strip."""
        band, count, rank = self._band, self._spectra[0], self._rank
        bands = fft.ifft(coefficients, axis=rank + 1, norm="ortho", overwrite_x=True)
        bands *= self._in_frequency
        bands = np.moveaxis(bands, rank + 1, 1)
        spectra = np.add(bands[:-1, band:], bands[1:, :band], order="C").reshape(-1, *bands.shape[2:])[:count]
        cut = fft.ifftn(spectra, axes=self._axes, norm="ortho", overwrite_x=True)
        cut *= self._in_space
        windows = cut.shape[1 : rank + 1]
        tiles = np.zeros((count, *(n + 1 for n in windows), *self.hops), np.complex64)
        for halves in product((0, 1), repeat=rank):
            places = (slice(half, half + n) for half, n in zip(halves, windows, strict=True))
            nodes = (slice(half * hop, (half + 1) * hop) for half, hop in zip(halves, self.hops, strict=True))
            tiles[(slice(None), *places)] += cut[(..., *nodes)]
        order = [0, *(axis for i in range(1, rank + 1) for axis in (i, rank + i))]
        return tiles.transpose(order).reshape(count, *self._strip(windows))


def _tiling(count: int, hop: int) -> tuple[int, int]:
    """A hop near the one given, and a number of them that covers an axis with equal margins of at least one hop."""
    inner = math.ceil(count / hop)
    tilings = ((math.ceil(count / hops) + more, hops + 2) for hops in (inner, inner + 1) for more in (0, 1))
    return next((hop, hops) for hop, hops in tilings if (hop * hops - count) % 2 == 0)


def _taper(hop: int) -> Field:
    """Complex, since numpy would convert a real one in every product."""
    return np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.complex64)


def _every(step: int) -> slice:
    return slice(None, None, step)
