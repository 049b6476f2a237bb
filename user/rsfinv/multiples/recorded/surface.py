"""The bounce at the sea surface: the product X W P that predicts multiples from ghosted data."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.multiples.band import Band
from rsfinv.multiples.exchange import by_shots
from rsfinv.multiples.grid import band_of_dense, dense_of_band
from rsfinv.multiples.recorded.binning import Binning
from rsfinv.parallel import parallel_map

_WATER_LEVEL = 0.03  # of the two ghosts' product, in its inverse: lower restores more of a notch, and more noise
_BLOCK = 40  # stations that are multiplied at once
_FREQUENCIES = 4  # likewise


def ghost_correction(frequencies: NDArray, wavenumbers: NDArray, velocity: float, depths: NDArray | None) -> NDArray:
    """W = kz / (sin(kz zs) sin(kz zr)) as (frequency, wavenumber), for the source's and the cable's ``depths``.

    X and P each carry both ghosts, and a multiple carries them once. kz is the obliquity factor. What depends on
    frequency alone is left to the inverse wavelet. For data with no ghosts, ``depths`` is None and W is 1.
    """
    if depths is None:
        return np.ones((len(frequencies), len(wavenumbers)), np.complex64)
    k = 2 * np.pi * frequencies[:, None] / velocity + 1e-6 / depths.max()
    kz = -1j * np.sqrt(wavenumbers**2 - k**2 + 0j)
    kz = kz.real + 1j * kz.imag.clip(-20 / depths.max())  # evanescent waves: sin(kz z) must not overflow
    ghosts = np.sin(kz * depths[0]) * np.sin(kz * depths[1])
    size = np.minimum(abs(k) ** 2 * depths.prod(), 1)  # of the ghosts at vertical incidence, below their first peak
    inverse = ghosts.conj() / (abs(ghosts) ** 2 + (_WATER_LEVEL * size) ** 2)
    return (kz / k * inverse * np.sqrt(size)).astype(np.complex64)


class Prediction:
    """X W P at each frequency, for primaries X of (shot, column, t), and the data P on every station.

    Both are first multiplied by ``gain``, a function of time, and the product is divided by it again. A gain of
    sqrt(t) turns the spreading from point sources into that from line sources, for which a 2-D product holds.
    """

    def __init__(self, wavefield: NDArray, binning: Binning, band: Band, gain: NDArray, mute: NDArray) -> None:
        self._binning, self._band = binning, band
        self._weight = (gain * mute * binning.taper[:, None]).astype(np.float32)
        self._size = fft.next_fast_len(len(binning.offsets) * (4 if binning.flat else 2))  # W is long
        self.wavenumbers = 2 * np.pi * fft.fftfreq(self._size, binning.spacing)

        def block(start: int) -> NDArray:
            return dense_of_band(band.spectra(wavefield[start : start + _BLOCK], weight=self._weight).swapaxes(0, 1), 1)

        self._blocks = parallel_map(block, range(0, len(wavefield), _BLOCK))  # of P: (frequency, station, receiver)

    def __call__(self, primaries: NDArray, correction: NDArray, first: int, every: int) -> NDArray[np.complex64]:
        """The spectra (shot, frequency, column) for every ``every``-th shot from the ``first``, given W."""
        binning, columns = self._binning, len(self._binning.offsets)
        if binning.flat:  # the product is a convolution over offset
            shift = np.exp(1j * self.wavenumbers * binning.back * binning.spacing).astype(np.complex64)
            correction = correction * fft.fft(self._blocks[0][:, 0], self._size) * shift

        def corrected(shots: NDArray) -> NDArray:
            plane_waves = fft.fft(self._band.spectra(shots, weight=self._weight), self._size)
            plane_waves *= correction
            return fft.ifft(plane_waves, overwrite_x=True)[..., :columns]

        def multiply(start: int) -> None:
            some = slice(start, start + _FREQUENCIES)
            left = spectra[:, some].swapaxes(0, 1)
            left[...] = self._product(left, some, first * binning.step, every * binning.step)

        spectra = by_shots(corrected, primaries)
        if not binning.flat:
            parallel_map(multiply, range(0, self._band.count, _FREQUENCIES))
        return spectra

    def _product(self, left: NDArray, frequencies: slice, first: int, step: int) -> NDArray:
        """The band of ``left @ P``. Row i of the band ``left`` starts at the station ``first + i * step``."""
        dense, width = dense_of_band(left, step), left.shape[-1]
        product = np.zeros((*left.shape[:2], dense.shape[-1] + width - 1), left.dtype)
        for number, block in enumerate(self._blocks):
            origin = number * _BLOCK - first  # the column of ``dense`` at which the block starts
            start, stop = max(origin, 0), min(origin + _BLOCK, dense.shape[-1])
            if start < stop:
                rows = slice(max((start - width) // step + 1, 0), (stop - 1) // step + 1)
                right = block[frequencies, start - origin : stop - origin, start - origin : stop - origin + width - 1]
                product[:, rows, start : stop + width - 1] += dense[:, rows, start:stop] @ right
        return band_of_dense(product[..., self._binning.back :], width, step)
