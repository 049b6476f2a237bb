"""Fields as Fourier series on rising wavenumbers, and the grids on which they are stepped."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from rsfinv.waves.phaseshift import Field

_ROWS = 2**17  # samples that are stepped at a time: with fewer, threads queue for the interpreter


def to_grid(spectrum: Field, size: int) -> Field:
    """Sample a series at ``size`` points. Wavenumbers beyond Nyquist alias."""
    folded = np.zeros((*spectrum.shape[:-1], size), np.complex64)
    done, count = 0, spectrum.shape[-1]
    while done < count:
        start = (done - count // 2) % size
        run = min(size - start, count - done)
        folded[..., start : start + run] += spectrum[..., done : done + run]
        done += run
    return fft.ifft(folded, norm="forward", overwrite_x=True)


def from_grid(samples: Field, reach: int) -> Field:
    """The adjoint of ``to_grid``, on the wavenumbers from -reach to reach. It overwrites the samples."""
    return fft.fft(samples, overwrite_x=True).take(np.arange(-reach, reach + 1) % samples.shape[-1], axis=-1)


def cross(field: Field, steps: Sequence[Callable[[Field], Field]], size: int, reach: int) -> Field:
    """Take each row of a field through the steps, on a grid of ``size``, and return the rows as columns."""
    result = np.empty((2 * reach + 1, len(field)), np.complex64)
    count = max(_ROWS // size, 1)
    for start in range(0, len(field), count):
        rows = to_grid(field[start : start + count] * np.float32(1 / size), size)
        for step in steps:
            rows = step(rows)
        result[:, start : start + count] = from_grid(rows, reach).T
    return result
