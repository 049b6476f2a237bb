"""Clapp's regularized inversion with model preconditioning (RIP). Equation numbers are the paper's."""

from collections.abc import Callable

from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from rsfinv.solvers.conjugate import Dot, State, cgls


def rip(
    L: LinearOperator,
    A_inverse: LinearOperator,
    W: LinearOperator,
    d: NDArray,
    *,
    eps: float,
    iterations: int,
    migration: NDArray,
    illumination: NDArray,
    dot: Dot,
    monitor: Callable[[State], None] | None = None,
    resume: State | None = None,
) -> NDArray:
    """The image m that fits the data d, and is smooth where they say nothing.

    The fitting goals ``0 = L m - d`` and ``0 = eps A m`` (equation 2) become, with ``m = A^-1 p`` (equation 3) and a
    weight that masks the traces that were not recorded (equations 4 and 5),

        0 = W (L A^-1 p - d),        0 = eps p.        (equation 6)

    L models data from an image (``operator.py``), A^-1 is division by the steering filters (``steering.py``), and W
    is the data weight (``weights.py``). ``migration`` is ``L' W' W d``. Our one addition is that the gradient is
    divided by the ``illumination`` (``illumination.py``). That leaves the minimum where it is, and lets shadows fill as
    fast as the rest converges. ``dot`` is the inner product; ``monitor`` and ``resume`` are those of ``cgls``.
    """
    F = W @ L @ A_inverse  # equation 6: the data fitting goal
    p = cgls(
        F.matvec,
        F.rmatvec,
        W @ d,
        damping=eps,  # equation 6: the model styling goal
        iterations=iterations,
        first_gradient=A_inverse.H @ migration,
        precondition=lambda gradient: gradient / illumination,
        data_dot=dot,
        model_dot=dot,
        monitor=monitor,
        resume=resume,
    ).model
    return A_inverse @ p  # equation 3: m = A^-1 p
