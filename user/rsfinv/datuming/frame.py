"""A tight frame of local plane waves."""

import math
from collections.abc import Sequence
from itertools import pairwise, product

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
        self._frequency_taper = _taper(band).reshape(-1, *[1] * 2 * len(hops))

    def power(self, field: Field) -> list[NDArray[np.float32]]:
        """|G field|^2, in each band."""
        halves = self._to_wavenumbers(field)
        return parallel_map(lambda band: np.abs(self._to_times(halves, band)) ** 2, range(self.shape[0]))

    def weigh(self, field: Field, weights: Sequence[NDArray[np.float32]]) -> Field:
        """G^H diag(weights) G field."""
        halves = self._to_wavenumbers(field)

        def weigh(band: int) -> Field:
            coefficients = self._to_times(halves, band)
            coefficients *= weights[band]
            spectra = fft.ifft(coefficients, axis=0, norm="ortho", overwrite_x=True)
            return np.multiply(spectra, self._frequency_taper, out=spectra)

        bands = pairwise(parallel_imap(weigh, range(self.shape[0])))
        overlaps = [lower[self._band :] + upper[: self._band] for lower, upper in bands]
        return np.concatenate(parallel_map(self._to_grid, overlaps))[: len(field)].reshape(field.shape)

    def _to_wavenumbers(self, field: Field) -> list[Field]:
        """The transforms of the spatial windows, as (frequency, *window, *wavenumber) for each half of a band."""

        def transform(first: int) -> Field:
            some = field.reshape(self._spectra)[first : first + self._band]
            padded = np.zeros((self._band, *self._padded), np.complex64)
            padded[(slice(len(some)), *self._inside)] = some
            windows = sliding_window_view(padded, self._space_taper.shape, self._axes)  # type: ignore[call-overload]
            windows = windows[(slice(None), *(slice(None, None, hop) for hop in self.hops))]
            return fft.fftn(windows * self._space_taper, axes=self._axes, norm="ortho", overwrite_x=True)

        halves = parallel_map(transform, range(0, self._spectra[0], self._band))
        return [np.zeros_like(halves[0]), *halves, np.zeros_like(halves[0])]

    def _to_times(self, halves: list[Field], band: int) -> Field:
        spectra = np.concatenate(halves[band : band + 2])
        spectra *= self._frequency_taper
        return fft.fft(spectra, axis=0, norm="ortho", overwrite_x=True)

    def _to_grid(self, half: Field) -> Field:
        """The adjoint of ``_to_wavenumbers``, for one half of a band."""
        windows, rank = fft.ifftn(half, axes=self._axes, norm="ortho", overwrite_x=True), len(self.hops)
        windows *= self._space_taper
        tiles = np.zeros((len(windows), *self._tiles, *self.hops), np.complex64)
        for corner in product((0, 1), repeat=rank):
            places = (slice(i, i + n) for i, n in zip(corner, self._windows, strict=True))
            nodes = (slice(i * hop, (i + 1) * hop) for i, hop in zip(corner, self.hops, strict=True))
            tiles[(slice(None), *places)] += windows[(*(slice(None),) * (rank + 1), *nodes)]
        order = [0, *(axis for i in range(1, rank + 1) for axis in (i, rank + i))]
        return tiles.transpose(order).reshape(-1, *self._padded)[(slice(None), *self._inside)]


def _tiling(count: int, hop: int) -> tuple[int, int]:
    """A hop near the one given, and a number of them that covers an axis with equal margins of at least one hop."""
    inner = math.ceil(count / hop)
    tilings = ((math.ceil(count / hops) + more, hops + 2) for hops in (inner, inner + 1) for more in (0, 1))
    return next((hop, hops) for hop, hops in tilings if (hop * hops - count) % 2 == 0)


def _taper(hop: int) -> Field:
    """Complex, since numpy would convert a real one in every product."""
    return np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.complex64)
