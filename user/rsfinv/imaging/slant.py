"""The slant stack between an image and a wavefield, in the wavenumber domain.

At frequency w, a slant stack over half-offset at the ray parameter p is the wavefield's Fourier component at
kr - ks = w p, and its midpoint wavenumber is kr + ks. So each diagonal of a field (ks, kr) belongs to one ray
parameter, and the stack is an interpolation. Fusing it with the phase shifts makes it several times faster than numpy.

In both kernels ``field`` is (n, n) and ``shifts`` (depth, n), on rising wavenumbers; ``spectra`` is (depth, p, 2n - 1),
on the sums of two; and ``weights`` is (diagonal, p).
"""

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.compiled import kernel
from rsfinv.waves.phaseshift import Field

_FADE = 0.35  # of the range of ray parameters: the last is continued that far, fading


def slant_weights(rays: Axis, diagonals: int, step: float) -> NDArray[np.float32]:
    """Linear interpolation from an image's ray parameters to a field's diagonals, which are ``step`` apart.

    A midpoint wavenumber meets every other diagonal. Where those are further apart than the image's samples, the
    interpolation widens to a mean, so that no sample is passed over.
    """
    width = max(2 * step / rays.d, 1)
    position = np.arange(diagonals)[:, None] * step / rays.d
    samples = np.floor(position) + np.arange(-int(width), int(width) + 2)
    hat = np.maximum(1 - np.abs(samples - position) / width, 0)
    hat /= hat.sum(axis=1, keepdims=True)
    samples = np.abs(samples).astype(int)  # by reciprocity the image is even in p
    hat *= np.clip(1 - (samples - rays.n + 1) / (1 + _FADE * (rays.n - 1)), 0, 1)
    weights = np.zeros((diagonals, rays.n), np.float32)
    np.add.at(weights, (np.arange(diagonals)[:, None], np.minimum(samples, rays.n - 1)), hat)
    return weights


@kernel(fastmath=True)
def spread(field: Field, spectra: Field, shifts: Field, weights: NDArray[np.float32]) -> None:
    """Add the reflections from some depths to the field."""
    size = len(field)
    for diagonal in range(size):
        rays, count = np.flatnonzero(weights[diagonal]), size - diagonal
        line = np.zeros(count, np.complex64)
        for depth in range(len(spectra)):
            source, receiver = shifts[depth], shifts[depth, diagonal:]
            for ray in rays:
                weight, spectrum = weights[diagonal, ray], spectra[depth, ray, diagonal:]
                for i in range(count):
                    term = source[i] * receiver[i] * spectrum[2 * i]
                    line[i] += np.complex64(complex(weight * term.real, weight * term.imag))
        for i in range(count):
            field[i, i + diagonal] += line[i]
            if diagonal:
                field[i + diagonal, i] += line[i]


@kernel(fastmath=True)
def stack(field: Field, spectra: Field, shifts: Field, weights: NDArray[np.float32]) -> None:
    """The adjoint of ``spread``: add the field's slant stacks at some depths to the spectra."""
    size = len(field)
    for diagonal in range(size):
        rays, count = np.flatnonzero(weights[diagonal]), size - diagonal
        line = np.empty(count, np.complex64)
        for i in range(count):
            line[i] = field[i, i + diagonal] + field[i + diagonal, i] if diagonal else field[i, i]
        for depth in range(len(spectra)):
            source, receiver = shifts[depth], shifts[depth, diagonal:]
            for ray in rays:
                weight, spectrum = weights[diagonal, ray], spectra[depth, ray, diagonal:]
                for i in range(count):
                    term = np.conj(source[i] * receiver[i]) * line[i]
                    spectrum[2 * i] += np.complex64(complex(weight * term.real, weight * term.imag))
