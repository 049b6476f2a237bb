"""A covariance of the wavefield at the datum that favours its locally strongest dips."""

import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rsfinv.datuming.frame import PlaneWaves
from rsfinv.datuming.operator import Propagator
from rsfinv.memory import require_memory
from rsfinv.solvers.sweep import blocks
from rsfinv.threads import parallel_map
from rsfinv.waves.phaseshift import Field

_WAVELENGTHS = 6  # dominant ones from one window to the next
_HOPS = {1: (12, 64), 2: (12, 24)}  # the fewest and most nodes for that, on a line and on an area
_BAND = 0.3  # from one band to the next, in dominant frequencies
_MEAN = 0.2  # the exponent of the mean over bands
_FLOOR = 1e-6  # of the typical strong power


class DipPrior:
    """C = F^H diag(variance) F, where F is a tight frame of local plane waves.

    Reweighting the variance by the coefficients' size seeks their least one-norm. An alias lies at another slowness in
    each band, where a true dip has the same in all, so the size is shared along lines of one slowness.
    """

    def __init__(self, propagator: Propagator, dominant: float) -> None:
        path, frequencies = propagator.path, propagator.frequencies
        step = 1 / (propagator.length * propagator.time.d)
        band = fft.next_fast_len(max(round(_BAND * dominant / step), 2))
        nodes = np.clip(_WAVELENGTHS / (dominant * path.slowest * np.array(path.spacing)), *_HOPS[len(path.shape)])
        self._frame = PlaneWaves((len(frequencies), *path.shape), band, [round(hop) for hop in nodes])
        self._rank, count = len(path.shape), math.prod(self._frame.shape)
        require_memory((6 + 12 / 2**self._rank) * count, f"reg=dip on {path.size} nodes")

        # For each band: which wavenumbers propagate, and on each axis the blur from a slowness to wavenumbers.
        self._bands = range(self._frame.shape[0])
        centres, width = np.array(self._bands) * band * step, band * step
        wavenumbers = [
            fft.fftfreq(2 * hop, spacing) for hop, spacing in zip(self._frame.hops, path.spacing, strict=True)
        ]
        radius = np.sqrt(np.sum(np.meshgrid(*(k**2 for k in wavenumbers), indexing="ij"), axis=0))
        beyond = ((radius - (centre + width / 2) * path.slowest) / max(k[1] for k in wavenumbers) for centre in centres)
        self._cones = [(0.5 - 0.5 * np.tanh(1.5 * excess - 0.5)).astype(np.float32) for excess in beyond]
        self._blurs = [[_blur(k, centre, width, path.slowest, dominant) for k in wavenumbers] for centre in centres]
        self._variance = np.empty(0, np.float32)

    def __call__(self, field: Field) -> Field:
        """C field."""
        return self._frame.weigh(field, self._variance)

    def learn(self, field: Field) -> None:
        """Take the variance from a wavefield. The first is a mere back-projection, so its dips are not believed."""
        first, self._variance = not self._variance.size, np.empty(0, np.float32)
        powers = self._frame.power(field)

        def smooth(band: int) -> float:
            power = powers[band]
            if first:
                power[:] = power.mean(axis=tuple(range(-self._rank, 0)), keepdims=True) * self._cones[band]
            else:
                power[:] = ndimage.gaussian_filter(power, 0.6, mode="nearest", axes=range(self._rank))
            return power.mean(dtype=np.float64)

        levels = np.array(parallel_map(smooth, self._bands))
        if not first:
            self._share_dips(powers, (levels / max(levels.max(), 1e-300)).astype(np.float32))
        sums = parallel_map(lambda power: [np.sum(each, dtype=np.float64) for each in (power * power, power)], powers)
        squares, whole = np.sum(sums, axis=0)
        typical = np.float32(squares / max(whole, 1e-300) or 1)

        def settle(band: int) -> None:
            np.multiply(np.sqrt(powers[band] / typical + np.float32(_FLOOR)), self._cones[band], out=powers[band])

        parallel_map(settle, self._bands)
        self._variance = powers

    def _share_dips(self, powers: NDArray[np.float32], levels: NDArray[np.float32]) -> None:
        """Favour the dips that all the bands agree on, as a mean close to the geometric one shows them."""
        shares = levels / (levels + 0.02) ** (1 + _MEAN)

        def agreed(windows: slice) -> NDArray:
            terms = (_along_axes(powers[b, windows], self._blurs[b]) ** _MEAN * shares[b] for b in self._bands)
            return reduce(np.add, terms)

        dips = np.concatenate(parallel_map(agreed, blocks(powers.swapaxes(0, 1))))
        dips = (dips / np.float32(np.max(dips) or 1)) ** (1 / _MEAN)

        def favour(band: int) -> None:
            covers = ((blur.T, blur.sum(axis=0)) for blur in self._blurs[band])
            back = [blur / (cover + 0.01 * cover.max())[:, None] for blur, cover in covers]
            powers[band] = np.sqrt(np.sqrt(powers[band])) * _along_axes(dips, back) * levels[band] ** 0.75

        parallel_map(favour, self._bands)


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
