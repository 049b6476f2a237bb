"""Between traces and the frequencies that the data hold."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis

MARGIN = 1.04  # the compact sampling's Nyquist frequency over the band's top
PARTS = 8  # both padded lengths are multiples of this, so that they can be shortened in proportion


@dataclass(frozen=True)
class Band:
    """Frequencies from 0 to ``fmax`` of traces on ``time``, padded so that the convolution of two does not wrap.

    A band-limited trace needs fewer samples than it was recorded with. Such *compact* traces, on ``compact_time``,
    make transforms and memory cheaper. A trace has the same spectrum in both samplings, so its compact samples are
    larger by ``coarsening``. Traces are (..., column, time), and spectra (..., frequency, column).
    """

    time: Axis
    fmax: float

    @cached_property
    def length(self) -> int:
        """The padded length. A late first sample delays a convolution, and so needs more."""
        delay = min(int(np.ceil(max(self.time.o, 0) / self.time.d)), self.time.n)
        return _fast_length(2 * self.time.n + delay)

    @cached_property
    def frequencies(self) -> NDArray[np.float64]:
        every = fft.rfftfreq(self.length, self.time.d)
        return every[every <= self.fmax * (1 + 1e-6)]

    @property
    def complex_frequencies(self) -> NDArray[np.complex128]:
        """Those at which spectra are taken. They are real, unless the traces are damped."""
        return self.frequencies.astype(complex)

    @property
    def count(self) -> int:
        return len(self.frequencies)

    @cached_property
    def compact_length(self) -> int:
        return min(_fast_length(int(2 * MARGIN * (self.count - 1)) + 1), self.length)

    @property
    def coarsening(self) -> float:
        return self.length / self.compact_length

    @cached_property
    def compact_time(self) -> Axis:
        count = (self.time.n - 1) * self.compact_length // self.length + 1
        return replace(self.time, n=count, d=self.time.d * self.coarsening)

    def spectra(self, traces: NDArray, compact: bool = True, weight: NDArray | int = 1) -> NDArray[np.complex64]:
        """The spectra of ``traces * weight``."""
        padded = np.zeros((*traces.shape[:-1], self.compact_length if compact else self.length), np.float32)
        np.multiply(traces, weight, out=padded[..., : traces.shape[-1]])
        return fft.rfft(padded)[..., : self.count].swapaxes(-1, -2)

    def traces(self, spectra: NDArray, compact: bool = True) -> NDArray[np.float32]:
        length, time = (self.compact_length, self.compact_time) if compact else (self.length, self.time)
        whole = np.zeros((*spectra.shape[:-2], length // 2 + 1, spectra.shape[-1]), np.complex64)
        whole[..., : self.count, :] = spectra
        return fft.irfft(whole.swapaxes(-1, -2), length)[..., : time.n]

    @property
    def weights(self) -> NDArray[np.float64]:
        """Parseval's: every frequency but zero stands for its negative too."""
        return np.r_[1, np.full(self.count - 1, 2)] / self.compact_length

    def delays(self, seconds: NDArray | float) -> NDArray[np.complex128]:
        """The spectrum of a unit spike at each lag, as (frequency, lag)."""
        return np.exp(-2j * np.pi * np.outer(self.complex_frequencies, seconds))

    def wavelet(self, spectrum: NDArray, reach: float) -> tuple[NDArray[np.float32], Axis]:
        """A filter's samples at the recorded rate, to ``reach`` seconds each side of time zero."""
        half = min(int(np.ceil(reach / self.time.d)), (self.length - 1) // 2)
        samples = fft.irfft(spectrum, self.length)[np.arange(-half, half + 1)]
        return samples.astype(np.float32), replace(self.time, n=2 * half + 1, o=-half * self.time.d)


def _fast_length(least: int) -> int:
    return PARTS * fft.next_fast_len(-(-least // PARTS), real=True)
