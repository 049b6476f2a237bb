"""Convolutions at complex frequencies, which need a quarter of a record of padding in place of a whole one.

Traces are damped by exp(-a t) on the way in, and restored on the way out. A convolution is unchanged by that, but what
wraps round comes back a hundred times weaker. It is also late, and so weak already. Restoring lifts errors too, chiefly
the ringing of a sharp cut through the spectrum, so data that are strong at the band's edge are left undamped.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.grids import ramp
from rsfinv.multiples.band import MARGIN, PARTS, Band

_PADDING = 0.25  # of the record
_WRAP = 0.01
_QUIET = 0.03  # the most of the data's energy at the band's edge; errors then stay under about 1%


@dataclass(frozen=True)
class DampedBand(Band):
    """The samplings of ``Band(time, fmax)``, with so many ``parts`` of its lengths. With all, nothing is damped."""

    parts: int

    @classmethod
    def of(cls, band: Band, power: NDArray, lead: float) -> "DampedBand":
        """The shortest for data with this power spectrum, and for filters that start ``lead`` seconds early."""
        padding = max(_PADDING * band.time.n * band.time.d, 2 * lead)
        parts = math.ceil(PARTS * (band.time.n + padding / band.time.d) / band.length - 1e-9)
        quiet = power[band.frequencies > band.fmax - 2 / padding].sum() <= _QUIET * power.sum()
        return cls(band.time, band.fmax, min(parts, PARTS) if quiet else PARTS)

    @cached_property
    def _whole(self) -> Band:
        return Band(self.time, self.fmax)

    @cached_property
    def length(self) -> int:
        return self._whole.length * self.parts // PARTS

    @cached_property
    def compact_length(self) -> int:
        return self._whole.compact_length * self.parts // PARTS

    @cached_property
    def frequencies(self) -> NDArray[np.float64]:
        """Damping blurs the band's edge, so they reach a little past it."""
        if not self._rate:
            return self._whole.frequencies
        every = fft.rfftfreq(self.compact_length, self.compact_time.d)
        return every[every <= self.fmax * MARGIN]

    @property
    def _rate(self) -> float:
        return -math.log(_WRAP) / (self.length * self.time.d) if self.parts < PARTS else 0.0

    @property
    def complex_frequencies(self) -> NDArray[np.complex128]:
        return self.frequencies.astype(complex) - 1j * self._rate / (2 * np.pi)

    def damping(self, compact: bool = True) -> NDArray[np.float32]:
        """The weight of each sample."""
        time = self.compact_time if compact else self.time
        return np.exp(-self._rate * time.d * np.arange(time.n)).astype(np.float32)

    def filter(self, spectrum: NDArray) -> NDArray[np.complex128]:
        """A filter's spectrum at these frequencies, from that in the plain band."""
        if not self._rate:
            return spectrum
        padding = self.length - self.time.n
        lags = np.arange(-padding, self.time.n)
        weights = ramp(2 * (lags + padding) / padding) * np.exp(-self._rate * self.time.d * lags)
        samples = fft.irfft(spectrum, self._whole.length)[lags] * weights
        return fft.rfft(np.roll(samples, -padding))[: self.count]
