"""The inverse wavelet: the filter that takes predicted multiples out of the data, and leaves the sparsest primaries."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from rsfinv.multiples.damped import DampedBand
from rsfinv.multiples.matching import guarded_filter
from rsfinv.multiples.recorded.source import BUBBLE_LENGTH, bubble_band

_REWEIGHTINGS = 2
_REFINEMENT = 0.55  # of the multiples: the long lags of a field wavelet change them by up to 0.4
_FLOOR = 0.03  # of the data's median power: below it, a sample counts as empty


class InverseWavelet:
    """Filters that are short, to ``reach`` seconds each side, but for a low-frequency tail that undoes the bubble.

    A filter that was long at all frequencies could reach from a multiple to the next primary, and subtract that too.
    """

    def __init__(self, band: DampedBand, period: float, reach: float, tail: bool) -> None:
        step, half = band.time.d, max(round(reach / band.time.d), 1)
        stride = max(int(0.6 * period / step), 1)
        late = np.arange(half + stride, int(min(BUBBLE_LENGTH, band.time.n * step / 3) / step), stride)
        self._band, self._window = band, 2 * round(period / step) + 1
        self._parts = [(np.ones(band.count, np.float32), np.arange(-half, half + 1))]  # (pass band, lags in samples)
        if tail and len(late) > 1:
            self._parts.append((bubble_band(band, period), late))
        self._periods = np.concatenate([lags for _, lags in self._parts]) * step / period
        self.size = sum(len(lags) for _, lags in self._parts)

    def spectrum(self, coefficients: NDArray, frequencies: NDArray) -> NDArray[np.complex64]:
        band = self._band
        basis = [
            np.interp(frequencies.real, band.frequencies, passed)[:, None]
            * np.exp(-2j * np.pi * np.outer(frequencies, lags * band.time.d))
            for passed, lags in self._parts
        ]
        return (np.hstack(basis) @ coefficients).astype(np.complex64)

    def fit(
        self, predicted: NDArray, data: NDArray, primaries: NDArray, scale: NDArray, used: NDArray, power: float
    ) -> tuple[NDArray, float]:
        """The coefficients of a for which ``data + scale * (a * predicted)`` is sparsest, and the reduction in dB.

        ``predicted`` is (trace, frequency), ``primaries`` an earlier estimate, and ``used`` a mask of (trace, t). Each
        sample is weighted by the local power of the primaries to the ``-power``: 1/2 minimises the L1 norm of their
        envelope, and 1 is maximum likelihood for Gaussian primaries of unknown local variance.
        """
        used = used & (np.arange(used.shape[1]) < used.shape[1] + self._parts[0][1][0])
        before = self._local_power(data)[used]
        if not before.any():
            return np.zeros(self.size), 0.0
        columns = np.hstack([self._shifted(predicted * passed, lags)[used] for passed, lags in self._parts])
        columns *= np.broadcast_to(scale, used.shape)[used, None]
        primaries, floor = primaries.copy(), _FLOOR * np.median(before[before > 0])
        for _ in range(_REWEIGHTINGS):
            weighted = columns * (self._local_power(primaries)[used, None] / floor + 1) ** -np.float32(power)
            normal, right = (weighted.T @ columns).astype(float), -(data[used] @ weighted).astype(float)
            coefficients = guarded_filter(normal, right, columns.T, self._periods, _REFINEMENT)
            primaries[used] = data[used] + columns @ coefficients.astype(np.float32)
        return coefficients, float(
            np.mean(10 * np.log10((before + floor) / (self._local_power(primaries)[used] + floor)))
        )

    def _local_power(self, traces: NDArray) -> NDArray:
        return np.maximum(ndimage.uniform_filter1d(traces**2, self._window), 0)

    def _shifted(self, spectra: NDArray, lags: NDArray) -> NDArray:
        """The undamped traces, delayed by each of the evenly spaced lags, as (trace, t, lag)."""
        traces = self._band.traces(spectra.T) / self._band.damping()
        padded = np.pad(traces, ((0, 0), (lags[-1], max(-lags[0], 0))))
        return sliding_window_view(padded, lags[-1] - lags[0] + 1, axis=1)[:, : traces.shape[1], :: lags[0] - lags[1]]
