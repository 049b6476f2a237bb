"""Duan and Zhang's second step: total statics into shot and receiver statics, by Tikhonov regularization."""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from rsfinv.parallel import parallel_map
from rsfinv.statics.survey import Survey

log = logging.getLogger(__name__)

_BLOCK = 2**19  # picks in one thread's task


def decompose(survey: Survey, res: NDArray, alpha: float | None) -> NDArray[np.float64]:
    """Equation 6: the statics r that minimise |D r - res|^2 + alpha^2 |r|^2, where D r = shot + receiver static.

    By default alpha is at the corner of the L-curve. Picks with a stated uncertainty are weighted by it.
    """
    statics = _tikhonov(NormalEquations(survey, res, np.ones(len(res))), alpha)
    if survey.uncertainty is None:
        return statics
    weight = survey.relative_deviation(res - statics[survey.shot] - statics[survey.receiver]) ** -2.0
    return _tikhonov(NormalEquations(survey, res, weight / weight.mean(dtype=np.float64)), alpha)


def _tikhonov(equations: "NormalEquations", alpha: float | None) -> NDArray[np.float64]:
    statics = np.zeros_like(equations.right)
    if not equations.right.any():
        return statics
    if alpha is not None:
        return equations.solve(alpha, statics)
    alphas = np.sqrt(np.median(equations.fold)) * np.geomspace(3, 0.03, 15)
    solutions = []
    for each in alphas:
        statics = equations.solve(each, start=statics, tolerance=1e-5)
        solutions.append(statics)
    corner = l_curve_corner(np.log([(equations.misfit(r), float(np.linalg.norm(r))) for r in solutions]))
    log.info("the damping is %.3g", alphas[corner])
    return equations.solve(alphas[corner], start=solutions[corner])


class NormalEquations:
    """(D'D + alpha^2 I) r = D' res. D'D has the folds on its diagonal, and the shot-receiver pairs P beside it."""

    def __init__(self, survey: Survey, res: NDArray, weight: NDArray) -> None:
        self.fold, self.right = survey.station_sums(weight), survey.station_sums(weight * res)
        self._energy, (self._shots, self._receivers) = weight @ res**2, survey.sides
        shape = survey.shot_count, len(self.fold) - survey.shot_count
        self._pairs = sparse.csr_array((weight, (survey.shot, survey.receiver - np.int32(survey.shot_count))), shape)
        ends = np.linspace(0, survey.shot_count, len(res) // _BLOCK + 2).astype(int)
        self._blocks = [(shots, self._pairs[shots]) for shots in map(slice, ends[:-1], ends[1:])]

    def solve(self, alpha: float, start: NDArray, tolerance: float = 1e-6) -> NDArray[np.float64]:
        """Given the receivers, each shot static is a mean. Eliminating the shots halves the iterations."""
        shot_diagonal, diagonal = self.fold[self._shots] + alpha**2, self.fold[self._receivers] + alpha**2

        def schur_complement(x: NDArray) -> NDArray:
            def through_shots(block: tuple[slice, sparse.csr_array]) -> NDArray:
                shots, pairs = block
                return pairs.T @ (pairs @ x / shot_diagonal[shots])

            return diagonal * x - np.sum(parallel_map(through_shots, self._blocks), axis=0)

        receivers = cg(
            LinearOperator((len(diagonal), len(diagonal)), schur_complement, dtype=float),
            self.right[self._receivers] - self._pairs.T @ (self.right[self._shots] / shot_diagonal),
            start[self._receivers],
            rtol=0,
            atol=tolerance * np.linalg.norm(self.right),
            M=sparse.diags_array(1 / diagonal),
        )[0]
        return np.r_[(self.right[self._shots] - self._pairs @ receivers) / shot_diagonal, receivers]

    def misfit(self, r: NDArray) -> float:
        """|D r - res|."""
        cross_term = 2 * r[self._shots] @ (self._pairs @ r[self._receivers])
        return max(self._energy - 2 * r @ self.right + self.fold @ r**2 + cross_term, 1e-60) ** 0.5


def l_curve_corner(curve: NDArray) -> int:
    """The point of greatest curvature among rows of (log misfit, log norm), from strong damping to weak."""
    slope = np.gradient(curve, axis=0)
    bend = np.gradient(slope, axis=0)
    curvature = (slope[:, 1] * bend[:, 0] - slope[:, 0] * bend[:, 1]) / np.maximum(np.hypot(*slope.T) ** 3, 1e-300)
    return 1 + int(np.argmax(curvature[1:-1]))
