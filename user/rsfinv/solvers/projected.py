"""Spectral projected gradients, for the least L1 norm that fits data to a given misfit.

This is one step of root finding on the Pareto curve (van den Berg and Friedlander). The spgl1 package does the same,
but with absolute tolerances, in double precision, and with several products for each line search, and REPSI built on it
is several times slower. Here a step costs one forward and one adjoint, nothing depends on the data's units, and the
vectors may be spread over ranks by rows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.ranks import SERIAL, Ranks
from rsfinv.solvers.onenorm import project

Map = Callable[[NDArray], NDArray]

_LEAST_STEPS = 5
_MEMORY = 3  # the misfit may rise, but not above the worst of so many steps
_STALL = 0.1  # two steps that close less than this share of the way to the target have stalled


@dataclass(frozen=True)
class Iterate:
    """A model, its residual (data - A model), the gradient steps taken so far, and the step length to go on with."""

    model: NDArray
    residual: NDArray
    steps: int = 0
    length: float = 0.0


def inner(left: NDArray, right: NDArray, ranks: Ranks = SERIAL) -> float:
    """The inner product of real arrays. Rows are added in double precision, so that the ranks' shares do not show."""
    shape = len(left), 1, math.prod(left.shape[1:])
    return float(ranks.sum((left.reshape(shape) @ right.reshape(shape).swapaxes(1, 2)).sum(dtype=np.float64)))


def projected_gradient(
    forward: Map, adjoint: Map, start: Iterate, *, target: float, steps: int, ranks: Ranks = SERIAL
) -> Iterate:
    """Widen the L1 ball by Newton's rule, and lower the misfit in it until that stalls or reaches ``target``.

    The arrays of ``start`` are overwritten. Call again, with the result, until the misfit is met.
    """
    model, residual = start.model, start.residual
    misfits = [inner(residual, residual, ranks) ** 0.5]
    gradient = adjoint(residual)
    dual_norm = ranks.max(float(max(gradient.max(initial=0), -gradient.min(initial=0))))
    if dual_norm == 0:
        return start
    norm = ranks.sum(sum(float(abs(row).sum()) for row in model))
    radius = norm + misfits[0] * max(misfits[0] - target, 0) / dual_norm  # Newton's rule on the Pareto curve
    length = start.length or misfits[0] ** 2 / inner(gradient, gradient, ranks)
    for taken in range(1, steps + 1):
        direction = adjoint(residual) if taken > 1 else gradient
        direction *= length  # in place, direction = project(model + length * gradient) - model
        direction += model
        direction = project(direction, radius, ranks)
        direction -= model
        image = forward(direction)
        slope, curvature = inner(residual, image, ranks), inner(image, image, ranks)
        if slope <= 0 or curvature <= 0:
            return Iterate(model, residual, start.steps + taken)
        length = inner(direction, direction, ranks) / curvature  # Barzilai and Borwein's
        whole = misfits[-1] ** 2 - 2 * slope + curvature < max(misfits[-_MEMORY:]) ** 2 - 1e-4 * slope
        share = min(slope / curvature, 1.0)  # the exact line search, where the whole step is not accepted
        model += direction if whole else share * direction
        residual -= image if whole else share * image
        misfits.append(inner(residual, residual, ranks) ** 0.5)
        stalled = taken >= _LEAST_STEPS and misfits[-3] - misfits[-1] < _STALL * (misfits[-1] - target)
        if stalled or misfits[-1] <= target:
            break
    return Iterate(model, residual, start.steps + len(misfits) - 1, length)
