"""Set up the operators of ``rip`` from a user's data and options, and keep the record of its iterations."""

import logging
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from rsfinv import progress
from rsfinv.errors import InputError, require_finite
from rsfinv.imaging.illumination import illumination, preconditioned
from rsfinv.imaging.operator import Dsr
from rsfinv.imaging.options import Options
from rsfinv.imaging.rip import rip
from rsfinv.imaging.steering import low_cut, steering
from rsfinv.imaging.weights import data_weight
from rsfinv.memory import require_memory
from rsfinv.resume import Checkpoint
from rsfinv.solvers.conjugate import Dot, State

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Inversion:
    """What ``invert`` returns.

    Attributes
    ----------
    image : array, (x, p, z)
        In the data's unit of amplitude.
    misfits : array, (iterations + 1,)
        The weighted residual's norm over the weighted data's: at the start, and after each iteration.
    migration : array, (x, p, z)
        The migration of the weighted data, ``L' W' W d``, on a scale of its own.
    illumination : array, (x, p, z)
        The factor by which modelling and migration scale each sample.
    dips : array, (x, z), or None
        dz/dx along which the image was smoothed.

    Examples
    --------
    >>> result = Inversion(np.zeros((4, 2, 3), np.float32), np.array([1.0, 0.4]))
    >>> result.image.mean(axis=1).shape, float(result.misfits[-1])
    ((4, 3), 0.4)
    """

    image: NDArray[np.float32]
    misfits: NDArray[np.float64]
    migration: NDArray[np.float32] | None = None
    illumination: NDArray[np.float32] | None = None
    dips: NDArray[np.float32] | None = None


def invert(
    operator: Dsr,
    data: ArrayLike,
    options: Options | None = None,
    *,
    dips: NDArray | Literal["auto"] | None = None,
    start: NDArray | None = None,
    checkpoint: Checkpoint | None = None,
) -> Inversion:
    r"""Image a cube of common-midpoint gathers by least squares. For shot records, see ``invert_shots``.

    Parameters
    ----------
    operator : DsrAngle
        It holds the velocity and the axes.
    data : array, (midpoint, half-offset, t)
        All-zero traces, dead or added, are not fitted.
    options : Options, optional
    dips : array, (x, z), or "auto", optional
        dz/dx at the image's samples, or "auto" to find them in the migrated image. With dips, the regularization is by
        default geological.
    start : array, (x, p, z), optional
        An earlier image to improve.
    checkpoint
        Internal. Under MPI, ``data`` and ``start`` are this rank's share, and ``dips`` the whole line's.

    Returns
    -------
    Inversion

    Notes
    -----
    This is Clapp's regularized inversion with model preconditioning, her equation 6. It minimises

    .. math:: |W (L A^{-1} p - d)|^2 + \epsilon^2 |p|^2, \qquad m = A^{-1} p,

    where A is a cascade of steering filters. ``rsfinv.imaging.rip`` is the algorithm itself.

    Examples
    --------
    >>> from rsfinv import Axis
    >>> from rsfinv.imaging import DsrAngle
    >>> data_axes = [Axis(80, 0, 0.01), Axis(8, 0, 25), Axis(30, 0, 25)]
    >>> depths, rays = Axis(13, 340, 10), Axis(6, 0, 1e-4)
    >>> L = DsrAngle(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], data_axes, [depths, rays], fmax=25)
    >>> flat_reflector = np.broadcast_to(depths.values == 400, L.image_shape)
    >>> result = invert(L, (L @ flat_reflector.ravel()).reshape(L.data_shape), Options(iterations=3))
    >>> float(depths.values[result.image[15, 0].argmax()]), bool(result.misfits[-1] < 0.3)
    (400.0, True)
    """
    L, options, traces = operator, (options or Options()).completed(shots=False), np.asarray(data, np.float32)
    m0 = np.zeros(L.image_shape, np.float32) if start is None else np.asarray(start, np.float32)
    for name, given, shape in (("data", traces, L.data_shape), ("start", m0, L.image_shape)):
        if given.shape != shape:
            raise InputError(f"{name}: the shape is {given.shape}, and the operator's {shape}")
        require_finite(given, name)
    require_memory(L.memory() + 24.0 * L.shape[0] + 60.0 * L.shape[1], f"inverting for an image of {L.image_shape}")
    saved, iterations = (checkpoint.load() if checkpoint else None) or {}, options.iterations
    kept = saved if "illumination" in saved else {}  # the rest of an older checkpoint belongs to an older L

    W = data_weight(L, traces, options)
    peak = np.float32(L.ranks.max(float(np.abs(traces).max(initial=0))) or 1)
    d = traces.ravel() / peak
    energy = L.inner(W @ d, W @ d) or 1.0
    if start is not None:
        d -= L @ (m0.ravel() / peak)
    misfits = list(saved.get("misfits", [np.sqrt(L.inner(W @ d, W @ d) / energy)]))
    migration = (W @ L).H @ (W @ d)
    smoothing, fixed = steering(L, options, dips, migration, kept)
    A_inverse = low_cut(L) @ smoothing
    if not L.inner(migration, migration):
        if traces.any():
            log.warning("nothing in the data reaches the image: check zmin=, zmax=, mute= and the units")
        return Inversion(m0.copy(), np.full(iterations + 1, misfits[0]), 0 * m0, 0 * m0)
    if kept:  # format 1 calls the illumination of p "light", and the mean illumination "usual"
        of_m, of_p, mean = kept["illumination"], kept["light"].ravel(), float(kept["usual"])
    else:
        of_m, mean = illumination(L, W, A_inverse @ (A_inverse.H @ migration))
        of_p = preconditioned(of_m, mean, smoothing)
    resume = {name: values.ravel() if values.ndim else values for name, values in saved.items()}
    if saved and not kept:
        resume |= _restarted(resume["model"], W @ L @ A_inverse, W @ d, L.inner)
    bar = progress.track(range(iterations), "iterations")

    def monitor(state: State) -> None:
        next(bar)
        misfits.append(np.sqrt(L.inner(state["residual"], state["residual"]) / energy))
        log.info("iteration %d: misfit %.4f", state["done"], misfits[-1])
        if checkpoint:
            checkpoint.save({**state, **fixed, "illumination": of_m, "light": of_p, "usual": mean, "misfits": misfits})

    m = rip(
        *(L, A_inverse, W, d),
        eps=options.damping * mean**0.5,
        iterations=iterations,
        migration=migration,
        illumination=of_p,
        dot=L.inner,
        monitor=monitor,
        resume=resume or None,
    )
    left = iterations + 1 - len(misfits)
    log.info("stopped because %s", "the gradient vanished" if left else f"niter={iterations} was reached")
    image = m0 + peak * m.reshape(m0.shape)
    return Inversion(
        image,
        np.pad(misfits, (0, left), "edge"),
        migration.reshape(m0.shape),
        of_m.reshape(m0.shape),
        fixed.get("dips"),
    )


def _restarted(p: NDArray, F: LinearOperator, data: NDArray, dot: Dot) -> State:
    """The state of conjugate gradients that start again from the best multiple of p.

    A checkpoint of the first release holds a residual and a direction from an operator that has since been corrected.
    Going on with them would solve neither problem.
    """
    predicted = F @ p
    scale = np.float32(dot(predicted, data) / (dot(predicted, predicted) or 1))
    return {"model": scale * p, "residual": data - scale * predicted, "direction": np.zeros_like(p)}
