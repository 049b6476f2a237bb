"""Clapp's regularized inversion with model preconditioning.

It minimises |W (L m - d)|^2 + eps^2 |p|^2, where m = start + A^-1 p, A is the steering filters, and W masks dead and
added traces. Conjugate gradients are scaled by the illumination, which leaves the minimum where it is, and lets
shadows fill as fast as the rest converges.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from rsfinv import progress
from rsfinv.errors import InputError, require_finite
from rsfinv.imaging.operator import DsrAngle
from rsfinv.imaging.options import Options
from rsfinv.imaging.steering import AlongDips, AlongRays
from rsfinv.memory import require_memory
from rsfinv.resume import Checkpoint
from rsfinv.solvers.conjugate import State, cgls
from rsfinv.solvers.sweep import inner
from rsfinv.threads import pool_only

log = logging.getLogger(__name__)

_DARKEST = 0.03  # of the usual illumination: darker places are boosted no further


@dataclass(frozen=True, eq=False)
class Inversion:
    """The image (x, p, z), and the misfit's norm over the data's: at the start, and after each iteration."""

    image: NDArray[np.float32]
    misfits: NDArray[np.float64]


class _Problem:
    """W L A^-1, and its adjoint."""

    def __init__(self, operator: DsrAngle, mask: NDArray, options: Options, dips: NDArray | None) -> None:
        self._operator, self._mask, rays = operator, mask[..., None], operator.image_shape[1]
        self._filters: list[AlongRays | AlongDips] = []
        self._dips: AlongDips | None = None
        self._reach = 1.5 * operator.wavelength / operator.depths.d  # depth samples over which "local" extends
        geological = options.regularization == "geological"
        if options.regularization != "none":
            self._filters.append(AlongRays(rays, options.ray_length or rays / (8 if geological else 2)))
        if geological:
            line, depths = operator.midpoints, operator.depths
            if dips is None or dips.shape != (line.n, depths.n):
                raise InputError(f"reg=geological needs dips, of shape {(line.n, depths.n)}: give dip= or horizons=")
            require_finite(dips, "dips")
            length = min((options.dip_length or 7 * operator.wavelength) / abs(line.d), 1e4)
            self._dips = AlongDips(dips * (line.d / depths.d), length, operator.ranks)
            self._filters.append(self._dips)

    def weigh_dips(self, migration: NDArray) -> dict[str, NDArray]:
        """Settle how far the dips are believed, and return that as part of a checkpoint."""
        if self._dips:
            self._dips.distrust(migration, self._reach)
        return {"leak": self._dips.leak} if self._dips else {}

    def restore(self, state: State) -> dict[str, NDArray]:
        if self._dips:
            self._dips.leak = state["leak"]
        return {name: state[name] for name in ("leak", "light", "usual") if name in state}

    def dot(self, left: NDArray, right: NDArray) -> float:
        return inner(left, right, self._operator.ranks)

    def smooth(self, values: NDArray, adjoint: bool = False) -> NDArray:
        for each in reversed(self._filters) if adjoint else self._filters:
            values = each.divide(values, adjoint)
        return np.ascontiguousarray(values, np.float32)

    def model(self, image: NDArray) -> NDArray:
        data = self._operator.matvec(image.ravel()).reshape(self._operator.data_shape)
        data *= self._mask
        return data

    def migrate(self, residual: NDArray) -> NDArray:
        """The residual is masked already."""
        return self._operator.rmatvec(residual.ravel()).reshape(self._operator.image_shape)

    def illumination(self, gradient: NDArray) -> tuple[NDArray[np.float32], NDArray]:
        """What L' W L multiplies the smoothed migration by, as p feels it, and the usual value of that."""
        reference = self.smooth(gradient)
        response = self.migrate(self.model(reference))

        def local(values: NDArray) -> NDArray:
            return ndimage.gaussian_filter1d(values, self._reach, mode="nearest") + 0.05 * values.mean(
                axis=-1, keepdims=True
            )

        size = self.dot(reference, reference)
        usual = self.dot(reference, response) / size
        floor = 1e-4 * size / self._operator.ranks.sum(reference.size)
        light = np.maximum(local(reference * response), 0) / (local(reference * reference) + np.float32(floor))
        reached = self.smooth(np.ones_like(light))
        weight = np.abs(self.smooth(reached, True)) + np.float32(1e-6)
        return np.abs(self.smooth(reached * light, True)) / weight + np.float32(_DARKEST * usual), np.array(usual)


@pool_only()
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
    options, ranks, traces = options or Options(), operator.ranks, np.asarray(data, np.float32)
    for name, given, shape in (("data", traces, operator.data_shape), ("start", start, operator.image_shape)):
        if given is not None:
            if given.shape != shape:
                raise InputError(f"{name}: the shape is {given.shape}, and the operator's {shape}")
            require_finite(given, name)
    require_memory(28.0 * traces.size + 56.0 * operator.shape[1], f"inverting for an image of {operator.image_shape}")
    problem = _Problem(operator, np.asarray(traces.any(axis=-1)), options, dips)
    image = np.zeros(operator.image_shape, np.float32) if start is None else np.array(start, np.float32)
    unit = np.float32(ranks.max(max(float(traces.max()), -float(traces.min()))))
    if not unit:
        return Inversion(image, np.zeros(options.iterations + 1))
    traces = traces / unit
    size = problem.dot(traces, traces)
    gradient = None
    if state := checkpoint.load() if checkpoint else None:
        fixed, misfits = problem.restore(state), list(state["misfits"])
    else:
        if start is not None:
            traces -= problem.model(image / unit)
        misfits = [(problem.dot(traces, traces) / size) ** 0.5]
        gradient = problem.migrate(traces)
        fixed = problem.weigh_dips(gradient)
        gradient = problem.smooth(gradient, True)
        if not problem.dot(gradient, gradient):
            log.warning("nothing in the data reaches the image: check zmin=, zmax= and the units")
            return Inversion(image, np.full(options.iterations + 1, misfits[0]))
        fixed["light"], fixed["usual"] = problem.illumination(gradient)

    def monitor(solver: State) -> None:
        misfits.append((problem.dot(solver["residual"], solver["residual"]) / size) ** 0.5)
        log.info("iteration %d: misfit %.4f", solver["done"], misfits[-1])
        if checkpoint:
            checkpoint.save({**solver, **fixed, "misfits": misfits})

    solution = cgls(
        _counted(lambda p: problem.model(problem.smooth(p)), progress.track(range(options.iterations), "iterations")),
        lambda residual: problem.smooth(problem.migrate(residual), True),
        traces,
        iterations=options.iterations,
        damping=options.damping * float(fixed["usual"]) ** 0.5,
        precondition=lambda values: values / fixed["light"],
        data_dot=problem.dot,
        model_dot=problem.dot,
        monitor=monitor,
        resume=state,
        first_gradient=gradient,
    )
    left = options.iterations + 1 - len(misfits)
    log.info("stopped because %s", "the gradient vanished" if left else f"niter={options.iterations} was reached")
    return Inversion(image + unit * problem.smooth(solution.model), np.pad(misfits, (0, left), "edge"))


def _counted(function: Callable[[NDArray], NDArray], bar: Iterator[int]) -> Callable[[NDArray], NDArray]:
    def step(values: NDArray) -> NDArray:
        next(bar)
        return function(values)

    return step
