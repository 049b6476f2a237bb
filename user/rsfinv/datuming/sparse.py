"""reg=dip: the wavefield that fits the traces with the fewest local plane waves.

With L the operator from the datum to the live traces, a prior covariance C and data weights W, the estimate is

    m = C L^H W y,    where    (W L C L^H W + eps^2) y = W d.

Each round solves that in a small subspace, and estimates C again from m. In a subspace every eps costs the same, so
the early rounds choose it by cross-validation.
"""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from rsfinv import progress
from rsfinv.datuming.dips import DipPrior
from rsfinv.datuming.linear import Operator, diagonal
from rsfinv.datuming.options import Options
from rsfinv.solvers.subspace import damped_solution
from rsfinv.waves.phaseshift import Field

log = logging.getLogger(__name__)

ITERATIONS = 48
_ROUND = 6  # iterations between estimates of the prior
_FOLDS = 7  # one trace in so many is left out for cross-validation
_OUTLIER = 3  # a trace this many times its neighbours' size, or their misfit, loses weight
_PERIODS = 6  # dominant periods over which the data's power is averaged


def solve_sparse(
    L: Operator, d: NDArray, weights: NDArray, nodes: NDArray, prior: DipPrior, period: float, options: Options
) -> tuple[Field, int]:
    """The spectra at the datum, and the iterations, for traces ``d`` at ``nodes`` with a dominant period in samples."""
    neighbours = _neighbours(nodes)
    robust = _robust_weights(d, neighbours)
    balance = _balance(d, robust, period) * weights[:, None]
    total = options.iterations or ITERATIONS
    rounds, eps = -(-total // _ROUND), 0.1 if options.damping is None else options.damping
    left_out = _validation_traces(nodes) & (options.damping is None)

    m, W_y = L.H(d * (robust * weights * ~left_out)[:, None]), d
    for done in progress.track(range(rounds), "rounds"):
        left_out &= done < rounds - 3
        C = prior.with_dips(m) if done else prior.without_dips(m)
        w = balance * robust[:, None]
        W_L = diagonal(w) @ L
        steps = min(_ROUND, total - done * _ROUND)
        y, residual, eps = damped_solution(W_L @ C @ W_L.H, w * d, W_y / w, ~left_out, eps, steps)
        W_y, misfit = w * y, residual / w
        m = C(L.H(W_y))
        del C  # before the next one is made
        robust = np.where(left_out, robust, _robust_weights(misfit * balance, neighbours))
    log.info(
        "reg=dip: took all %d iterations (niter); eps=%.2g, misfit %.3f, %d noisy traces down-weighted",
        *(total, eps, np.linalg.norm(misfit) / np.linalg.norm(d), np.sum(robust < 1)),
    )
    return m, total


def _balance(traces: NDArray, robust: NDArray, period: float) -> NDArray[np.float32]:
    """The prior's variance goes as amplitude. So must the noise's, or weak, late arrivals would be damped away."""
    power = (traces * robust[:, None]) ** 2
    for _ in range(3):
        power = np.abs(ndimage.uniform_filter1d(power, min(round(_PERIODS * period), traces.shape[1]) * 2 + 1))
    typical = np.float32(np.sum(power * power, dtype=np.float64) / max(power.sum(dtype=np.float64), 1e-300) or 1)
    return (power / typical + np.float32(1e-6)) ** np.float32(-0.25)


def _validation_traces(nodes: NDArray) -> NDArray[np.bool_]:
    """Traces spread evenly, whatever their order, and alike in a mirror."""
    rank = np.argsort(np.lexsort(np.round(nodes, 4).T[::-1]))
    return (np.abs(2 * rank + 1 - len(nodes)) // 2 % _FOLDS == _FOLDS // 2) & (len(nodes) >= 2 * _FOLDS)


def _robust_weights(traces: NDArray, neighbours: NDArray) -> NDArray[np.float32]:
    size = np.linalg.norm(traces, axis=1) + np.float32(1e-20)
    usual = np.nanmedian(np.r_[size, np.nan][neighbours], axis=1)
    return np.minimum(_OUTLIER * usual / size, 1).astype(np.float32) ** 2


def _neighbours(nodes: NDArray) -> NDArray[np.intp]:
    """Each trace and its six nearest, less any that tie with the next; the number of traces stands for none."""
    distance, index = KDTree(nodes).query(nodes, 10)
    return np.where((distance < distance[:, 7:8] * (1 - 1e-6)) | (np.arange(10) == 0), index, len(nodes))
