"""The data weight W of Clapp's equation 6, and the wavelet of the weighted data."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from rsfinv.axis import Axis
from rsfinv.grids import ramp
from rsfinv.imaging.earth import resample
from rsfinv.imaging.operator import Dsr
from rsfinv.imaging.options import Options

_MUTE_START, _MUTE_LENGTH = 1.0, 2.0  # dominant periods after the direct wave
_LOW_CUT = 0.5  # of the dominant frequency: from here the wavelet falls to nothing at 0 Hz
_WAVELET_HALF = 16  # samples, at two to the shortest period. More would take up the reflectivity's own spectrum.


def data_weight(L: Dsr, traces: NDArray, options: Options) -> LinearOperator:
    """W: a gain and a mute, times a mask of the traces that are dead, all zero, or out of the image's reach.

    The mute ends just after the direct wave. So it also takes out refractions, and shallow reflections at wide angles.
    They are the strongest events of a record, and L cannot model them.
    """
    traces = traces.reshape(-1, L.time.n)
    weights: NDArray = (L.modelled[L.traces] & traces.any(axis=-1))[:, None].astype(np.float32)
    if options.time_power or options.mute:
        times = np.add(L.time.values, L.positions.delays[L.traces, None], dtype=np.float32)
        weights = weights * np.maximum(times, 0) ** np.float32(options.time_power or 0)
    if options.mute:
        slowness = resample(L.earth.levels[:, 0], L.midpoints, L.positions.midpoints[L.traces])
        lag = times - (L.positions.offsets[L.traces] * slowness).astype(np.float32)[:, None]
        dominant = _dominant(L, _power_spectrum(L, traces * weights * (lag > 0))[1])
        weights *= ramp((lag * np.float32(dominant) - _MUTE_START) / _MUTE_LENGTH)

    def weigh(data: NDArray) -> NDArray:
        return (data.reshape(traces.shape) * weights).ravel()

    return LinearOperator((traces.size, traces.size), weigh, weigh, dtype=np.float32)


def estimate_wavelet(L: Dsr, traces: NDArray, options: Options) -> tuple[NDArray[np.float64], Axis]:
    """The zero-phase wavelet with the smoothed amplitude spectrum of the weighted traces, and its time axis.

    It has a low cut, since waves as long as the line are modelled badly, and would leave a bias in the image. Its
    samples are rounded, so that a header holds them exactly. The data's phase stays in the image.
    """
    frequencies, power = _power_spectrum(L, data_weight(L, traces, options) @ traces.ravel())
    step = float(f"{0.45 / L.frequencies[0]:.3g}")
    times = Axis(2 * _WAVELET_HALF + 1, -_WAVELET_HALF * step, step)
    amplitude = np.sqrt(power if power.any() else power + 1) * ramp(frequencies / (_LOW_CUT * _dominant(L, power)))
    window = np.hanning(times.n + 2)[1:-1]
    wavelet = window * (np.cos(2 * np.pi * np.outer(times.values, frequencies)) @ amplitude)
    wavelet -= window * wavelet.sum() / window.sum()
    return np.round(wavelet / wavelet.max(), 4), times


def _dominant(L: Dsr, power: NDArray) -> float:
    """The mean frequency of a power spectrum, but no less than a fifth of the highest."""
    return max(float(fft.rfftfreq(L.time.n, L.time.d) @ power / (power.sum() or 1)), L.frequencies[0] / 5)


def _power_spectrum(L: Dsr, data: NDArray) -> tuple[NDArray, NDArray]:
    """Frequencies, and the power of all ranks' traces at those within the operator's band."""
    traces, frequencies = data.reshape(-1, L.time.n), fft.rfftfreq(L.time.n, L.time.d)
    blocks = np.array_split(traces, len(traces) // 1000 + 1)
    power = L.ranks.sum(sum((np.abs(fft.rfft(block)).astype(np.float64) ** 2).sum(axis=0) for block in blocks))
    return frequencies, power * (frequencies <= L.frequencies[0]) * (frequencies >= L.frequencies[-1])
