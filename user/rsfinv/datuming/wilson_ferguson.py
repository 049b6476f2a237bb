"""Wilson and Ferguson, "Implicit preconditioning for least-squares nonstationary phase shift"."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rsfinv.datuming.continuation import Continuation
from rsfinv.datuming.smith_sen_ferguson import redatum_by_cg
from rsfinv.datuming.wavenumber import evanescent_filter, wavenumber_filter
from rsfinv.solvers.conjugate import Solution
from rsfinv.waves.phaseshift import Field

_FLOOR = 0.3  # damps the inverse of the evanescent filter: less restores more steep waves, and more noise


def redatum_implicitly(
    phi: Field,
    P: Continuation,
    block: slice,
    weights: NDArray[np.float32],
    eps: float,
    *,
    iterations: int,
    tolerance: float,
) -> Solution:
    """The wavefield at the datum that explains ``phi``, (gather, frequency, trace), in a ``block`` of P's frequencies.

    The phase shift P (equation 5) is badly conditioned at low frequencies, where it filters evanescent waves. So it is
    factored as P = Q F (equation 8), and conjugate gradients see only Q. That is exact for one velocity and a flat
    surface; elsewhere it leaves artifacts.
    """
    grid = P.grid
    Q = P.at(block, decay=False)  # equations 6 and 7: the phase shift alone, exp(i dz Re kz)
    alpha_F = evanescent_filter(grid, P.frequencies[block], grid.fastest)  # equation 8: for the highest velocity
    F_phi = redatum_by_cg(phi, Q, weights, eps, grid.shape, iterations=iterations, tolerance=tolerance)
    F_inverse = wavenumber_filter((1 + _FLOOR**2) * alpha_F / (alpha_F**2 + _FLOOR**2), grid.shape)
    return replace(F_phi, model=F_inverse(F_phi.model))
