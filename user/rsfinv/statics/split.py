"""Split station delays into smooth structure and statics.

delay = structure + static + error. Each side's statics are independent draws from a mixture of Gaussians, which is
estimated, so that a few large statics neither bend the structure nor are shrunk. The structure's smoothness is that
of maximum likelihood.
"""

import logging

import numpy as np
from numpy.typing import NDArray

from rsfinv.statics.layout import Layout
from rsfinv.statics.splines import NormalEquations, Smoothing, Structure

log = logging.getLogger(__name__)

_SHORTEST = 10  # stations in the shortest wavelength that the data may give to the structure
_LONGEST = 300  # knots in the longest: the limit of double precision
_AREAL_KNOTS = 6400


def split_delays(
    delays: NDArray, variance: NDArray, layout: Layout, sides: tuple[slice, slice], wavelength: float | None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each station's static and its standard deviation, from its delay and that delay's variance."""
    knot = max(2.5 * layout.spacing, layout.cell(min(len(delays) / 8, _AREAL_KNOTS) if layout.areal else len(delays)))
    knot = max(knot, (wavelength or 0) / 10)
    structure = Structure(layout, sides, knot)
    shortest = max(_SHORTEST * layout.spacing, 3 * knot)
    wavelengths = np.full(2, wavelength or 2 * shortest)
    weights = 1 / (variance + np.var(np.diff(delays)) / 2)
    for factor in (2.0, 1.4, 1.2, None, None):
        equations = structure.normal_equations(delays, weights)
        fit = structure.fit(equations, wavelengths)
        if factor and not wavelength:
            fit = _maximum_likelihood(structure, equations, fit, factor, shortest)
        wavelengths, residual = fit.wavelengths, delays - fit.values
        posteriors = [_posterior(residual[side], variance[side]) for side in sides]
        static, static_variance, weights = np.concatenate(posteriors, axis=1)
    log.info("wavelengths over %.4g are structure, and over %.4g where shots and receivers differ", *wavelengths)
    kept = np.clip(1 - variance * weights, 0, 1)  # the share of an error in the structure that reaches the static
    return static, np.sqrt(static_variance + kept**2 * structure.variance(fit))


def _maximum_likelihood(
    structure: Structure, equations: NormalEquations, best: Smoothing, factor: float, shortest: float
) -> Smoothing:
    """Step each wavelength up or down by a factor while the marginal likelihood rises."""
    for field in (1, 0):
        for step in (factor, 1 / factor):
            first = best
            while shortest <= best.wavelengths[field] * step <= _LONGEST * structure.knot:
                trial = structure.fit(equations, best.wavelengths * np.where(np.arange(2) == field, step, 1))
                if trial.cost > best.cost - 0.01:
                    break
                best = trial
            if best is not first:
                break
    return best


def _posterior(residual: NDArray, variance: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each static's mean and variance, and the weight of its station, under a mixture fitted by EM."""
    smallest = max(np.median(residual**2) / 2, np.median(variance) / 4)
    components = np.geomspace(smallest, max(np.max(residual**2), smallest), 8)
    totals = components + variance[:, None]
    likelihood = np.exp(-0.5 * residual[:, None] ** 2 / totals) / np.sqrt(totals)
    shares = np.full(len(components), 1 / len(components))
    for _ in range(60):
        shares = shares * ((1 / (likelihood @ shares)) @ likelihood) / len(residual)
    membership = likelihood * shares / (likelihood @ shares)[:, None]
    gains = components / totals
    mean = np.sum(membership * gains, axis=1) * residual
    second = np.sum(membership * (gains * variance[:, None] + (gains * residual[:, None]) ** 2), axis=1)
    return mean, np.maximum(second - mean**2, 0), np.sum(membership / totals, axis=1)
