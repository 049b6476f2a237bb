"""Shift traces in time, as statics and recording delays require."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis


def delayed(traces: NDArray, delays: NDArray, step: float, samples: int | None = None) -> NDArray[np.float32]:
    """Traces (traces, t) moved later by ``delays`` seconds each, by a phase shift, and cut or padded to ``samples``."""
    from scipy import fft

    samples = samples or traces.shape[-1]
    shifts = np.asarray(delays, np.float64)[:, None] / step
    length = fft.next_fast_len(max(samples, traces.shape[-1]) + int(np.abs(shifts).max(initial=0)) + 16, real=True)
    phase = np.exp(-2j * np.pi * fft.rfftfreq(length) * shifts).astype(np.complex64)
    return fft.irfft(fft.rfft(traces.astype(np.float32), length) * phase, length)[:, :samples]


def on_common_time(traces: NDArray, time: Axis, delays: NDArray) -> tuple[NDArray[np.float32], Axis]:
    """Traces that each start ``delays`` later than ``time`` says, on one axis that holds them all, and that axis."""
    earliest, spread = float(delays.min()), float(np.ptp(delays))
    common = Axis(time.n + int(np.ceil(spread / time.d - 1e-6)), time.o + earliest, time.d, time.label, time.unit)
    return (delayed(traces, delays - earliest, time.d, common.n) if spread else traces), common


def on_own_times(traces: NDArray, common: Axis, time: Axis, delays: NDArray) -> NDArray[np.float32]:
    """The inverse of ``on_common_time``: the traces as they were recorded."""
    shifts = common.o - time.o - delays
    return delayed(traces, shifts, time.d, time.n) if np.abs(shifts).max() > 1e-9 else traces[:, : time.n]
