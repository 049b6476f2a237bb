"""The Fourier transform in time, and the frequency band of the data."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.datuming.linear import Operator
from rsfinv.errors import InputError, require_range
from rsfinv.grids import end_fade
from rsfinv.parallel import parallel_map

_BLOCK = 2**17  # samples that are transformed and transposed at a time, which stay in the cache


def padded_length(time: Axis, delay: float) -> int:
    """Samples in a record that has room for a vertical ``delay``, even 70 degrees from the vertical."""
    require_range("d1", time.d, 0, above=True)
    return fft.next_fast_len(math.ceil(1.1 * time.n + 3 * delay / time.d), real=True)


def frequency_axis(time: Axis, length: int, fmax: float | None) -> Axis:
    """The frequencies of a record padded to ``length``, below Nyquist's and up to ``fmax``."""
    step, most = 1 / (length * time.d), (length + 1) // 2
    require_range("fmax", fmax, 0, above=True)
    count = min(math.floor(fmax * (1 + 1e-6) / step) + 1, most) if fmax else most
    if count < min(most, 2):
        raise InputError(f"fmax={fmax:g}: must be at least {step:.3g} Hz for this record")
    return Axis(count, 0, step, "Frequency", "Hz")


def fourier_transform(time: Axis, frequencies: Axis) -> Operator:
    """F, from traces (trace, t) to spectra (frequency, trace). Its adjoint counts the negative frequencies too."""
    length = round(1 / (frequencies.d * time.d))

    def blocks(traces: int) -> list[slice]:
        return [slice(start, start + _BLOCK // length + 1) for start in range(0, traces, _BLOCK // length + 1)]

    def forward(traces: NDArray) -> NDArray:
        spectra = np.empty((frequencies.n, len(traces)), np.complex64)

        def transform(block: slice) -> None:
            spectra[:, block] = fft.rfft(traces[block], length, norm="ortho")[:, : frequencies.n].T

        parallel_map(transform, blocks(len(traces)))
        return spectra

    def adjoint(spectra: NDArray) -> NDArray:
        traces = np.empty((spectra.shape[1], time.n), np.float32)

        def transform(block: slice) -> None:
            traces[block] = fft.irfft(spectra[:, block].T, length, norm="ortho")[:, : time.n]

        parallel_map(transform, blocks(len(traces)))
        return traces

    return Operator(forward, adjoint)


def spectrum_limits(traces: NDArray, step: float) -> tuple[float, float, float]:
    """The mean frequency, and those below which lie 95% of the energy, and all but 0.001%."""
    some = traces[:: len(traces) // 500 + 1]
    power = np.mean(np.abs(np.fft.rfft(some * end_fade(some.shape[1], 0.1), 2 * some.shape[1])) ** 2, axis=0)
    frequencies = np.fft.rfftfreq(2 * some.shape[1], step)
    most, top = frequencies[np.searchsorted(np.cumsum(power) / power.sum(), [0.95, 1 - 1e-5])]
    return max(power @ frequencies / power.sum(), frequencies[1]), most, max(top, frequencies[1])
