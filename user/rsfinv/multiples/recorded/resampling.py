"""Interpolation of marine traces: along the line at constant offset, and between offsets after differential moveout."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, sparse

from rsfinv.axis import Axis
from rsfinv.grids import interpolate
from rsfinv.multiples.interpolate import Moveout
from rsfinv.parallel import parallel_map

_TAPS = 8
_SLOWNESSES = np.sqrt(np.linspace(0.1, 1, 7))  # of the water's
_SCANS = 12  # pairs of offsets at which the moveout is scanned
_NEGLIGIBLE = 0.01  # of an interpolation's weights
_UPSAMPLING = 16  # after which the nearest sample serves


def cubic_weights(known: NDArray, wanted: NDArray, tolerance: float) -> sparse.csr_array:
    """The matrix of Catmull-Rom interpolation from irregular positions, with the end values beyond the ends.

    Known positions that follow each other within ``tolerance`` are averaged.
    """
    order = np.argsort(known)
    node = np.cumsum(np.r_[0, np.diff(known[order]) > tolerance])
    if node[-1] + 1 < len(known):
        mean = sparse.csr_array((1 / np.bincount(node)[node], (node, order)))
        return (cubic_weights(mean @ known, wanted, 0.0) @ mean).astype(np.float32)
    x = known[order]
    if len(x) == 1:
        return sparse.csr_array(np.ones((len(wanted), 1), np.float32))
    nodes = (np.searchsorted(x, wanted).clip(1, len(x) - 1)[:, None] + np.arange(-2, 2)).clip(0, len(x) - 1)
    before, left, right, after = x[nodes].T
    u = ((wanted - left) / (right - left)).clip(0, 1)
    rise = u * u * (3 - 2 * u)
    left_slope, right_slope = u * (1 - u) ** 2 / (right - before), u * u * (u - 1) / (after - left)
    left_slope, right_slope = left_slope * (right - left), right_slope * (right - left)
    weights = np.stack([-left_slope, 1 - rise - right_slope, rise + left_slope, right_slope], axis=1)
    entries = weights.astype(np.float32).ravel(), order[nodes].ravel(), 4 * np.arange(len(wanted) + 1)
    return sparse.csr_array(entries, shape=(len(wanted), len(known)))


def moved(traces: NDArray, time: Axis, offset: float, wanted: float, slowness: NDArray | float) -> NDArray:
    """Traces (trace, t) at one offset, moved to another along hyperbolas. The slowness may vary with time."""
    if abs(offset - wanted) * np.max(slowness) < 0.01 * time.d:
        return traces
    matrix = next(Moveout(time, slowness, _TAPS, spreading=False).matrices([offset**2 - wanted**2]))
    return (matrix @ traces.T).T


def along_dips(gathers: NDArray, distances: NDArray, period: float) -> Iterator[NDArray[np.float32]]:
    """The last of the gathers (station, offset, t), moved on by some distances along the dips that they show.

    The dips dt/dx solve the plane-wave equation in windows. Distances are in stations, and ``period`` in samples.
    """
    count = gathers.shape[-1]
    spectra = fft.rfft(gathers, 2 * count)
    d_dt = fft.irfft((spectra[1:] + spectra[:-1]) * (1j * np.pi * fft.rfftfreq(2 * count)))[..., :count]
    cross, power = (
        ndimage.gaussian_filter((d_dt * each).sum(axis=0), (3, 1.5 * period))
        for each in (np.diff(gathers, axis=0), d_dt)
    )
    dips = -cross / (power + 1e-3 * power.mean() + 1e-30)
    fine = _UPSAMPLING * fft.irfft(spectra[-1], 2 * count * _UPSAMPLING)
    for distance in distances:
        samples = np.rint(_UPSAMPLING * (np.arange(count) - distance * dips)).astype(int)
        yield np.take_along_axis(fine, samples.clip(0, fine.shape[-1] - 1), axis=1)


@dataclass(frozen=True, eq=False)
class MoveoutField:
    """The moveout slowness (offset, t) of the strongest events, at some ``offsets``."""

    time: Axis
    offsets: NDArray[np.float64]
    slowness: NDArray[np.float64]

    @classmethod
    def scanned(cls, gathers: NDArray, offsets: NDArray, time: Axis, velocity: float, period: float) -> "MoveoutField":
        """The slownesses, up to the water's, that best take traces of (gather, offset, t) to the next offset."""
        some = gathers[:: len(gathers) // 8 + 1]
        pairs = np.unique(np.linspace(0, len(offsets) - 2, _SCANS if len(some) > 1 else len(offsets)).astype(int))

        def best(j: int) -> NDArray:
            changes = (offsets[j + 1] ** 2 - offsets[j] ** 2) * (_SLOWNESSES / velocity) ** 2
            matrices = Moveout(time, 1.0, _TAPS // 2, spreading=False).matrices(changes)
            misfits = np.array([((matrix @ some[:, j + 1].T - some[:, j].T) ** 2).sum(axis=1) for matrix in matrices])
            misfits = ndimage.gaussian_filter1d(misfits, period / time.d)
            weights = ((misfits.min(axis=0) + 1e-20) / (misfits + 1e-20)) ** 4
            return ndimage.gaussian_filter1d(_SLOWNESSES @ weights / weights.sum(axis=0), period / time.d) / velocity

        return cls(time, offsets[pairs], np.array(parallel_map(best, pairs)))

    def at(self, offset: float) -> NDArray[np.float64]:
        return interpolate(self.slowness, np.interp([offset], self.offsets, np.arange(len(self.offsets))), 0)[0]

    def resampled(self, gathers: NDArray, offsets: NDArray, wanted: NDArray) -> NDArray[np.float32]:
        """Gathers (gather, offset, t) at other offsets. Beyond the ends, the end trace is moved out."""
        weights = cubic_weights(offsets, wanted, 0.0).toarray()

        def section(k: int) -> NDArray:
            used, slowness = np.flatnonzero(abs(weights[k]) > _NEGLIGIBLE), self.at(wanted[k])
            parts = [weights[k, j] * moved(gathers[:, j], self.time, offsets[j], wanted[k], slowness) for j in used]
            return np.sum(parts, axis=0) / weights[k, used].sum()

        return np.stack(parallel_map(section, range(len(wanted))), axis=1)
