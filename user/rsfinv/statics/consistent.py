"""The default method: a robust surface-consistent fit to all picks, whose station delays are then split."""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, cg

from rsfinv import progress
from rsfinv.solvers import robust
from rsfinv.statics.layout import Layout
from rsfinv.statics.moveout import less_moveout
from rsfinv.statics.options import Options
from rsfinv.statics.results import Fit
from rsfinv.statics.split import split_delays
from rsfinv.statics.survey import Survey
from rsfinv.statics.traveltimes import Traveltimes

log = logging.getLogger(__name__)

_STEPS = 8  # conjugate-gradient steps in each IRLS iteration
_FLOOR = 1e-4  # the least weight, so that a station whose picks are all rejected is still defined
_SAMPLE = 60_000  # picks whose scatter is measured
_OUTLYING = 5  # standard deviations of the statics
_CONVERGED = 0.1  # the stations' delays change by fewer standard errors than this


def surface_consistent_statics(survey: Survey, layout: Layout, options: Options) -> Fit:
    """Minimise a robust misfit of t - A m by IRLS, where A m = shot delay + receiver delay + refractor term.

    Two iterations fit the stations and the moveout alone, and two more the whole refractor term, under Huber's misfit.
    The rest reject outliers by Tukey's biweight, which needs that good start.
    """
    operator, noise = Traveltimes(survey, layout), PickNoise(survey)
    stations = slice(0, len(survey.positions))
    model, residual = np.zeros(operator.shape[1], np.float32), less_moveout(survey.offset, survey.time)
    damping = np.full_like(model, np.inf)  # the inverse of each unknown's prior variance
    damping[stations] = damping[operator.parts[0]] = 0

    reason = "niter= was reached"
    for iteration in progress.track(range(options.iterations or 12), "statics"):
        weight = noise.weights(residual, robust.huber if iteration < 4 else robust.biweight)[1]
        diagonal = operator.rmatvec(weight)  # the row sums of A' W A
        if iteration == 2:
            damping, step = _refractor_prior(operator, weight, diagonal, residual, damping)
            model, residual = model + step, residual - operator.matvec(step)
        step = _least_squares_step(operator, weight, diagonal, residual, damping, model)
        model, residual = model + step, residual - operator.matvec(step)

        log.info("iteration %d: the scatter is %.3g ms", iteration + 1, 1e3 * noise.scatter(residual))
        # Neighbours are differenced, since slow drifts are structure and never converge.
        if iteration >= 4 and robust.deviation(np.diff(step[stations]) * np.sqrt(diagonal[stations][1:])) < _CONVERGED:
            reason = "the station delays have converged"
            break
    log.info("stopped because %s", reason)

    robust_weight, weight = noise.weights(residual, robust.biweight)
    delays, variance = model[stations].astype(np.float64), 1 / survey.station_sums(weight)
    fit = Fit(*split_delays(delays, variance, layout, survey.sides, options.wavelength), residual, robust_weight)
    return _without_unconfirmed(fit, survey, noise.scatter(residual))


def _without_unconfirmed(fit: Fit, survey: Survey, scatter: float) -> Fit:
    """The fit less the outlying statics that rest on one or two picks, where most stations have many.

    Such a pick fits its station exactly, so no misfit can reject it. Yet a cycle skip is the more probable cause.
    """
    doubtful = np.zeros_like(fit.static)
    for side in survey.sides:
        static, fold = fit.static[side] - np.median(fit.static[side]), survey.fold[side]
        outlying = np.abs(static) > _OUTLYING * np.hypot(robust.deviation(static), scatter)
        doubtful[side] = static * (outlying & (fold <= 2) & (np.median(fold) >= 6))
    if doubtful.any():
        log.warning("dropped %d outlying statics that rest on one or two picks", np.count_nonzero(doubtful))
    unexplained = (doubtful[survey.shot] + doubtful[survey.receiver]).astype(np.float32)
    uncertainty = np.hypot(fit.uncertainty, doubtful)
    return Fit(fit.static - doubtful, uncertainty, fit.residual + unexplained, fit.weight * (unexplained == 0))


