"""Smith, Sen and Ferguson, "Regularization and redatuming using least squares and conjugate gradients".

Wavefields are (gather, frequency, trace or node). Each gather and frequency is a system of its own.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from rsfinv.datuming.linear import Operator, diagonal, stacked
from rsfinv.datuming.wavenumber import second_difference
from rsfinv.solvers.conjugate import Map, Solution, cgls, row_dot
from rsfinv.waves.phaseshift import Field


def redatum_by_cg(
    psi: Field,
    U: Operator,
    weights: NDArray[np.float32],
    eps: float,
    shape: tuple[int, ...],
    *,
    iterations: int,
    tolerance: float,
    precondition: Map | None = None,
) -> Solution:
    """The wavefield at the datum, on a grid of ``shape``, that explains the recorded wavefield ``psi``.

    It minimises E = |W_e (psi - U x)|^2 + eps^2 |W_m x|^2 (equation 3), where U is the upward continuation of equation
    5. That is |b - A x|^2, for the augmented matrix A.
    """
    W_e = diagonal(weights)  # equation 1: zero at dead traces
    eps_W_m = second_difference(shape, eps)  # equation 2
    A = stacked(W_e @ U, eps_W_m, rows=len(weights))  # under equation 7
    b = np.pad(W_e(psi), ((0, 0), (0, 0), (0, math.prod(shape))))
    return cgls(  # equations 6 to 10, and Table 1
        A.forward,
        A.adjoint,
        b,
        iterations=iterations,
        tolerance=tolerance,
        precondition=precondition,
        data_dot=row_dot,
        model_dot=row_dot,
    )


def redatum_by_newton(psi: Field, U: Operator, weights: NDArray, eps: float, shape: tuple[int, ...]) -> Field:
    """The same minimum at one frequency, from the Hessian itself: the paper's reference. It needs double precision.

    Equation 4 is printed without the adjoint on its right side. With W_e U = X + iY, its Hessian is
    X'X + Y'Y + i (X'Y - Y'X) + eps^2 W_m'W_m.
    """
    size, live, W_m = math.prod(shape), np.flatnonzero(weights), second_difference(shape)
    spikes = np.array_split(np.eye(size, dtype=np.float32), min(size**2 // 2**15 + 1, size))  # in cache-sized parts
    columns = [U(part[:, None].astype(np.complex64))[:, 0, live] * weights[live] for part in spikes]
    W_e_U = np.concatenate(columns).T
    X, Y = W_e_U.real.astype(np.float64), W_e_U.imag.astype(np.float64)  # real products take half of the work
    hessian = 1j * (X.T @ Y)
    hessian -= hessian.T
    hessian.real = X.T @ X + Y.T @ Y + eps**2 * np.concatenate([W_m(W_m(part)) for part in spikes], dtype=np.float64)
    right = W_e_U.conj().T @ (psi[:, 0, live] * weights[live]).T.astype(np.complex128)
    factor = np.linalg.cholesky(hessian), True  # unlike scipy's, it lets other frequencies run meanwhile
    return linalg.cho_solve(factor, right, check_finite=False).T[:, None].astype(np.complex64)  # equation 4
