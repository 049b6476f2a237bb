"""Duan and Zhang's two steps: total statics in common-offset gathers, then shot and receiver statics."""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import cg

from rsfinv.errors import InputError
from rsfinv.solvers import robust
from rsfinv.statics.layout import Layout
from rsfinv.statics.moveout import less_moveout
from rsfinv.statics.results import Fit
from rsfinv.statics.survey import Survey

log = logging.getLogger(__name__)


class Gathers:
    """All common-offset gathers end to end, and their equations dT_k = res_k+1 - res_k + dG_k.

    Offsets are binned at the station spacing, each sign apart, with their moveout removed.
    """

    def __init__(self, survey: Survey, layout: Layout) -> None:
        along = layout.coordinates[:, 0]
        signed = np.copysign(survey.offset, along[survey.receiver] - along[survey.shot]) / layout.spacing
        # Bins are centred where the offsets cluster, which is at half stations for shots between stations.
        centre = np.angle(np.exp(2j * np.pi * survey.offset / layout.spacing).mean()) / (2 * np.pi)
        gather = np.copysign(np.rint(np.abs(signed) - centre) + 1, signed)
        midpoint = along[survey.receiver] + along[survey.shot]
        self.order = np.lexsort((midpoint, gather))
        self._joined = np.diff(gather[self.order]) == 0
        self._steps = np.diff(less_moveout(survey.offset, survey.time)[self.order]).astype(np.float64) * self._joined
        gaps = np.diff(midpoint[self.order]) * self._joined
        self._gaps = np.maximum(gaps / (np.median(gaps[gaps > 0]) if gaps.any() else 1), 0.1)
        self.typical = robust.deviation(self._steps[self._joined]) if self._joined.any() else 0.0

    def _factor(self, static: NDArray, structure: NDArray | float) -> NDArray:
        """Cholesky's factor of G W^-1 G', which is tridiagonal."""
        diagonal = np.where(self._joined, static[1:] + static[:-1] + structure * self._gaps, 1)
        beside = np.r_[-static[1:-1] * (self._joined[1:] & self._joined[:-1]), 0]
        return linalg.cholesky_banded(np.stack([diagonal, beside]), lower=True, check_finite=False)

    def solve(self, static: NDArray, structure: NDArray | float) -> tuple[NDArray, NDArray]:
        """The res and dG of least weighted norm, given the diagonal of W^-1 for each. A skipped shot widens dG."""
        dual = linalg.cho_solve_banded((self._factor(static, structure), True), self._steps, check_finite=False)
        return -static * np.diff(dual, prepend=0, append=0), structure * self._gaps * dual

    def structure_ratio(self) -> float:
        """The likeliest variance of dG over that of res."""

        def cost(logarithm: float) -> float:
            factor = self._factor(np.ones(len(self.order)), np.exp(logarithm))
            misfit = np.sum(self._steps * linalg.cho_solve_banded((factor, True), self._steps, check_finite=False))
            return self._joined.sum() * np.log(misfit) + 2 * np.log(factor[0]).sum()

        return float(np.exp(optimize.minimize_scalar(cost, bounds=(-12, 2), options={"xatol": 0.05}).x))


def total_statics(
    survey: Survey, layout: Layout, method: str, rounds: int, weight: float | None
) -> NDArray[np.float64]:
    """Step one. ``l2`` is the start; ``irls`` reweights res and dG by 1/|m|; ``cog`` holds dG's weight, in 1/ms."""
    gathers, total = Gathers(survey, layout), np.zeros(len(survey.time))
    if not gathers.typical:
        return total
    static, structure = gathers.solve(np.ones_like(total), 1.0)
    floor = 0.01 * gathers.typical
    if method == "cog":
        fixed = 1e-3 / weight if weight else gathers.structure_ratio() * float(np.abs(static).mean())
        log.info("the weight of delta-G is %.3g per ms", 1e-3 / fixed)
    for _ in range(0 if method == "l2" else rounds):
        static, structure = gathers.solve(
            np.abs(static) + floor, fixed if method == "cog" else np.abs(structure) + floor
        )
    total[gathers.order] = static
    return total


def decompose(survey: Survey, total: NDArray, damping: float | None) -> NDArray[np.float64]:
    """Step two: minimise |shot + receiver - total|^2 + damping^2 |statics|^2, by default at the L-curve's corner."""
    count, fold = len(survey.positions), survey.station_sums()
    pairs = sparse.csr_array((np.ones(len(total)), (survey.shot, survey.receiver)), (count, count))
    right = survey.station_sums(total)
    if not right.any():
        return right
    dampings = np.sqrt(np.median(fold)) * np.geomspace(3, 0.03, 15) if damping is None else np.array([damping])
    solutions, curve = [np.zeros(count)], []
    for each in dampings:
        normal = pairs + pairs.T + sparse.diags_array(fold + each**2)
        statics = cg(normal, right, solutions[-1], rtol=1e-6, M=sparse.diags_array(1 / (fold + each**2)))[0]
        solutions.append(statics)
        misfit = np.linalg.norm(statics[survey.shot] + statics[survey.receiver] - total)
        curve.append(np.log([misfit + 1e-30, np.linalg.norm(statics)]))
    corner = _corner(np.array(curve)) if damping is None else 0
    log.info("the damping is %.3g", dampings[corner])
    return solutions[1 + corner]


def _corner(curve: NDArray) -> int:
    """The point of greatest curvature on an L-curve that runs from strong damping to weak."""
    slope = np.gradient(curve, axis=0)
    bend = np.gradient(slope, axis=0)
    curvature = (slope[:, 1] * bend[:, 0] - slope[:, 0] * bend[:, 1]) / np.maximum(np.hypot(*slope.T) ** 3, 1e-300)
    return 1 + int(np.argmax(curvature[1:-1]))


def fit_gathers(
    survey: Survey, layout: Layout, method: str, rounds: int, weight: float | None, damping: float | None
) -> Fit:
    """Both steps. The uncertainty is the second step's formal error alone."""
    if layout.areal:
        raise InputError(f"method={method} needs a line, and these stations cover an area: use method=robust")
    pairs, pair = survey.stacked()
    total = total_statics(pairs, layout, method, rounds, weight)[pair]
    static = decompose(survey, total, damping)
    residual = (total - static[survey.shot] - static[survey.receiver]).astype(np.float32)
    log.info("stopped after %d reweightings; scatter %.3g ms", rounds * (method != "l2"), 1e3 * residual.std())
    return Fit(static, residual.std() / np.sqrt(survey.station_sums()), residual, np.ones_like(residual))
