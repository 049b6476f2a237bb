"""Duan and Zhang, "Residual statics solution by L1 regularized inversion in common offset domain".

The names and the equation numbers are the paper's: ``res`` is each trace's total static, and ``delta_g`` the change of
the traveltime without statics from one trace of a common-offset gather to the next.
"""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy import optimize
from scipy.linalg import lapack

from rsfinv.solvers import robust
from rsfinv.statics.decomposition import decompose
from rsfinv.statics.layout import Layout
from rsfinv.statics.moveout import less_moveout
from rsfinv.statics.options import Options
from rsfinv.statics.results import Fit
from rsfinv.statics.survey import Survey

log = logging.getLogger(__name__)

_SAMPLE = 300_000  # traces that are enough to estimate the weight of delta-G


def common_offset_statics(survey: Survey, layout: Layout, options: Options) -> Fit:
    """The paper's algorithm. ``l2`` stops at equation 3, ``irls`` is the full IRLS, and ``cog`` the modified IRLS.

    The uncertainty is the formal error of the second step alone.
    """
    iterations = 0 if options.method == "l2" else options.iterations or 3

    # Step 1: the total static of each trace.
    gathers = CommonOffsetGathers(survey, layout)  # equation 2: G m = delta T, where m = (res, delta_g)
    res, delta_g = gathers.minimum_norm(np.ones(gathers.traces), 1.0)  # equation 3, with W = I
    floor = 0.01 * gathers.typical_delta_t  # keeps W = 1 / |m| finite
    fixed = gathers.delta_g_variance(res, options.structure_weight) if options.method == "cog" else None
    for _ in range(iterations):  # equation 4, by IRLS. The modification is one fixed weight for all of delta_g
        res, delta_g = gathers.minimum_norm(np.abs(res) + floor, fixed or np.abs(delta_g) + floor)

    # Step 2: its decomposition into shot and receiver statics.
    total = res[gathers.trace_of_pick]
    statics = decompose(survey, total, options.damping)  # equation 6
    residual = (total - statics[survey.shot] - statics[survey.receiver]).astype(np.float32)  # of equation 5

    scatter = float(np.sqrt(np.mean(residual**2)))
    log.info("stopped after %d IRLS iterations; the scatter is %.3g ms", iterations, 1e3 * scatter)
    return Fit(statics, scatter / np.sqrt(survey.fold), residual, np.ones_like(residual))


class CommonOffsetGathers:
    """All common-offset gathers end to end, and equation 2 for each pair of adjacent traces in one gather.

    Offsets are binned at the station interval, each sign apart, with their moveout removed. Repeated records are
    averaged into one trace. The variance of ``delta_g`` grows with the gap between two traces, as at a skipped shot.
    """

    def __init__(self, survey: Survey, layout: Layout) -> None:
        traces, place = survey.stacked()
        shot_x, receiver_x = layout.coordinates[traces.shot, 0], layout.coordinates[traces.receiver, 0]
        gather = np.copysign(_offset_bins(traces.offset / layout.spacing), receiver_x - shot_x)
        midpoint = (shot_x + receiver_x) / 2
        order = np.lexsort((midpoint, gather))
        self.traces, self.trace_of_pick = len(order), _inverse_permutation(order)[place]

        self._adjacent = np.diff(gather[order]) == 0  # false from the end of one gather to the start of the next
        self._delta_t = np.diff(less_moveout(traces.offset, traces.time)[order]).astype(np.float64) * self._adjacent
        gaps = np.diff(midpoint[order]) * self._adjacent
        self._gaps = np.maximum(gaps / (np.median(gaps[gaps > 0]) if gaps.any() else 1), 0.1)
        self.typical_delta_t = max(robust.deviation(self._delta_t[self._adjacent]), 1e-9)

    def minimum_norm(self, res_variance: NDArray, delta_g_variance: NDArray | float) -> tuple[NDArray, NDArray]:
        """m = W^-1 G' (G W^-1 G')^-1 delta T, as res and delta_g. The variances are the diagonal of W^-1."""
        multipliers = _solve(self._delta_t, self._adjacent, res_variance, delta_g_variance * self._gaps)[0]
        return -res_variance * np.diff(multipliers, prepend=0, append=0), delta_g_variance * self._gaps * multipliers

    def delta_g_variance(self, res: NDArray, weight: float | None) -> float:
        """1 / W for delta_g, in seconds: from a ``weight`` per ms, or else by maximum likelihood."""
        if weight:
            return 1e-3 / weight
        gather = np.r_[0, np.cumsum(~self._adjacent[:-1])]
        some = gather % (self.traces // _SAMPLE + 1) == 0
        delta_t, adjacent, gaps = self._delta_t[some], self._adjacent[some], self._gaps[some]

        def negative_log_likelihood(log_ratio: float) -> float:
            multipliers, pivots = _solve(delta_t, adjacent, np.ones(len(gaps) + 1), np.exp(log_ratio) * gaps)
            return adjacent.sum() * np.log(delta_t @ multipliers + 1e-60) + np.log(pivots).sum()

        best = optimize.minimize_scalar(negative_log_likelihood, bounds=(-12, 2), options={"xatol": 0.05})
        variance = float(np.exp(best.x) * max(np.abs(res).mean(), 1e-12))
        log.info("the weight of delta-G is %.3g per ms", 1e-3 / variance)
        return variance


def _solve(delta_t: NDArray, adjacent: NDArray, res_variance: NDArray, g_variance: NDArray) -> tuple[NDArray, NDArray]:
    """(G W^-1 G')^-1 delta T, and the pivots of that matrix, which is tridiagonal."""
    diagonal = np.where(adjacent, res_variance[1:] + res_variance[:-1] + g_variance, 1)
    beside = -res_variance[1:-1] * (adjacent[1:] & adjacent[:-1])
    if len(diagonal) < 2:
        return delta_t / diagonal, diagonal
    pivots, _, multipliers, _ = lapack.dptsv(diagonal, beside, delta_t, overwrite_d=True, overwrite_e=True)
    return multipliers, pivots


def _offset_bins(offsets: NDArray) -> NDArray:
    """Bins from 1 up, centred where the offsets cluster: at half intervals, for shots between stations."""
    turns = np.float32(2 * np.pi) * offsets
    return np.rint(offsets - np.arctan2(np.sin(turns).mean(), np.cos(turns).mean()) / (2 * np.pi)) + 1


def _inverse_permutation(order: NDArray[np.intp]) -> NDArray[np.intp]:
    inverse = np.empty_like(order)
    inverse[order] = np.arange(len(order))
    return inverse
