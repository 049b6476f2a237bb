"""Short windows of the traces around their expected breaks, resampled to a fixed number of samples per period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel
from rsfinv.firstbreaks.recording import Recording
from rsfinv.parallel import parallel_imap
from rsfinv.progress import track

PERIOD = 16  # window samples in a dominant period
BEFORE, LENGTH = 56, 96  # window samples before the expected break, and in all
_HIGH_CUT, _LOW_CUT = 3.0, 0.2  # times the dominant frequency. The air wave lies above, and wind and drift below
_PHASES = 32  # of the interpolation filter, between two samples
_BLOCK = 2**18  # samples handled at a time, which stay in the cache


@dataclass(frozen=True, eq=False)
class Windows:
    """All that the second pass needs of the traces."""

    samples: NDArray[np.float32]  # (traces, LENGTH)
    centres: NDArray[np.float64]  # the time of each window's sample BEFORE, in periods
    starts: NDArray[np.float64]  # the time at which each record starts

    @classmethod
    def cut(cls, recording: Recording, centres: NDArray[np.float64]) -> "Windows":
        at = (centres - recording.starts) * recording.period
        samples = np.empty((len(centres), LENGTH), np.float32)
        blocks = _blocks(len(centres), recording.traces.shape[1])
        read = ((recording.read(block), at[block], recording.period) for block in blocks)
        cut = parallel_imap(lambda arguments: cut_windows(*arguments), read)
        for block, windows in zip(blocks, track(cut, "second pass", len(blocks)), strict=True):
            samples[block] = windows
        return cls(samples, centres, recording.starts)

    @property
    def blocks(self) -> list[slice]:
        return _blocks(len(self.centres), LENGTH)

    def sample_of(self, times: NDArray) -> NDArray[np.float64]:
        """Where a time of each trace lies in its window."""
        return BEFORE + PERIOD * (times - self.centres)


def _blocks(count: int, length: int) -> list[slice]:
    step = _BLOCK // length + 1
    return [slice(first, first + step) for first in range(0, count, step)]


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
            sample, phase, value = phases // _PHASES, phases % _PHASES, 0.0
            for tap in range(taps):
                value += filters[phase, tap] * segment[sample + tap]
            passed = leak * (passed + value - last) if k else 0.0  # causal, so that nothing leaks ahead of the break
            windows[i, k], last, peak = passed, value, max(peak, abs(passed))
        for k in range(LENGTH):
            windows[i, k] /= peak + 1e-300
    return windows


@kernel(fastmath=True)
def aligned(windows: NDArray, picks: NDArray, polarity: NDArray, before: int, after: int) -> NDArray[np.float32]:
    """The samples from ``before`` each window's pick to ``after`` it, times its polarity."""
    result = np.empty((len(windows), before + after), np.float32)
    for i in range(len(windows)):
        first = round(picks[i]) - before
        for k in range(before + after):
            result[i, k] = polarity[i] * windows[i, min(max(first + k, 0), LENGTH - 1)]
    return result
