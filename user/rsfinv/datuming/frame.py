"""A tight frame of local plane waves."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from rsfinv.parallel import parallel_imap, parallel_map
from rsfinv.waves.phaseshift import Field


class PlaneWaves:
    """G cuts spectra into half-overlapping windows of frequency and position, and Fourier transforms each.

    Spectra are (frequency, *grid), and coefficients (band, time, *window, *wavenumber). G^H G is the identity.
    ``band`` is the frequencies from one window to the next, and ``hops`` about as many nodes as there should be.
    """

    def __init__(self, shape: tuple[int, ...], band: int, hops: Sequence[int]) -> None:
        self._spectra, self._band, self._axes = shape, band, tuple(range(-len(hops), 0))
        self.hops, self._tiles = zip(*map(_tiling, shape[1:], hops), strict=True)
        self._windows = [count - 1 for count in self._tiles]
        self.shape = (math.ceil(shape[0] / band) + 1, 2 * band, *self._windows, *(2 * hop for hop in self.hops))
        self._padded = [hop * count for hop, count in zip(self.hops, self._tiles, strict=True)]
        self._inside = tuple(slice((m - n) // 2, (m + n) // 2) for m, n in zip(self._padded, shape[1:], strict=True))
        self._space_taper = np.prod(np.meshgrid(*map(_taper, self.hops), indexing="ij"), axis=0)
        self._frequency_taper = _taper(band).reshape(-1, *[1] * len(hops))

    def power(self, field: Field) -> list[NDArray[np.float32]]:
        """|G field|^2, in each band."""
        return parallel_map(lambda band: np.abs(self._analyse(field, band)) ** 2, range(self.shape[0]))

    def weigh(self, field: Field, weights: Sequence[NDArray[np.float32]]) -> Field:
        """G^H diag(weights) G field."""

        def weigh(band: int) -> Field:
            coefficients = self._analyse(field, band)
            coefficients *= weights[band]
            return self._synthesise(coefficients)

        result = np.zeros(self._spectra, np.complex64)
        for band, spectra in enumerate(parallel_imap(weigh, range(self.shape[0]))):
            frequencies, within = self._frequencies(band)
            result[frequencies] += spectra[within]
        return result.reshape(field.shape)

    def _frequencies(self, band: int) -> tuple[slice, slice]:
        """A band's frequencies, and their place in its window."""
        first = (band - 1) * self._band
        start, stop = max(first, 0), min(first + 2 * self._band, self._spectra[0])
        return slice(start, stop), slice(start - first, stop - first)

    def _analyse(self, field: Field, band: int) -> Field:
        frequencies, within = self._frequencies(band)
        spectra = np.zeros((2 * self._band, *self._padded), np.complex64)
        spectra[(within, *self._inside)] = field.reshape(self._spectra)[frequencies] * self._frequency_taper[within]
        times = fft.fft(spectra, axis=0, norm="ortho", overwrite_x=True)
        windows = sliding_window_view(times, self._space_taper.shape, self._axes)  # type: ignore[call-overload]
        windows = windows[(slice(None), *(slice(None, None, hop) for hop in self.hops))]
        return fft.fftn(windows * self._space_taper, axes=self._axes, norm="ortho", overwrite_x=True)

    def _synthesise(self, coefficients: Field) -> Field:
        """The adjoint of ``_analyse``, as the spectra in the band's window."""
        windows, rank = fft.ifftn(coefficients, axes=self._axes, norm="ortho", overwrite_x=True), len(self.hops)
        windows *= self._space_taper
        tiles = np.zeros((len(windows), *self._tiles, *self.hops), np.complex64)
        for halves in product((0, 1), repeat=rank):
            places = (slice(half, half + n) for half, n in zip(halves, self._windows, strict=True))
            nodes = tuple(slice(half * hop, (half + 1) * hop) for half, hop in zip(halves, self.hops, strict=True))
            tiles[(slice(None), *places)] += windows[(*(slice(None),) * (rank + 1), *nodes)]
        order = [0, *(axis for i in range(1, rank + 1) for axis in (i, rank + i))]
        times = tiles.transpose(order).reshape(-1, *self._padded)[(slice(None), *self._inside)]
        return fft.ifft(times, axis=0, norm="ortho") * self._frequency_taper


def _tiling(count: int, hop: int) -> tuple[int, int]:
    """A hop near the one given, and a number of them that covers an axis with equal margins of at least one hop."""
    inner = math.ceil(count / hop)
    tilings = ((math.ceil(count / hops) + more, hops + 2) for hops in (inner, inner + 1) for more in (0, 1))
    return next((hop, hops) for hop, hops in tilings if (hop * hops - count) % 2 == 0)


def _taper(hop: int) -> Field:
    """Complex, since numpy would convert a real one in every product."""
    return np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.complex64)
