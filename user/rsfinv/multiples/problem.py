"""A wavefield that is ready for inversion, and what either method makes of it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.multiples.band import Band
from rsfinv.multiples.exchange import by_frequency, by_shots
from rsfinv.multiples.grid import Grid
from rsfinv.multiples.results import Level
from rsfinv.ranks import SERIAL, Ranks

_LAGS_PER_PERIOD = 2.5  # of the band's highest frequency
_FILTER_DAMPING = 1e-6  # of the normal matrix's diagonal


@dataclass(frozen=True)
class Problem:
    """This rank's shots of the data, as compact traces on the grid, with every choice made.

    ``dominant`` is the data's mean frequency, ``taper`` is in stations, and ``low_pass`` is the filter that a coarse
    level's data have been through. The rest are as in ``Options``.
    """

    data: NDArray[np.float32]
    grid: Grid
    band: Band
    dominant: float
    tmin: float = 0.0
    wavelet_length: float = 0.0
    taper: float = 0.0
    oblique: bool = False
    signature: tuple[NDArray, Axis] | None = None
    ranks: Ranks = SERIAL
    low_pass: NDArray | float = 1.0

    @property
    def shots(self) -> slice:
        """This rank's shots."""
        return self.ranks.share(self.grid.stations)

    @property
    def own_frequencies(self) -> slice:
        return self.ranks.share(self.band.count)

    def new_spectra(self) -> NDArray[np.complex64]:
        return np.empty((len(self.data), self.band.count, self.grid.columns), np.complex64)

    def new_traces(self) -> NDArray[np.float32]:
        """Zeros at the recorded sampling."""
        return np.zeros((len(self.data), self.grid.columns, self.band.time.n), np.float32)

    @property
    def wavelet_reach(self) -> float:
        """Seconds to either side of time zero."""
        return self.wavelet_length if self.signature is None else float(max(abs(self.signature[1].values)))

    def mute(self, time: Axis) -> NDArray[np.float32]:
        return (time.values >= self.tmin - 1e-3 * time.d).astype(np.float32)

    @property
    def surface(self) -> NDArray[np.complex64]:
        """What a bounce at the surface adds at each frequency: the delay of the first sample, and the obliquity."""
        factor = self.band.delays(self.band.time.o)[:, 0]
        if self.oblique:
            factor *= (1j * self.band.complex_frequencies / self.dominant) ** (len(self.grid.shape) / 2)
        return factor.astype(np.complex64)

    def downgoing(self, clean: Callable[[NDArray], NDArray] = np.asarray) -> NDArray[np.complex64]:
        """The data as the source of multiples, tapered, as (all shots, this rank's frequencies, column)."""
        surface, taper = self.surface[:, None], self.grid.taper(self.taper)[self.shots, None, None]
        spectra = by_shots(lambda p, weight: self.band.spectra(clean(p)) * (weight * surface), self.data, taper)
        return by_frequency(spectra, self.ranks)

    def power(self) -> NDArray[np.float64]:
        """The power spectrum of a sample of the data."""
        power = by_shots(lambda p: (abs(self.band.spectra(p)) ** 2).sum(axis=2), self.data[:, ::7])
        return self.ranks.sum(power.sum(axis=0, dtype=np.float64))

    def wavelet_basis(self) -> NDArray[np.complex128]:
        """The spectra, as (frequency, term), whose real combinations are the wavelets that are allowed."""
        known = self.known_wavelet()
        return (self.band.delays(self.lags) if known is None else known[:, None]) * np.reshape(self.low_pass, (-1, 1))

    @property
    def lags(self) -> NDArray:
        """The times of spikes that together make any filter of the wavelet's length."""
        step = max(1 / (_LAGS_PER_PERIOD * self.band.fmax), self.band.time.d)
        half = round(self.wavelet_length / step)
        return step * np.arange(-half, half + 1)

    def known_wavelet(self) -> NDArray[np.complex128] | None:
        """The spectrum of the signature, with a peak of 1."""
        if self.signature is None:
            return None
        samples, axis = self.signature
        spectrum = self.band.delays(axis.values) @ np.asarray(samples, np.float64)
        return spectrum / max(abs(spectrum).max(), np.finfo(float).tiny)


@dataclass(frozen=True)
class Solution:
    """The multiples and g at the recorded sampling, the wavelet's spectrum, and what speaks against them."""

    multiples: NDArray[np.float32]
    wavelet: NDArray
    green: NDArray[np.float32] | None
    levels: list[Level]
    doubt: str


def solve_filter(normal: NDArray, right: NDArray) -> NDArray:
    """A filter's coefficients from its normal equations, damped where the data hold nothing."""
    size = np.trace(normal) / len(normal)
    if not size > 0:
        return np.zeros(len(normal))
    return np.linalg.solve(normal + _FILTER_DAMPING * size * np.eye(len(normal)), right)


def match_spectra(basis: NDArray, power: NDArray, cross: NDArray) -> NDArray[np.complex128]:
    """The real combination f of the basis's columns that minimises |y - f x|^2, from |x|^2 and conj(x) y."""
    return basis @ solve_filter((basis.conj().T * power @ basis).real, (basis.conj().T @ cross).real)
