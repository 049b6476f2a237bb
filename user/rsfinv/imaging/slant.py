"""The slant stack between an image and a wavefield, in the wavenumber domain.

At frequency w, a slant stack over half-offset at the ray parameter p is the wavefield's Fourier component at
kr - ks = w p, and its midpoint wavenumber is kr + ks. So each diagonal of a field (ks, kr) belongs to one ray
parameter, and the stack is an interpolation. Only the upper triangle is used: reciprocity gives the other.

The kernel's arrays are laid out so that its inner loop vectorises. ``shifts`` is (depth, real or imaginary, k), and
``spectra`` is (p, parity, depth, real or imaginary, j), for the midpoint wavenumber number 2 j + parity. All
wavenumbers are in rising order, with 0 in the middle.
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
    weights[0] /= 2  # the main diagonal belongs to both triangles
    return weights


@kernel(fastmath=True)
def slant(field: Field, spectra: NDArray, shifts: NDArray, weights: NDArray, adjoint: bool) -> None:
    """Add reflections to a field: U(ks, kr) += sum over z, p of shift(z, ks) shift(z, kr) weight(p) M(p, z, ks + kr).

    The adjoint adds the field's slant stacks to the spectra M.
    """
    size, reach = len(field), spectra.shape[-1] - 1
    for diagonal in range(size):
        skipped = max((size - diagonal - reach) // 2, 0)  # midpoint wavenumbers that the image is too coarse to hold
        count, first = size - diagonal - 2 * skipped, 2 * skipped + diagonal - size + 1 + reach
        real, imaginary = np.zeros(count, np.float32), np.zeros(count, np.float32)
        if adjoint:
            for i in range(count):
                value = field[skipped + i, skipped + i + diagonal]
                real[i], imaginary[i] = value.real, value.imag
        for ray in np.flatnonzero(weights[diagonal]):
            weight, planes = weights[diagonal, ray], spectra[ray, first % 2]
            for depth in range(len(shifts)):
                s_re, s_im = shifts[depth, 0, skipped:], shifts[depth, 1, skipped:]
                r_re, r_im = s_re[diagonal:], s_im[diagonal:]
                m_re, m_im = planes[depth, 0, first // 2 :], planes[depth, 1, first // 2 :]
                for i in range(count):
                    re = weight * (s_re[i] * r_re[i] - s_im[i] * r_im[i])
                    im = weight * (s_re[i] * r_im[i] + s_im[i] * r_re[i])
                    if adjoint:
                        m_re[i] += re * real[i] + im * imaginary[i]
                        m_im[i] += re * imaginary[i] - im * real[i]
                    else:
                        real[i] += re * m_re[i] - im * m_im[i]
                        imaginary[i] += re * m_im[i] + im * m_re[i]
        if not adjoint:
            for i in range(count):
                field[skipped + i, skipped + i + diagonal] += complex(real[i], imaginary[i])
