"""Conjugate gradients, for one system or for a batch of independent ones.

scipy's solvers take one system at a time and use their own inner product. Here the caller gives the inner product:
``row_dot`` solves every row of an array at once, which keeps a fast operator busy, and a sum over MPI ranks solves
a system that is spread over them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Map = Callable[[NDArray], NDArray]
Dot = Callable[[NDArray, NDArray], Any]
State = Mapping[str, NDArray]

ROUNDING = 4  # a gradient this many machine epsilons of its first value is rounding error


def whole_dot(left: NDArray, right: NDArray) -> NDArray[np.float64]:
    """Re <left, right> over whole arrays, summed in double precision."""
    return row_dot(left.reshape(1, -1), right.reshape(1, -1)).reshape(())


def row_dot(left: NDArray, right: NDArray) -> NDArray[np.float64]:
    """Re <left, right> over the last axis, which is kept, summed in double precision."""
    left, right = (np.ascontiguousarray(array).view(array.real.dtype) for array in (left, right))
    return np.einsum("...i,...i->...", left, right, dtype=np.float64)[..., None]


@dataclass(frozen=True)
class Solution:
    """The model and, for each system, the iterations taken and the gradient's norm over its first value."""

    model: NDArray
    iterations: NDArray[np.int64]
    gradient: NDArray[np.float64]


class _Progress:
    """Which systems are still being solved, judged by the gradient's squared norm."""

    def __init__(self, first: NDArray, tolerance: float, like: NDArray) -> None:
        self._real = like.real.dtype
        self.first = self._last = np.asarray(first)
        self._goal = max(tolerance, ROUNDING * float(np.finfo(self._real).eps)) ** 2 * self.first
        self.iterations = np.zeros(self.first.shape, np.int64)
        self.active = self.first > 0

    def ratio(self, top: NDArray, bottom: NDArray) -> NDArray:
        """A step length: zero for a system that has finished."""
        usable = self.active & (np.asarray(bottom) > 0)
        return np.where(usable, top / np.where(usable, bottom, 1), 0).astype(self._real)

    def goes_on(self, squared_gradient: NDArray) -> bool:
        self._last = np.where(self.active, squared_gradient, self._last)
        self.active = self.active & (self._last > self._goal)
        return bool(self.active.any())

    def solution(self, model: NDArray) -> Solution:
        return Solution(model, self.iterations, np.sqrt(self._last / np.where(self.first > 0, self.first, 1)))


def cgls(
    forward: Map,
    adjoint: Map,
    data: NDArray,
    *,
    iterations: int,
    tolerance: float = 0.0,
    damping: float = 0.0,
    precondition: Map | None = None,
    data_dot: Dot = whole_dot,
    model_dot: Dot = whole_dot,
    monitor: Callable[[State], None] | None = None,
    resume: State | None = None,
    first_gradient: NDArray | None = None,
) -> Solution:
    """Minimise |data - A m|^2 + damping^2 |m|^2 from m = 0, without forming A^H A.

    An iteration costs one ``adjoint`` and one ``forward``. It stops early when the gradient's norm is ``tolerance``
    of its first value. After each iteration ``monitor`` gets the whole state as named arrays, among them "model",
    "residual" and "done" (iterations so far). They change afterwards; a saved copy can be given as ``resume``.
    ``precondition`` is a Hermitian, positive definite guess at the inverse of A^H A + damping^2.
    ``first_gradient`` is A^H data, where the caller has it already.
    """

    def search(gradient: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """The preconditioned gradient, its product with the gradient, and the gradient's squared norm."""
        squared = model_dot(gradient, gradient)
        if precondition is None:
            return gradient, squared, squared
        shaped = precondition(gradient)
        return shaped, model_dot(gradient, shaped), squared

    if resume is None:
        residual, done = data.copy(), 0
        direction, size, first = search((adjoint(data) if first_gradient is None else first_gradient).copy())
        model = np.zeros_like(direction)
    else:
        model, residual, direction, first, size = (
            np.array(resume[name]) for name in ("model", "residual", "direction", "first", "size")
        )
        done = int(resume["done"])
    progress, squared = _Progress(first, tolerance, model), first
    progress.iterations += done
    while done < iterations:
        if done:
            gradient = adjoint(residual) - float(damping) ** 2 * model if damping else adjoint(residual)
            previous, (gradient, size, squared) = size, search(gradient)
            direction *= progress.ratio(size, previous)
            direction += gradient
        if not progress.goes_on(squared):
            break
        image = forward(direction)
        curvature = data_dot(image, image) + (damping**2 * model_dot(direction, direction) if damping else 0)
        step = progress.ratio(size, curvature)
        model += step * direction
        residual -= step * image
        done += 1
        progress.iterations += progress.active
        if monitor:
            vectors = {"model": model, "residual": residual, "direction": direction}
            monitor(vectors | {"first": np.asarray(first), "size": np.asarray(size), "done": np.asarray(done)})
    return progress.solution(model)
