"""Spectral projected gradient, for the least one-norm that fits data to a given misfit.

This is one step of root finding on the Pareto curve (van den Berg and Friedlander). The spgl1 package does the same,
but with absolute tolerances, in double precision, and with several products for each line search. Here a step costs
one forward and one adjoint, nothing depends on the data's units, and the vectors may be spread over ranks by rows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rsfinv.ranks import SERIAL, Ranks
from rsfinv.solvers.onenorm import shrink, threshold
from rsfinv.solvers.sweep import flat_rows, inner, row_products, row_terms, sweep, total

Map = Callable[[NDArray, NDArray], object]  # applies an operator to its first argument, and fills its second

_LEAST_STEPS = 5
_MEMORY = 3  # the misfit may rise, but not above the worst of so many steps
_STALL = 0.1  # two steps that close less than this share of the way to the target have stalled


@dataclass(frozen=True)
class Descent:
    """The steps taken, the residual's norm after them, and the step length to go on with."""

    steps: int
    misfit: float
    length: float


def descend(
    forward: Map,
    adjoint: Map,
    model: NDArray,
    residual: NDArray,
    *,
    target: float,
    steps: int,
    length: float = 0.0,
    ranks: Ranks = SERIAL,
) -> Descent:
    """Widen the one-norm ball by Newton's rule, and lower the misfit in it until that stalls or reaches ``target``.

    ``model`` and its ``residual``, data - A model, are updated in place. The radius is
    ``|model|_1 + |r| (|r| - target) / |A' r|_inf``. Call again, with the length returned, until the misfit is met.
    """
    direction, image = np.empty_like(model), np.empty_like(residual)
    misfits = [inner(residual, residual, ranks) ** 0.5]
    adjoint(residual, direction)
    terms = row_terms(_norms, model, direction, ranks=ranks).astype(np.float64)
    if terms[:, 1].max() == 0:
        return Descent(0, misfits[0], length)
    radius = terms[:, 0].sum() + misfits[0] * max(misfits[0] - target, 0) / terms[:, 1].max()
    length = length or misfits[0] ** 2 / terms[:, 2].sum()
    while True:
        sweep(partial(_move, length), model, direction)
        level = threshold(direction, radius, ranks)
        size = float(total(partial(_project, level), model, direction, ranks=ranks))
        forward(direction, image)
        slope, curvature = total(_slope_and_curvature, residual, image, ranks=ranks)
        if slope <= 0 or curvature <= 0:
            return Descent(len(misfits), misfits[-1], 0.0)
        whole = misfits[-1] ** 2 - 2 * slope + curvature < max(misfits[-_MEMORY:]) ** 2 - 1e-4 * slope
        share = 1.0 if whole else min(slope / curvature, 1.0)
        misfits.append(float(total(partial(_update, share), model, direction, residual, image, ranks=ranks)) ** 0.5)
        length = float(size / curvature)
        taken = len(misfits) - 1
        stalled = taken >= _LEAST_STEPS and misfits[-3] - misfits[-1] < _STALL * (misfits[-1] - target)
        if stalled or taken >= steps or misfits[-1] <= target:
            return Descent(taken, misfits[-1], length)
        adjoint(residual, direction)


def _norms(model: NDArray, gradient: NDArray) -> NDArray:
    largest = np.abs(flat_rows(gradient)).max(axis=1)
    return np.column_stack([np.abs(flat_rows(model)).sum(axis=1), largest, row_products(gradient, gradient)])


def _move(length: float, model: NDArray, gradient: NDArray) -> None:
    gradient *= gradient.dtype.type(length)
    gradient += model


def _project(level: float, model: NDArray, point: NDArray) -> NDArray:
    shrink(point, level)
    point -= model
    return row_products(point, point)


def _slope_and_curvature(residual: NDArray, image: NDArray) -> NDArray:
    return np.column_stack([row_products(residual, image), row_products(image, image)])


def _update(share: float, model: NDArray, direction: NDArray, residual: NDArray, image: NDArray) -> NDArray:
    if share != 1:
        direction *= direction.dtype.type(share)
        image *= image.dtype.type(share)
    model += direction
    residual -= image
    return row_products(residual, residual)
