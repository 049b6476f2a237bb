"""Set up the operators of ``rip`` from a user's data and options, and keep the record of its iterations."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv import progress
from rsfinv.errors import InputError, require_finite
from rsfinv.imaging.illumination import illumination
from rsfinv.imaging.operator import DsrAngle
from rsfinv.imaging.options import Options
from rsfinv.imaging.rip import rip
from rsfinv.imaging.steering import steering
from rsfinv.imaging.weights import data_weight
from rsfinv.memory import require_memory
from rsfinv.resume import Checkpoint
from rsfinv.solvers.conjugate import State

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Inversion:
    """The image (x, p, z), and the misfit's norm over the data's: at the start, and after each iteration."""

    image: NDArray[np.float32]
    misfits: NDArray[np.float64]


def invert(
    operator: DsrAngle,
    data: ArrayLike,
    options: Options | None = None,
    *,
    dips: NDArray | None = None,
    start: NDArray | None = None,
    checkpoint: Checkpoint | None = None,
) -> Inversion:
    """Image data of the operator's shape, (midpoint, half-offset, t). All-zero traces, dead or added, are not fitted.

    ``dips`` is dz/dx as (x, z), for the whole line. ``start`` is an earlier image to improve. Under MPI ``data`` and
    ``start`` are this rank's midpoints.
    """
    L, options, traces = operator, options or Options(), np.asarray(data, np.float32)
    m0 = np.zeros(L.image_shape, np.float32) if start is None else np.asarray(start, np.float32)
    for name, given, shape in (("data", traces, L.data_shape), ("start", m0, L.image_shape)):
        if given.shape != shape:
            raise InputError(f"{name}: the shape is {given.shape}, and the operator's {shape}")
        require_finite(given, name)
    require_memory(28.0 * L.shape[0] + 56.0 * L.shape[1], f"inverting for an image of {L.image_shape}")
    saved = (checkpoint.load() if checkpoint else None) or {}

    W = data_weight(traces)
    peak = np.float32(L.ranks.max(float(np.abs(traces).max(initial=0))) or 1)
    d = traces.ravel() / peak
    energy = L.dot(W @ d, W @ d) or 1.0
    if start is not None:
        d -= L @ (m0.ravel() / peak)
    misfits = list(saved.get("misfits", [np.sqrt(L.dot(W @ d, W @ d) / energy)]))
    migration = (W @ L).H @ (W @ d)
    A_inverse, kept = steering(L, options, dips, migration, saved)
    if not L.dot(migration, migration):
        if misfits[0]:
            log.warning("nothing in the data reaches the image: check zmin=, zmax= and the units")
        return Inversion(m0.copy(), np.full(options.iterations + 1, misfits[0]))
    # Checkpoints of format 1 call the illumination "light", and its mean "usual".
    diagonal, mean = (saved["light"].ravel(), saved["usual"]) if saved else illumination(L, A_inverse, W, migration)
    bar = progress.track(range(options.iterations), "iterations")

    def monitor(state: State) -> None:
        next(bar)
        misfits.append(np.sqrt(L.dot(state["residual"], state["residual"]) / energy))
        log.info("iteration %d: misfit %.4f", state["done"], misfits[-1])
        if checkpoint:
            checkpoint.save({**state, **kept, "light": diagonal, "usual": mean, "misfits": misfits})

    m = rip(
        *(L, A_inverse, W, d),
        eps=options.damping * float(mean) ** 0.5,
        iterations=options.iterations,
        migration=migration,
        illumination=diagonal,
        dot=L.dot,
        monitor=monitor,
        resume={name: values.ravel() if values.ndim else values for name, values in saved.items()} or None,
    )
    left = options.iterations + 1 - len(misfits)
    log.info("stopped because %s", "the gradient vanished" if left else f"niter={options.iterations} was reached")
    return Inversion(m0 + peak * m.reshape(m0.shape), np.pad(misfits, (0, left), "edge"))
