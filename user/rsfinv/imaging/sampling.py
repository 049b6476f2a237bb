"""The sampling operator S: a wavefield on (source, receiver) wavenumbers, read at each trace's own two positions.

It is a nonuniform Fourier transform: an FFT onto a grid twice as fine as the wavenumbers need, and interpolation by a
Kaiser-Bessel window whose spectrum is divided out. It is accurate to 0.1%, and no trace is moved to a bin's centre.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.compiled import kernel
from rsfinv.waves.phaseshift import Field

_TAPS, _BETA, _FRACTIONS = 4, 9.0, 2048
_DISTANCES = np.linspace(0, 1, _FRACTIONS + 1)[:, None] + 1 - np.arange(_TAPS)
_WINDOW = (np.i0(_BETA * np.sqrt(1 - (2 * _DISTANCES / _TAPS) ** 2)) / np.i0(_BETA)).astype(np.float32)


@kernel(fastmath=True)
def _interpolate(grid: Field, traces: Field, rows: NDArray, columns: NDArray, adjoint: bool) -> None:
    """Add the grid's values at fractional indices to the traces, or the adjoint. Indices are 1 to n - 3."""
    for trace in range(len(traces)):
        row, column = int(rows[trace]), int(columns[trace])
        down = _WINDOW[int((rows[trace] - row) * _FRACTIONS + 0.5)]
        across = _WINDOW[int((columns[trace] - column) * _FRACTIONS + 0.5)]
        value = traces[trace]
        for i in range(_TAPS):
            for j in range(_TAPS):
                if adjoint:
                    grid[row - 1 + i, column - 1 + j] += down[i] * across[j] * value
                else:
                    value += down[i] * across[j] * grid[row - 1 + i, column - 1 + j]
        traces[trace] = value


class Sampling:
    """For one frequency. Positions are fractions of the period, and ``factor`` weighs each rising wavenumber."""

    def __init__(self, sources: NDArray, receivers: NDArray, factor: NDArray) -> None:
        self._sources, self._receivers = sources, receivers
        self._size = fft.next_fast_len(max(2 * len(factor), 64))
        self._wavenumbers = np.arange(len(factor)) - len(factor) // 2
        root = np.sqrt(_BETA**2 - (np.pi * _TAPS * self._wavenumbers / self._size) ** 2)
        self._factor = (factor * root * np.i0(_BETA) / (_TAPS * np.sinh(root))).astype(np.float32)

    def forward(self, field: Field) -> Field:
        """The traces."""
        for _ in ("receivers", "sources"):
            padded = np.zeros((field.shape[1], self._size), np.complex64)
            padded[:, self._wavenumbers] = field.T * self._factor
            field = fft.ifft(padded, norm="forward", overwrite_x=True)
        traces = np.zeros(len(self._sources), np.complex64)
        _interpolate(field, traces, self._size * self._sources, self._size * self._receivers, False)
        return traces

    def adjoint(self, traces: Field) -> Field:
        """The field."""
        field = np.zeros((self._size, self._size), np.complex64)
        _interpolate(field, traces.copy(), self._size * self._sources, self._size * self._receivers, True)
        for _ in ("sources", "receivers"):
            field = (fft.fft(field)[:, self._wavenumbers] * self._factor).T
        return field
