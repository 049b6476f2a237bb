"""The first lobe of an arrival: its signal-to-noise ratio at each sample, and its time to a fraction of a sample."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel
from rsfinv.firstbreaks.windows import LENGTH, PERIOD


class Lobe(NamedTuple):
    """What is sought, in window samples."""

    length: int  # of the half sine that stands for the lobe
    gap: int  # between the noise window and the lobe
    floor: float  # of the amplitude that follows: any weaker lobe is a precursor


FIRST_LOBE = Lobe(length=5, gap=0, floor=0.014)
MAIN_LOBE = Lobe(length=7, gap=8, floor=0.7)  # of a zero-phase wavelet, whose side lobes come before it
_NOISE, _SIGNAL = 12, 20  # window samples over which the energies before and after are measured
_LEVEL = 0.2  # of the first lobe's height: lower is nearer the true onset, and more disturbed by noise


@kernel(fastmath=True, error_model="numpy")
def lobe_snr(windows: NDArray[np.float32], lobe: Lobe) -> NDArray[np.float32]:
    """The signed amplitude of a lobe that starts at each sample, over the rms amplitude before it (equation 4)."""
    shape = np.sin(np.pi * (np.arange(lobe.length) + 0.5) / lobe.length).astype(np.float32)
    shape /= shape.sum()
    taper = np.linspace(0.3, 1, _NOISE).astype(np.float32)
    taper /= taper.sum()
    lead, floor = _NOISE + lobe.gap, np.full(_SIGNAL, lobe.floor**2 / _SIGNAL, np.float32)
    padded, power = np.zeros((2, lead + LENGTH + _SIGNAL), np.float32)
    trace, noise, snr = padded[lead:], np.empty(LENGTH, np.float32), np.zeros(windows.shape, np.float32)
    for i in range(len(windows)):
        for k in range(LENGTH):
            trace[k], noise[k] = windows[i, k], 1e-12
        for k in range(len(padded)):
            power[k] = padded[k] ** 2
        _add_correlation(noise, power, taper)
        _add_correlation(noise, power[lead:], floor)
        _add_correlation(snr[i], trace, shape)
        for k in range(LENGTH):
            snr[i, k] /= np.sqrt(noise[k])
    return snr


@kernel(fastmath=True, inline="always")
def _add_correlation(total: NDArray, values: NDArray, weights: NDArray) -> None:
    for j in range(len(weights)):
        weight = weights[j]
        for k in range(LENGTH):
            total[k] += weight * values[np.uintp(k + j)]  # an unsigned index lets the loop be vectorized


@kernel()
def lobe_times(arrivals: NDArray[np.float32], start: int, onset: bool) -> NDArray[np.float64]:
    """The onset or the peak of the positive lobe that starts near the sample ``start``, in samples after that one.

    The onset is where the lobe passes a fixed share of its height, and so does not move with the level of the noise.
    """
    times = np.zeros(len(arrivals))
    for i, trace in enumerate(arrivals):
        top = start + 2
        while top < start + 3 * PERIOD // 4 and trace[top + 1] > trace[top]:
            top += 1
        while top > start - 2 and trace[top - 1] > trace[top]:
            top -= 1
        if trace[top] <= 0:
            times[i] = 0 if onset else MAIN_LOBE.length // 2
        elif onset:
            foot = top
            while foot > start - PERIOD // 2 and 0 < trace[foot] > trace[foot - 1]:
                foot -= 1
            base = max(trace[foot], 0)
            level, k = base + _LEVEL * (trace[top] - base), foot
            while k < top - 1 and trace[k + 1] < level:
                k += 1
            times[i] = k - start + min((level - trace[k]) / max(trace[k + 1] - trace[k], 1e-30), 1)
        else:
            bend = min(trace[top - 1] - 2 * trace[top] + trace[top + 1], -1e-30)
            times[i] = top - start + min(max((trace[top - 1] - trace[top + 1]) / (2 * bend), -1), 1)
    return times
