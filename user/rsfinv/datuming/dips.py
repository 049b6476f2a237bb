"""A covariance of the wavefield at the datum that favours its locally strongest dips."""

import math
import threading
from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from rsfinv.datuming.operator import Propagator
from rsfinv.memory import require_memory
from rsfinv.threads import parallel_imap, parallel_map
from rsfinv.waves.phaseshift import Field

_WAVELENGTHS = 6  # dominant ones from one window to the next
_HOPS = {1: (12, 64), 2: (12, 24)}  # the fewest and most nodes for that, on a line and on an area
_BAND = 0.3  # from one band to the next, in dominant frequencies
_MEAN = 0.2  # the exponent of the mean over bands
_FLOOR = 1e-6  # of the typical strong power


def _tiling(count: int, hop: int) -> tuple[int, int]:
    """A hop near the one given, and a number of them that covers an axis with equal margins of at least one hop."""
    inner = math.ceil(count / hop)
    tilings = ((math.ceil(count / hops) + more, hops + 2) for hops in (inner, inner + 1) for more in (0, 1))
    return next((hop, hops) for hop, hops in tilings if (hop * hops - count) % 2 == 0)


class DipPrior:
    """C = F^H diag(variance) F, where F is a tight frame of local plane waves.

    F cuts the spectra into half-overlapping windows of frequency and position, and transforms each to time and
    wavenumber. Reweighting the variance by the coefficients' size seeks their least one-norm. An alias lies at another
    slowness in each band, where a true dip has the same in all, so the size is shared along lines of one slowness.
    """

    def __init__(self, propagator: Propagator, dominant: float) -> None:
        path, frequencies = propagator.path, propagator.frequencies
        self._shape, step = (len(frequencies), *path.shape), 1 / (propagator.length * propagator.time.d)
        band = max(round(_BAND * dominant / step), 2)
        nodes = np.clip(_WAVELENGTHS / (dominant * path.slowest * np.array(path.spacing)), *_HOPS[len(path.shape)])
        lateral = [_tiling(count, round(hop)) for count, hop in zip(path.shape, nodes, strict=True)]
        self._hops, self._counts = zip((band, math.ceil(len(frequencies) / band) + 2), *lateral, strict=True)
        starts = [(hop * hops - count) // 2 for (hop, hops), count in zip(lateral, path.shape, strict=True)]
        self._inside = tuple(slice(start, start + count) for start, count in zip(starts, path.shape, strict=True))
        self._strip = (2 * band, *(hop * hops for hop, hops in lateral))
        padded = math.prod(self._hops) * math.prod(self._counts)
        require_memory((24 + 12 * 2 ** len(path.shape)) * padded, f"reg=dip on {path.size} nodes")
        tapers = (np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) for hop in self._hops)
        self._taper = np.prod(np.meshgrid(*tapers, indexing="ij"), axis=0).astype(np.float32)
        self._axes = tuple(range(-len(self._shape), 0))

        # For each band: which wavenumbers propagate, and on each axis the blur from a slowness to wavenumbers.
        self._bands = range(self._counts[0] - 1)
        centres, width = np.array(self._bands) * band * step, band * step
        wavenumbers = [fft.fftfreq(2 * hop, spacing) for (hop, _), spacing in zip(lateral, path.spacing, strict=True)]
        radius = np.sqrt(np.sum(np.meshgrid(*(k**2 for k in wavenumbers), indexing="ij"), axis=0))
        beyond = ((radius - (centre + width / 2) * path.slowest) / max(k[1] for k in wavenumbers) for centre in centres)
        self._cones = [(0.5 - 0.5 * np.tanh(1.5 * excess - 0.5)).astype(np.float32) for excess in beyond]
        self._blurs = [[_blur(k, centre, width, path.slowest, dominant) for k in wavenumbers] for centre in centres]
        self._variance: list[NDArray[np.float32]] = []

    def _rows(self, band: int) -> tuple[slice, tuple[slice, ...]]:
        """A band's frequencies, and the place of the grid at those frequencies in its padded strip."""
        hop = self._hops[0]
        start, stop = max((band - 1) * hop, 0), min((band + 1) * hop, self._shape[0])
        return slice(start, stop), (slice(start - (band - 1) * hop, stop - (band - 1) * hop), *self._inside)

    def _analyse(self, field: Field, band: int) -> Field:
        strip, (rows, inside) = np.zeros(self._strip, np.complex64), self._rows(band)
        strip[inside] = field.reshape(self._shape)[rows]
        windows = sliding_window_view(strip, self._taper.shape)[tuple(slice(None, None, hop) for hop in self._hops)]
        return fft.fftn(windows[0] * self._taper, axes=self._axes, norm="ortho", overwrite_x=True)

    def __call__(self, field: Field) -> Field:
        """C field."""
        result, rank, adding = np.zeros(self._shape, np.complex64), len(self._shape) - 1, threading.Lock()
        order = [rank, *(axis for i in range(rank) for axis in (i, rank + 1 + i))]

        def weigh(band: int) -> None:
            local = self._analyse(field, band)
            local *= self._variance[band]
            local = fft.ifftn(local, axes=self._axes, norm="ortho", overwrite_x=True)
            local *= self._taper
            tiles = np.zeros((*self._counts[1:], 2 * self._hops[0], *self._hops[1:]), np.complex64)
            for halves in product((0, 1), repeat=rank):
                places = [slice(half, half + count - 1) for half, count in zip(halves, self._counts[1:], strict=True)]
                parts = [slice(half * hop, (half + 1) * hop) for half, hop in zip(halves, self._hops[1:], strict=True)]
                tiles[tuple(places)] += local[(..., *parts)]
            strip, (rows, inside) = tiles.transpose(order).reshape(self._strip), self._rows(band)
            with adding:  # each sample is a sum of two terms, so their order does not matter
                result[rows] += strip[inside]

        parallel_map(weigh, self._bands)
        return result.reshape(field.shape)

    def learn(self, field: Field) -> None:
        """Take the variance from a wavefield. The first is a mere back-projection, so its dips are not believed."""
        rank, first = len(self._shape) - 1, not self._variance
        self._variance = []

        def local_power(band: int) -> NDArray[np.float32]:
            power = np.abs(self._analyse(field, band)) ** 2
            if first:
                return power.mean(axis=self._axes[1:], keepdims=True) * self._cones[band]
            return ndimage.gaussian_filter(power, 0.6, mode="nearest", axes=range(rank))

        powers = parallel_map(local_power, self._bands)
        levels = np.array([power.mean(dtype=np.float64) for power in powers])
        levels = (levels / max(levels.max(), 1e-300)).astype(np.float32)
        if not first:
            # A mean this close to the geometric one keeps only the dips that all the bands agree on.
            shares = levels / (levels + 0.02) ** (1 + _MEAN)
            dips: Any = sum(
                parallel_imap(lambda b: _along_axes(powers[b], self._blurs[b]) ** _MEAN * shares[b], self._bands)
            )
            dips = (dips / np.float32(np.max(dips) or 1)) ** (1 / _MEAN)

            def favour(band: int) -> None:
                covers = ((blur.T, blur.sum(axis=0)) for blur in self._blurs[band])
                back = [blur / (cover + 0.01 * cover.max())[:, None] for blur, cover in covers]
                powers[band] = np.sqrt(np.sqrt(powers[band])) * _along_axes(dips, back) * levels[band] ** 0.75

            parallel_map(favour, self._bands)
        sums = parallel_map(lambda power: [np.sum(each, dtype=np.float64) for each in (power * power, power)], powers)
        squares, whole = np.sum(sums, axis=0)
        typical = np.float32(squares / max(whole, 1e-300) or 1)

        def settle(band: int) -> None:
            powers[band] = np.sqrt(powers[band] / typical + np.float32(_FLOOR)) * self._cones[band]

        parallel_map(settle, self._bands)
        self._variance = powers


def _blur(wavenumbers: NDArray, frequency: float, width: float, slowest: float, dominant: float) -> NDArray[np.float32]:
    """(slowness, wavenumber): where a plane wave lies in a band, with each row summing to one."""
    step = abs(wavenumbers[1])
    slowness = (
        slowest * np.linspace(-1.1, 1.1, int(np.clip(4 * dominant * slowest / step, 9, 2 * len(wavenumbers))))[:, None]
    )
    spread = np.hypot(0.6 * step, 0.4 * slowness * width)
    blur = np.exp(-np.minimum(0.5 * ((wavenumbers - slowness * frequency) / spread) ** 2, 20))
    return (blur / (spread / step * np.sqrt(2 * np.pi))).astype(np.float32)


def _along_axes(values: NDArray, matrices: list[NDArray]) -> NDArray:
    """Apply one matrix along each of the last axes."""
    values = (values.reshape(-1, values.shape[-1]) @ matrices[-1].T).reshape(*values.shape[:-1], -1)
    return matrices[0] @ values if len(matrices) > 1 else values
