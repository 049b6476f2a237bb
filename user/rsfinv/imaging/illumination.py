"""The illumination: an estimate of the diagonal of the Hessian L' W' W L, from its effect on a reference image."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator

from rsfinv.imaging.operator import Dsr

_FLOOR = 0.03  # of the mean illumination. Less fills deep shadows sooner, and boosts their noise.


def illumination(L: Dsr, W: LinearOperator, reference: NDArray) -> tuple[NDArray[np.float32], float]:
    """The local ratio of the envelopes of L' W' W L reference and of the reference, and its mean on the reflectors."""
    response = (W @ L).H @ (W @ L @ reference)
    energy = L.inner(reference, reference)
    mean = L.inner(reference, response) / energy

    def power(image: NDArray) -> NDArray:
        """Squares in units of the reference's mean square, averaged over a wavelength in depth and neighbours in p."""
        squares = (image.reshape(L.image_shape) / np.float32(np.sqrt(energy / L.ranks.sum(reference.size)))) ** 2
        return ndimage.gaussian_filter(squares, (0, 0.7, L.window), mode="nearest").ravel()

    return np.float32(mean) * np.sqrt(power(response / np.float32(mean)) / (power(reference) + np.float32(1e-6))), mean


def preconditioned(diagonal: NDArray, mean: float, A_inverse: LinearOperator) -> NDArray[np.float32]:
    """The illumination of p = A m: that of m, averaged over the samples which the steering filters join."""
    reach = A_inverse @ np.ones_like(diagonal)
    averaged = np.abs(A_inverse.H @ (reach * diagonal)) / (np.abs(A_inverse.H @ reach) + np.float32(1e-6))
    return averaged + np.float32(_FLOOR * mean)
