"""Short windows of the traces around their expected breaks, resampled to a fixed number of samples per period."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel

PERIOD = 16  # window samples in a dominant period
BEFORE, LENGTH = 56, 96  # window samples before the expected break, and in all
_HIGH_CUT, _LOW_CUT = 3.0, 0.2  # times the dominant frequency. The air wave lies above, and wind and drift below
_PHASES = 32  # of the interpolation filter, between two samples


def cut_windows(traces: NDArray[np.float32], centres: NDArray[np.float64], period: float) -> NDArray[np.float32]:
    """Band-passed windows (traces, LENGTH) around ``centres``; both those and the period are in samples."""
    stretch = max(1.0, period / (2 * _HIGH_CUT))
    half = int(np.ceil(2 * stretch))
    lags = (np.arange(1 - half, half + 1) - np.arange(_PHASES)[:, None] / _PHASES) / stretch
    lanczos = np.sinc(lags) * np.sinc(lags / 2) * (np.abs(lags) < 2)
    filters = (lanczos / lanczos.sum(axis=1, keepdims=True)).astype(np.float32)
    return _resampled(traces, centres - BEFORE * period / PERIOD + 0.5 / _PHASES, period / PERIOD, filters)


@kernel(fastmath=True)
def _resampled(traces: NDArray, starts: NDArray, step: float, filters: NDArray) -> NDArray[np.float32]:
    count, samples = traces.shape
    taps = filters.shape[1]
    windows = np.zeros((count, LENGTH), np.float32)
    segment = np.empty(int(LENGTH * step) + taps + 2, np.float32)
    leak = np.exp(-2 * np.pi * _LOW_CUT / PERIOD)
    for i in range(count):
        first = int(np.floor(starts[i]))
        # Before the record starts, its noise is mirrored to and fro: silence there would make the start a break.
        quiet = min(max(int((starts[i] + BEFORE * step) / 2), 1), samples - 1)
        for k in range(len(segment)):
            at = first + 1 - taps // 2 + k
            segment[k] = traces[i, min(at, samples - 1) if at >= 0 else quiet - abs(-at % (2 * quiet) - quiet)]
        last, passed, peak = 0.0, 0.0, 0.0
        for k in range(LENGTH):
            phases = int((starts[i] - first + k * step) * _PHASES)
            sample, phase, value = phases // _PHASES, phases % _PHASES, np.float32(0)
            for tap in range(taps):
                value += filters[phase, tap] * segment[sample + tap]
            passed = leak * (passed + value - last) if k else 0.0  # causal, so that nothing leaks ahead of the break
            windows[i, k], last, peak = passed, value, max(peak, abs(passed))
        for k in range(LENGTH):
            windows[i, k] /= peak + 1e-300
    return windows


@kernel(fastmath=True)
def aligned(windows: NDArray[np.float32], picks: NDArray[np.float64], before: int, after: int) -> NDArray[np.float32]:
    """The samples from ``before`` each window's pick to ``after`` it, by linear interpolation."""
    result = np.empty((len(windows), before + after), np.float32)
    for i in range(len(windows)):
        for k in range(before + after):
            at = min(max(picks[i] + k - before, 0.0), LENGTH - 1.001)
            result[i, k] = windows[i, int(at)] + (at - int(at)) * (windows[i, int(at) + 1] - windows[i, int(at)])
    return result
