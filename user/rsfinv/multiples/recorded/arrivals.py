"""The first two arrivals on near traces: the direct wave, which has no multiples, and the sea floor's reflection."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rsfinv.axis import Axis
from rsfinv.geometry.timing import delayed
from rsfinv.grids import groups, ramp
from rsfinv.multiples.recorded.layout import Layout
from rsfinv.multiples.recorded.resampling import moved

WATER = 1500.0  # m/s
NEAR_BINS = 6
_DECAYS = (1.5, 1.75, 2.0)  # a source and its ghost are a dipole, whose wave decays as offset^-2, or ^-1.5 in 2-D
_LATEST = 0.15  # seconds from time zero to the source's main pulse
_LEAD = 0.1  # seconds of the pulse before time zero
_COHERENT = 0.9  # semblance
_WEAKEST = 0.01  # of the trace's greatest amplitude
_ARRIVAL = 0.2  # of the greatest amplitude


@dataclass(frozen=True, eq=False)
class DirectWave:
    """pulse(t - offset / velocity) (offset / nearest)^-decay, where the pulse starts 0.1 s before time zero.

    The pulse is zero if no direct wave was found. ``delay`` is the time of its peak.
    """

    velocity: float
    delay: float
    nearest: float
    decay: float
    pulse: NDArray[np.float32]

    @classmethod
    def fitted(cls, traces: NDArray, time: Axis, layout: Layout, velocity: float | None, period: float) -> "DirectWave":
        """From the mean near traces. With no ``velocity``, lengths are km if small, and else metres or feet."""
        bins = [each for each in groups(layout.bin) if layout.offset[each[0]] > layout.interval / 2][:NEAR_BINS]
        offsets = np.array([layout.offset[members].mean() for members in bins])
        means = np.array([traces[members].mean(axis=0) for members in bins])
        guesses = [velocity] if velocity else [WATER / 1000] if layout.interval < 0.5 else [WATER, WATER / 0.3048]
        lags, width = time.d * np.arange(time.n) - _LEAD, max(round(period / time.d), 1)
        for guess in guesses:
            aligned = delayed(means, time.o + _LEAD - offsets / guess, time.d)
            envelope = _envelope(aligned[0])
            peaks = (envelope == ndimage.maximum_filter1d(envelope, width)) & (lags < _LATEST) & (lags > -period)
            peaks &= envelope > max(_WEAKEST * envelope.max(), _ARRIVAL * envelope[lags < _LATEST].max())
            after = (lags - lags[np.argmax(peaks)]) / period  # in periods, from the first peak
            front = (after > -1.5) & (after <= 0)  # the sea floor's reflection may overlap the rest
            trials = [aligned * (offsets[:, None] / offsets[0]) ** decay for decay in _DECAYS]
            best = int(np.argmax([_semblance(trial[:, front]) for trial in trials]))
            if peaks.any() and _semblance(trials[best][:, front]) > _COHERENT:
                # The trace with the least power is the least overlapped.
                weights = (ndimage.uniform_filter1d(trials[best] ** 2, width) / envelope.max() ** 2 + 1e-4) ** -2
                pulse = np.average(trials[best], axis=0, weights=weights)
                power, rest = (ndimage.uniform_filter1d(x**2, width) for x in (pulse, trials[best].std(axis=0)))
                kept = np.maximum(ramp(2.3 - 2 * abs(after)), ramp(20 * (power / (power + rest + 1e-30) - _COHERENT)))
                delay = float(np.average(lags, weights=_envelope(pulse * ramp(2.3 - 2 * abs(after))) ** 4))
                return cls(guess, delay, offsets[0], _DECAYS[best], (pulse * kept * (lags < 0.6)).astype(np.float32))
        return cls(guesses[0], 0.0, offsets[0], 0.0, np.zeros(time.n, np.float32))

    def subtract(self, traces: NDArray, time: Axis, layout: Layout) -> None:
        """Take it out of the traces, in place."""
        bins = groups(layout.bin) if self.pulse.any() else []
        for members in bins:
            offset = max(layout.offset[members].mean(), self.nearest)
            wave = delayed(self.pulse[None], np.array([offset / self.velocity - _LEAD - time.o]), time.d)
            traces[members] -= (
                wave * (offset / self.nearest) ** -self.decay * traces[members].any(axis=1, keepdims=True)
            )


def sea_floor_time(traces: NDArray, time: Axis, layout: Layout, velocity: float, period: float) -> float:
    """The least vertical two-way time of the sea floor: the first strong event in stacks of some shots' near traces."""
    near = np.flatnonzero(layout.bin < layout.bin.min() + NEAR_BINS)
    shots, picks = groups(layout.shot[near]), []
    for members in shots[:: len(shots) // 12 + 1]:
        offsets = layout.offset[near[members]]
        parts = zip(traces[near[members], None], offsets, strict=True)
        stack = np.mean([moved(trace, time, offset, offsets[0], 1 / velocity)[0] for trace, offset in parts], axis=0)
        envelope = _envelope(stack) * np.maximum(time.values, 0) ** 0.5 * (time.values > offsets[0] / velocity)
        peaks = envelope == ndimage.maximum_filter1d(envelope, 2 * round(period / time.d) + 1)
        arrival = time.values[np.argmax(peaks & (envelope >= _ARRIVAL * envelope.max()))]
        picks.append(np.sqrt(max(arrival**2 - (offsets[0] / velocity) ** 2, period**2)))
    return float(np.quantile(picks, 0.1))


def _semblance(traces: NDArray) -> float:
    return float((traces.mean(axis=0) ** 2).sum() / ((traces**2).mean(axis=0).sum() + 1e-30))


def _envelope(trace: NDArray) -> NDArray:
    return abs(fft.ifft(fft.rfft(trace, 2 * len(trace)), 2 * len(trace)))[: len(trace)] * 2
