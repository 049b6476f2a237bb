"""The default method: a robust surface-consistent fit to all picks, whose station delays are then split."""

import logging
from functools import partial
from operator import isub

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.solvers import robust
from rsfinv.solvers.jacobi import jacobi_cg
from rsfinv.solvers.sweep import mapped, sweep
from rsfinv.statics.layout import Layout
from rsfinv.statics.moveout import less_moveout
from rsfinv.statics.results import Fit
from rsfinv.statics.split import split_delays
from rsfinv.statics.survey import Survey
from rsfinv.statics.traveltimes import Traveltimes

log = logging.getLogger(__name__)

_STEPS = 8  # conjugate-gradient steps between reweightings
_FLOOR = 1e-4  # the least weight, so that a station whose picks are all rejected is still defined
_SAMPLE = 60_000  # picks whose scatter is measured
_SETTLED = 0.1  # stations move by this many standard errors


class _Noise:
    """The picks' scatter, in up to 12 ranges of offset."""

    def __init__(self, survey: Survey) -> None:
        count = len(survey.time)
        random = np.random.default_rng(0)
        self._sample = np.arange(count) if count < _SAMPLE else np.sort(random.integers(count, size=_SAMPLE))
        ranges = int(np.clip(count // 400, 1, 12))
        nearest, scale = survey.offset.min(), ranges * (1 - 1e-4) / (np.ptp(survey.offset) or 1)
        self.range = mapped(lambda offset: ((offset - nearest) * scale).astype(np.uint8), survey.offset)
        self._members = [self._sample[self.range[self._sample] == number] for number in range(ranges)]
        self._least = 1e-5 * float(np.median(survey.time[self._sample]))
        self._inflation = np.sqrt(count / max(count - len(survey.positions), 0.1 * count))  # fitted picks look quieter

    def overall(self, residual: NDArray) -> float:
        return max(robust.deviation(residual[self._sample]), self._least)

    def by_range(self, residual: NDArray) -> NDArray[np.float32]:
        """The standard deviation in each range."""
        overall = self.overall(residual)
        scales = [robust.deviation(residual[own]) if len(own) > 100 else overall for own in self._members]
        return (self._inflation * np.maximum(scales, overall / 2)).astype(np.float32)


class _Regression:
    """Weighted, damped least squares for the traveltime model, solved a few steps at a time."""

    def __init__(self, survey: Survey, layout: Layout) -> None:
        self.operator = Traveltimes(survey, layout)
        self._dimensions = 1 + layout.coordinates.shape[1]
        self.noise = _Noise(survey)
        self.residual = less_moveout(survey.offset, survey.time)
        self.weight, self._precision = np.empty_like(self.residual), np.empty_like(self.residual)
        self.model = np.zeros(self.operator.shape[1], np.float32)
        self._damping = np.zeros_like(self.model)
        self._free = np.arange(len(self.model)) < self.operator.stations
        self._free[self.operator.parts[0]] = True

    def reweight(self, redescending: bool) -> None:
        scales, rule = self.noise.by_range(self.residual), robust.biweight if redescending else robust.huber

        def weigh(residual: NDArray, ranges: NDArray, weight: NDArray, precision: NDArray) -> None:
            sigma = scales.take(ranges)
            weight[:] = rule(residual / sigma)
            precision[:] = np.maximum(weight, _FLOOR) / sigma**2

        sweep(weigh, self.residual, self.noise.range, self.weight, self._precision)
        self.mass = self.operator.rmatvec(self._precision)

    def improve(self) -> None:
        diagonal = self.mass + self._damping
        scale = np.divide(self._free, diagonal, out=np.zeros_like(diagonal), where=diagonal > 1e-9 * diagonal.max())
        held = self._damping + 1e-5 * self.mass  # keeps rounding error out of what the picks do not determine
        right = self._free * (self._gradient() - self._damping * self.model)
        unit = np.abs(right).max() or 1  # so that its square fits single precision
        self._move(unit * jacobi_cg(partial(self.operator.normal, self._precision), held, right / unit, scale, _STEPS))

    def _gradient(self) -> NDArray[np.float32]:
        return self.operator.rmatvec(mapped(np.multiply, self._precision, self.residual))

    def _move(self, step: NDArray) -> None:
        self.model += step
        sweep(isub, self.residual, self.operator.matvec(step))

    def free_refractor(self) -> None:
        """Give each part of the refractor term, coarsest first, the variance that the residuals show it to have."""
        noise = (2 / 3) ** self._dimensions  # a node's sum of squared weights over its sum of weights
        gradients, steps = self._gradient(), np.zeros_like(self.model)
        for part in self.operator.parts[1:]:
            gradient, mass = gradients[part].astype(np.float64), self.mass[part]
            seen = mass > 1e-6 * mass.max()
            variance = np.sum(gradient[seen] ** 2 / mass[seen] - noise) / mass.sum()
            if variance > 0:
                self._free[part], self._damping[part] = True, 1 / variance
                step = np.zeros_like(self.model)
                steps[part] = step[part] = gradient / (mass + 1 / variance)
                gradients -= self.operator.normal(self._precision, step)
        self._move(steps)


def fit_consistent(survey: Survey, layout: Layout, rounds: int, wavelength: float | None) -> Fit:
    """Two rounds fit stations alone and two more the refractor too, under Huber's misfit; the rest reject outliers."""
    regression = _Regression(survey, layout)
    stations = slice(0, len(survey.positions))
    reason = "niter= was reached"
    for done in progress.track(range(rounds), "statics"):
        regression.reweight(redescending=done >= 4)
        if done == 2:
            regression.free_refractor()
        before = regression.model[stations].copy()
        regression.improve()
        # Neighbours are differenced, since slow drifts are structure and never settle.
        moved = robust.deviation(np.diff(regression.model[stations] - before) * np.sqrt(regression.mass[stations][1:]))
        log.info("round %d: scatter %.3g ms", done + 1, 1e3 * regression.noise.overall(regression.residual))
        if done >= 4 and moved < _SETTLED:
            reason = "the stations have settled"
            break
    log.info("stopped because %s", reason)
    regression.reweight(redescending=True)
    delays, mass = (values[stations].astype(np.float64) for values in (regression.model, regression.mass))
    return Fit(
        *split_delays(delays, 1 / mass, layout, survey.sides, wavelength), regression.residual, regression.weight
    )
