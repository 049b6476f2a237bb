"""The energy ratio, which peaks where an arrival begins, and the dominant period that sets its windows."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel

CELLS = 4  # to a period: the energy ratio is sampled no finer than it can resolve
_FLOOR = 1e-6  # of a trace's greatest energy. Anything weaker is silence, as before the break of a noise-free trace


def cell_length(period: float) -> int:
    """Samples in a cell of the energy ratio, given the period in samples."""
    return max(1, round(period / CELLS))


def energy_ratio(traces: NDArray[np.float32], period: float) -> NDArray[np.float32]:
    """ln(energy after / energy before) at each cell, and at least 0 (equation 1). ``period`` is in samples.

    The energy after is the mean over three quarters of a period. The energy before is the greatest such mean so far,
    fading slowly, so that an arrival that follows another one scores little.
    """
    ratio = _ratio(_cell_energy(traces, cell_length(period)))
    return np.log(ratio, out=ratio)


@kernel(fastmath=True)
def _cell_energy(traces: NDArray[np.float32], length: int) -> NDArray[np.float32]:
    """The energy in each cell of the trace's rise over one cell, which passes the band of the first arrivals."""
    count, samples = traces.shape
    energy = np.zeros((count, samples // length), np.float32)
    total, power = np.zeros(samples + 2 * length), np.empty(samples, np.float32)
    earlier, middle, later = total[:samples], total[length : samples + length], total[2 * length :]
    for i in range(count):
        trace, running = traces[i], 0.0
        level = trace[:length].mean()
        for k in range(samples):
            running += trace[k] - level
            later[k] = running
        for k in range(samples):
            power[k] = (later[k] - 2 * middle[k] + earlier[k]) ** 2
        for lag in range(length):
            for cell in range(energy.shape[1]):
                energy[i, cell] += power[np.uintp(cell * length + lag)]  # unsigned, which spares a check of each index
    return energy


@kernel(fastmath=True, error_model="numpy")
def _ratio(energy: NDArray[np.float32]) -> NDArray[np.float32]:
    count, cells = energy.shape
    ratio = np.ones((count, cells), np.float32)
    fading = float(np.exp(-1 / (8 * CELLS)))
    for i in range(count):
        e = energy[i]
        floor = np.float32(_FLOOR * e.max() + 1e-30)
        before, opening = 2 * _quietest(e), 9 * max(e[0], e[1])
        if 0 < opening < before:  # a short record has no quiet stretch but its start
            before = opening
        for k in range(1, cells - 2):
            recent = e[k - 1] + e[max(k - 2, 0)] + e[max(k - 3, 0)]
            before = max(fading * before, recent)
            ratio[i, k] = max((e[k] + e[k + 1] + e[k + 2] + floor) / (before + floor), 1)
    return ratio


@kernel(fastmath=True)
def _quietest(energy: NDArray[np.float32]) -> float:
    """The energy of three cells in the trace's quietest three periods, which stands for the noise before it starts."""
    least, span = energy.sum() * 3 / len(energy), 3 * CELLS
    for start in range(0, len(energy) - span + 1, span):
        stretch = energy[start : start + span].sum() * 3 / span
        if stretch > 0:
            least = min(least, stretch)
    return least


def dominant_period(traces: NDArray[np.float32]) -> float:
    """The period of the first arrivals, in samples.

    It starts from the spectrum of whole traces, which ground roll may rule, and is then measured again on the two
    periods that follow the clearest onsets.
    """
    samples = traces.shape[1]
    period = _median_period(traces - traces.mean(axis=1, keepdims=True))
    for _ in range(4):
        ratio = energy_ratio(traces, period)
        strength, onset = ratio.max(axis=1), ratio.argmax(axis=1) * cell_length(period)
        clear = np.flatnonzero(strength >= np.median(strength))
        lags = np.arange(-round(period / 2), round(2 * period))
        arrivals = traces[clear[:, None], np.clip(onset[clear, None] + lags, 0, samples - 1)]
        taper = np.hanning(len(lags))
        period = _median_period((arrivals - np.average(arrivals, 1, taper)[:, None]) * taper)
        period = min(period, samples / 4)
    return period


def _median_period(segments: NDArray) -> float:
    """The period that halves the power of the segments, each of which counts alike."""
    length = max(segments.shape[1], 1024)
    power = np.abs(np.fft.rfft(segments.astype(np.float64), length)) ** 2
    cumulative = np.cumsum(np.sum(power / (power.sum(axis=1, keepdims=True) + 1e-300), axis=0))
    return length / float(np.clip(np.searchsorted(cumulative, cumulative[-1] / 2), 4, length / 3))
