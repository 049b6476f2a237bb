"""A prior covariance of the wavefield at the datum that favours its locally strongest dips."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rsfinv.axis import Axis
from rsfinv.datuming.frame import PlaneWaves
from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.linear import Operator
from rsfinv.parallel import parallel_imap, parallel_map
from rsfinv.waves.phaseshift import Field

_WAVELENGTHS = 6  # dominant ones from one window to the next: more resolve dips better, fewer follow curved events
_HOPS = {1: (12, 64), 2: (12, 24)}  # the fewest and most nodes for that, on a line and on an area
_BAND = 0.3  # from one band to the next, in dominant frequencies
_MEAN = 0.2  # the exponent of the mean over bands: near 0, a dip must be in every band
_FLOOR = 1e-6  # of the typical strong power


class DipPrior:
    """Covariances C = G^H diag(variance) G, where G is a tight frame of local plane waves.

    Reweighting the variance by the coefficients' size minimises their L1 norm. An alias lies at another slowness in
    each band, where a true dip has the same in all, so the size is shared along lines of one slowness.
    """

    def __init__(self, grid: PaddedGrid, frequencies: Axis, dominant: float) -> None:
        band = fft.next_fast_len(max(round(_BAND * dominant / frequencies.d), 2))
        nodes = np.clip(_WAVELENGTHS / (dominant * grid.slowest * np.array(grid.spacing)), *_HOPS[len(grid.shape)])
        self._frame = PlaneWaves((frequencies.n, *grid.shape), band, [round(hop) for hop in nodes])
        self._rank, self._bands, self.size = len(grid.shape), range(self._frame.shape[0]), math.prod(self._frame.shape)

        # For each band: which wavenumbers propagate, and on each axis the blur from a slowness to wavenumbers.
        width = band * frequencies.d
        centres = width * np.array(self._bands)
        wavenumbers = [fft.fftfreq(2 * hop, step) for hop, step in zip(self._frame.hops, grid.spacing, strict=True)]
        radius = np.sqrt(np.sum(np.meshgrid(*(k**2 for k in wavenumbers), indexing="ij"), axis=0))
        beyond = ((radius - (centre + width / 2) * grid.slowest) / max(k[1] for k in wavenumbers) for centre in centres)
        self._cones = [(0.5 - 0.5 * np.tanh(1.5 * excess - 0.5)).astype(np.float32) for excess in beyond]
        self._blurs = [[_blur(k, centre, width, grid.slowest, dominant) for k in wavenumbers] for centre in centres]

    def without_dips(self, field: Field) -> Operator:
        """C from a wavefield's local power alone, for a first estimate whose dips may be aliases."""
        wavenumbers = tuple(range(-self._rank, 0))
        powers = zip(self._frame.power(field), self._cones, strict=True)
        return self._covariance([power.mean(axis=wavenumbers, keepdims=True) * cone for power, cone in powers])

    def with_dips(self, field: Field) -> Operator:
        """C from a wavefield's local plane waves, which favours the dips that all bands agree on."""
        powers, windows = self._frame.power(field), range(1, self._rank + 1)
        parallel_map(lambda power: ndimage.gaussian_filter(power, 0.6, 0, power, "nearest", axes=windows), powers)
        levels = np.array([power.mean(dtype=np.float64) for power in powers])
        levels = (levels / max(levels.max(), 1e-300)).astype(np.float32)
        shares = levels / (levels + 0.02) ** (1 + _MEAN)
        agreed = sum(parallel_imap(lambda b: _along_axes(powers[b], self._blurs[b]) ** _MEAN * shares[b], self._bands))
        dips = np.asarray(agreed / np.float32(np.max(agreed) or 1)) ** (1 / _MEAN)

        def share(band: int) -> None:
            covers = ((blur.T, blur.sum(axis=0)) for blur in self._blurs[band])
            to_wavenumbers = [blur / (cover + 0.01 * cover.max())[:, None] for blur, cover in covers]
            powers[band] = np.sqrt(np.sqrt(powers[band])) * _along_axes(dips, to_wavenumbers) * levels[band] ** 0.75

        parallel_map(share, self._bands)
        return self._covariance(powers)

    def _covariance(self, powers: list[NDArray[np.float32]]) -> Operator:
        """The variance goes as amplitude. It takes the memory of the powers."""
        squares, total = np.sum([[np.sum(each, dtype=np.float64) for each in (p * p, p)] for p in powers], axis=0)
        typical = np.float32(squares / max(total, 1e-300) or 1)
        variance = [
            np.multiply(np.sqrt(power / typical + np.float32(_FLOOR)), cone, out=power)
            for power, cone in zip(powers, self._cones, strict=True)
        ]

        def apply(field: Field) -> Field:
            return self._frame.weigh(field, variance)

        return Operator(apply, apply)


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
