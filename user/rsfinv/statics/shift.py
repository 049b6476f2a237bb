"""Band-limited time shifts."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite
from rsfinv.threads import thread_count

_GUARD = 64  # samples that keep one end's ringing from the other


def remove_statics(traces: ArrayLike, statics: ArrayLike, time: Axis) -> NDArray[np.float32]:
    """Advance each trace of (..., t) by its static, in seconds. Zeros move in at the ends.

    Whole samples are moved, and the rest is a phase shift, which is exact below the Nyquist frequency.
    """
    traces, delays = np.asarray(traces, np.float32), np.asarray(statics, np.float64).ravel()
    if traces.shape[-1] != time.n or traces.size != len(delays) * time.n:
        raise InputError(f"{len(delays)} statics and {time.n} times do not fit traces of shape {traces.shape}")
    require_finite(delays, "statics")
    samples = np.clip(delays / time.d, -2 * time.n, 2 * time.n)
    whole = np.rint(samples).astype(np.intp)
    moved = traces.reshape(-1, time.n).copy()
    between = np.abs(samples - whole) > 1e-5
    if between.any():
        length = fft.next_fast_len(time.n + _GUARD, real=True)
        phase = np.outer((samples - whole)[between].astype(np.float32), 2 * np.pi * fft.rfftfreq(length).astype("f4"))
        spectrum = fft.rfft(moved[between], length, workers=thread_count())
        spectrum *= np.cos(phase) + 1j * np.sin(phase)
        moved[between] = fft.irfft(spectrum, length, workers=thread_count())[:, : time.n]
    result = np.zeros_like(moved)
    for step in np.unique(whole[np.abs(whole) < time.n]):
        rows = whole == step
        result[rows, max(-step, 0) : time.n - max(step, 0)] = moved[rows, max(step, 0) : time.n + min(step, 0)]
    return result.reshape(traces.shape)
