"""The illumination: an estimate of the diagonal of the Hessian L' W' W L, from its effect on a reference image."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator

from rsfinv.imaging.operator import DsrAngle

_FLOOR = 0.03  # of the mean illumination. Less fills deep shadows sooner, and boosts their noise.


def illumination(
    L: DsrAngle, A_inverse: LinearOperator, W: LinearOperator, migration: NDArray
) -> tuple[NDArray[np.float32], float]:
    """The illumination of each sample of the preconditioned model, and its mean over the reflectors.

    The smoothed migration is modelled and migrated again. Its local gain is then averaged over
    the samples that the steering filters join.
    """
    reference = A_inverse @ (A_inverse.H @ migration)
    response = (W @ L).H @ (W @ L @ reference)

    def local(values: NDArray) -> NDArray:
        traces = values.reshape(L.image_shape)
        near = ndimage.gaussian_filter1d(traces, L.window, mode="nearest")
        return (near + 0.05 * traces.mean(axis=-1, keepdims=True)).ravel()

    energy = L.dot(reference, reference)
    mean = L.dot(reference, response) / energy
    least_energy = np.float32(1e-4 * energy / L.ranks.sum(reference.size))
    gain = np.maximum(local(reference * response), 0) / (local(reference * reference) + least_energy)
    reach = A_inverse @ np.ones_like(gain)
    averaged = np.abs(A_inverse.H @ (reach * gain)) / (np.abs(A_inverse.H @ reach) + np.float32(1e-6))
    return averaged + np.float32(_FLOOR * mean), mean
