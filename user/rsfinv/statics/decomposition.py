"""Duan and Zhang's second step: total statics into shot and receiver statics, by Tikhonov regularization."""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator, cg

from rsfinv.statics.survey import Survey

log = logging.getLogger(__name__)


def decompose(survey: Survey, res: NDArray, alpha: float | None) -> NDArray[np.float64]:
    """Equation 6: the statics r that minimise |D r - res|^2 + alpha^2 |r|^2, where D r = shot + receiver static.

    By default alpha is at the corner of the L-curve. Picks with a stated uncertainty are weighted by it.
    """
    statics = _tikhonov(survey, res, np.ones(len(res)), alpha)
    if survey.uncertainty is None:
        return statics
    weight = survey.relative_deviation(res - statics[survey.shot] - statics[survey.receiver]) ** -2.0
    return _tikhonov(survey, res, weight / weight.mean(dtype=np.float64), alpha)


def _tikhonov(survey: Survey, res: NDArray, weight: NDArray, alpha: float | None) -> NDArray[np.float64]:
    """D'D is the diagonal matrix of the folds, plus the matrix of shot-receiver pairs and its transpose."""
    fold, right, energy = survey.station_sums(weight), survey.station_sums(weight * res), weight @ res**2
    if not right.any():
        return right
    shots, receivers = survey.sides
    pairs = sparse.csr_array((weight, (survey.shot, survey.receiver)), (len(fold), len(fold)))[shots, receivers]

    def solve(alpha: float, start: NDArray) -> NDArray:
        """Given the receivers, each shot static is a mean. Eliminating the shots halves the iterations."""
        shot_mean = aslinearoperator(sparse.diags_array(1 / (fold[shots] + alpha**2)))
        diagonal = fold[receivers] + alpha**2
        to_shots, to_receivers = aslinearoperator(pairs), aslinearoperator(pairs.T)
        schur = aslinearoperator(sparse.diags_array(diagonal)) - to_receivers @ shot_mean @ to_shots
        reduced = right[receivers] - to_receivers @ (shot_mean @ right[shots])
        tolerance = 1e-6 * np.linalg.norm(right)
        found = cg(schur, reduced, start[receivers], rtol=0, atol=tolerance, M=sparse.diags_array(1 / diagonal))[0]
        return np.r_[shot_mean @ (right[shots] - pairs @ found), found]

    if alpha is not None:
        return solve(alpha, np.zeros_like(right))
    alphas = np.sqrt(np.median(fold)) * np.geomspace(3, 0.03, 15)
    statics, solutions, squared_norms = np.zeros_like(right), [], []
    for each in alphas:
        statics = solve(each, statics)
        misfit = energy - 2 * statics @ right + fold @ statics**2 + 2 * statics[shots] @ (pairs @ statics[receivers])
        solutions.append(statics)
        squared_norms.append([max(misfit, 1e-60), statics @ statics])
    corner = l_curve_corner(np.log(squared_norms) / 2)
    log.info("the damping is %.3g", alphas[corner])
    return solutions[corner]


def l_curve_corner(curve: NDArray) -> int:
    """The point of greatest curvature among rows of (log misfit, log norm), from strong damping to weak."""
    slope = np.gradient(curve, axis=0)
    bend = np.gradient(slope, axis=0)
    curvature = (slope[:, 1] * bend[:, 0] - slope[:, 0] * bend[:, 1]) / np.maximum(np.hypot(*slope.T) ** 3, 1e-300)
    return 1 + int(np.argmax(curvature[1:-1]))
