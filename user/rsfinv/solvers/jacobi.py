"""Conjugate gradients with a diagonal preconditioner, on vectors so long that their sums need all the threads."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rsfinv.solvers.conjugate import ROUNDING
from rsfinv.solvers.sweep import sweep


def jacobi_cg(
    normal: Callable[[NDArray], NDArray], damping: NDArray, right: NDArray, scale: NDArray, iterations: int
) -> NDArray:
    """Solve (N + diag(damping)) m = right from m = 0, for a real, symmetric N. ``normal`` returns a new array, N m.

    ``scale`` is a guess at the inverse of the whole diagonal. Where it is zero, so is m.
    """
    residual, search, model, direction = right.copy(), scale * right, np.zeros_like(right), np.zeros_like(right)
    size, kept = float(residual @ search), 0.0
    least = size * float(ROUNDING * np.finfo(right.dtype).eps) ** 2
    for _ in range(iterations):
        sweep(partial(_turn, kept), direction, search)
        image = normal(direction)
        curvature = sum(sweep(_damp, image, damping, direction))
        if curvature <= 0:
            break
        previous = size
        size = sum(sweep(partial(_step, size / curvature), model, direction, residual, image, scale, search))
        if size <= least:
            break
        kept = size / previous
    return model


def _turn(kept: float, direction: NDArray, search: NDArray) -> None:
    direction *= kept
    direction += search


def _damp(image: NDArray, damping: NDArray, direction: NDArray) -> float:
    image += damping * direction
    return float(np.dot(direction, image))


def _step(
    length: float,
    model: NDArray,
    direction: NDArray,
    residual: NDArray,
    image: NDArray,
    scale: NDArray,
    search: NDArray,
) -> float:
    model += np.multiply(direction, length, out=search)
    residual -= np.multiply(image, length, out=search)
    return float(np.dot(residual, np.multiply(scale, residual, out=search)))
