"""Shift traces in time, as statics and recording delays require."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.parallel import thread_count

_GUARD = 64  # samples that keep one end's ringing from the other


def delayed(traces: NDArray, delays: NDArray, step: float, samples: int | None = None) -> NDArray[np.float32]:
    """Traces (traces, t) moved later by ``delays`` seconds each, and cut or padded to ``samples``. Zeros move in.

    Whole samples are moved, and the rest is a phase shift, which is exact below the Nyquist frequency.
    """
    from scipy import fft

    recorded = traces.shape[-1]
    samples = samples or recorded
    shifts = np.broadcast_to(np.clip(np.asarray(delays, np.float64) / step, -recorded, samples), len(traces))
    whole = np.rint(shifts).astype(np.intp)
    between = np.abs(shifts - whole) > 1e-5
    moved = np.array(traces, np.float32)
    if between.any():
        length = fft.next_fast_len(recorded + _GUARD, real=True)
        phase = np.outer((shifts - whole)[between].astype("f4"), 2 * np.pi * fft.rfftfreq(length).astype("f4"))
        spectrum = fft.rfft(moved[between], length, workers=thread_count())
        rotation = np.empty_like(spectrum)
        rotation.real, rotation.imag = np.cos(phase), -np.sin(phase)  # exp(-i phase), but several times faster
        spectrum *= rotation
        moved[between] = fft.irfft(spectrum, length, workers=thread_count())[:, :recorded]
    result = np.zeros((len(traces), samples), np.float32)
    for shift in np.unique(whole):
        rows, first, last = whole == shift, max(shift, 0), min(recorded + shift, samples)
        result[rows, first:last] = moved[rows, first - shift : last - shift]
    return result


def on_common_time(traces: NDArray, time: Axis, delays: NDArray) -> tuple[NDArray[np.float32], Axis]:
    """Traces that each start ``delays`` later than ``time`` says, on one axis that holds them all, and that axis."""
    earliest, spread = float(delays.min()), float(np.ptp(delays))
    common = Axis(time.n + int(np.ceil(spread / time.d - 1e-6)), time.o + earliest, time.d, time.label, time.unit)
    return (delayed(traces, delays - earliest, time.d, common.n) if spread else traces), common


def on_own_times(traces: NDArray, common: Axis, time: Axis, delays: NDArray) -> NDArray[np.float32]:
    """The inverse of ``on_common_time``: the traces as they were recorded."""
    shifts = common.o - time.o - delays
    return delayed(traces, shifts, time.d, time.n) if np.abs(shifts).max() > 1e-9 else traces[:, : time.n]
