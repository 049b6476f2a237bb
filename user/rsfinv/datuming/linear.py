"""Linear operators that compose with ``@``, so that the code is the equation.

scipy's ``LinearOperator`` acts on one flat vector. These act on stacks of gathers and frequencies, of any shape.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Operator:
    """``A(x)`` applies it, ``A.H`` is its adjoint, and ``A @ B`` applies B first."""

    forward: Callable[[NDArray], NDArray]
    adjoint: Callable[[NDArray], NDArray]

    def __call__(self, values: NDArray) -> NDArray:
        return self.forward(values)

    @property
    def H(self) -> "Operator":
        return Operator(self.adjoint, self.forward)

    def __matmul__(self, right: "Operator") -> "Operator":
        return Operator(lambda x: self.forward(right.forward(x)), lambda y: right.adjoint(self.adjoint(y)))


IDENTITY = Operator(lambda x: x, lambda y: y)


def diagonal(weights: NDArray) -> Operator:
    """Multiplication by weights."""
    return Operator(lambda x: weights * x, lambda y: weights.conj() * y)


def restriction(indices: NDArray[np.intp], size: int) -> Operator:
    """Some of the ``size`` elements of the last axis, each at most once."""
    chosen = as_slice(indices)

    def pad(values: NDArray) -> NDArray:
        whole = np.zeros((*values.shape[:-1], size), values.dtype)
        whole[..., chosen] = values
        return whole

    return Operator(lambda x: x[..., chosen] if isinstance(chosen, slice) else x.take(chosen, axis=-1), pad)


def stacked(top: Operator, bottom: Operator, rows: int) -> Operator:
    """The augmented matrix [top; bottom] on the last axis, where ``top`` has so many rows."""
    return Operator(
        lambda x: np.concatenate([top(x), bottom(x)], axis=-1),
        lambda y: top.adjoint(y[..., :rows]) + bottom.adjoint(y[..., rows:]),
    )


def as_slice(indices: NDArray[np.intp]) -> NDArray[np.intp] | slice:
    """Consecutive indices as a slice, which is several times faster to use."""
    return slice(indices[0], indices[-1] + 1) if (np.diff(indices) == 1).all() else indices