def _least_squares_step(
    operator: Traveltimes, weight: NDArray, diagonal: NDArray, residual: NDArray, damping: NDArray, model: NDArray
) -> NDArray[np.float32]:
    """A few steps of conjugate gradients on (A' W A + damping) step = A' W residual - damping model.

    An unknown with infinite damping, or that no pick touches, stays as it is.
    """
    finite = np.where(np.isfinite(damping), damping, 0)
    free = np.isfinite(damping) & (diagonal + finite > 1e-9 * (diagonal + finite).max())
    jacobi = np.divide(1, diagonal + finite, out=np.zeros_like(diagonal), where=free)
    ridge = finite + 1e-5 * diagonal  # keeps rounding error out of what the picks do not determine
    normal, preconditioner = (
        LinearOperator((len(model), len(model)), function, dtype=np.float32)
        for function in (lambda x: free * (operator.normal(weight, x) + ridge * x), lambda x: jacobi * x)
    )
    right = free * (operator.rmatvec(weight * residual) - finite * model)
    scale = np.abs(right).max() or 1  # so that its square fits single precision
    return scale * cg(normal, right / scale, rtol=1e-6, maxiter=_STEPS, M=preconditioner)[0]


def _refractor_prior(
    operator: Traveltimes, weight: NDArray, diagonal: NDArray, residual: NDArray, damping: NDArray
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The damping with each grid of the refractor term given the variance that the residuals show, and a first step.

    The grids are taken from coarse to fine, by the method of moments, and each is fitted before the next is judged.
    """
    noise_share = (2 / 3) ** operator.dimensions  # a node's sum of squared interpolation weights over their sum
    gradient, damping, total = operator.rmatvec(weight * residual), damping.copy(), np.zeros_like(damping)
    for part in operator.parts[1:]:
        touched = part[diagonal[part] > 1e-6 * diagonal[part].max()]
        excess = gradient[touched].astype(np.float64) ** 2 / diagonal[touched] - noise_share
        variance = excess.sum() / diagonal[part].sum()
        if variance > 0:
            step = np.zeros_like(total)
            damping[part], step[part] = 1 / variance, gradient[part] / (diagonal[part] + 1 / variance)
            total, gradient = total + step, gradient - operator.normal(weight, step)
    return damping, total


class PickNoise:
    """The picks' standard deviations: the residuals' scatter in ranges of offset, and any stated uncertainty."""

    def __init__(self, survey: Survey) -> None:
        self._survey, count = survey, len(survey.time)
        random = np.random.default_rng(0)
        self._sample = np.arange(count) if count < _SAMPLE else np.sort(random.integers(count, size=_SAMPLE))
        ranges = int(np.clip(count // 400, 1, 12))
        scale = ranges * (1 - 1e-4) / (np.ptp(survey.offset) or 1)
        self._range = ((survey.offset - survey.offset.min()) * scale).astype(np.uint8)
        self._members = [self._sample[self._range[self._sample] == number] for number in range(ranges)]
        self._least = max(1e-5 * float(np.median(np.abs(survey.time[self._sample]))), 1e-7)
        self._inflation = np.sqrt(count / max(count - len(survey.positions), 0.1 * count))  # fitted picks look quieter

    def scatter(self, residual: NDArray) -> float:
        """The standard deviation over all offsets."""
        return max(robust.deviation(residual[self._sample]), self._least)

    def weights(self, residual: NDArray, rule: robust.Rule) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Each pick's robust weight, from 0 to 1, and its least-squares weight, which is that over its variance."""
        relative = self._survey.relative_deviation(residual)
        equalised = residual / relative
        overall = self.scatter(equalised)
        by_range = [robust.deviation(equalised[own]) if len(own) > 100 else overall for own in self._members]
        deviation = relative * (self._inflation * np.maximum(by_range, overall / 2)).astype(np.float32)[self._range]
        weight = rule(residual / deviation)
        return weight, np.maximum(weight, _FLOOR) / deviation**2
