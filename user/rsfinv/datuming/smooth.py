"""The papers' problem, one frequency at a time: minimise |W (d - U m)|^2 + eps^2 |D m|^2.

D is the stencil [1, -2, 1] along each axis of the padded grid, which is periodic. Gathers are solved together, as
(gather, frequency, trace), and share their weights.
"""

import logging
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.datuming.operator import Propagator
from rsfinv.datuming.options import Options
from rsfinv.datuming.path import Extrapolator, Run
from rsfinv.datuming.precondition import Banded, Diagonal, evanescent_filter, in_wavenumber
from rsfinv.memory import require_memory
from rsfinv.solvers import lapack
from rsfinv.solvers.conjugate import cgls, row_dot
from rsfinv.threads import parallel_imap, thread_count
from rsfinv.waves.phaseshift import Field

log = logging.getLogger(__name__)

DAMPING, ITERATIONS = 0.5, 2000
_FILTER_FLOOR = 0.3  # damps the inverse of the evanescent filter


def second_difference(field: NDArray, shape: tuple[int, ...]) -> NDArray:
    """D, which is symmetric, on flattened grids."""
    grid = field.reshape(*field.shape[:-1], *shape)
    result = grid * np.float32(-2 * len(shape))
    for axis in range(-len(shape), 0):
        source, target = grid.swapaxes(axis, -1), result.swapaxes(axis, -1)
        target[..., 1:] += source[..., :-1]
        target[..., :-1] += source[..., 1:]
        target[..., 0] += source[..., -1]
        target[..., -1] += source[..., 0]
    return result.reshape(field.shape)


class Solvers:
    """Each method takes a run and its data, and gives the model and the iterations at each frequency."""

    def __init__(self, weights: NDArray[np.float32], options: Options) -> None:
        self._weights, self._tolerance = weights, options.tolerance
        self.damping = DAMPING if options.damping is None else options.damping
        self.limit = options.iterations or ITERATIONS

    def _iterate(
        self, run: Run, operator: Extrapolator, data: Field, precondition: Callable[[Field], Field] | None = None
    ) -> tuple[Field, NDArray]:
        weights, damping, shape = self._weights, np.float32(self.damping), run.path.shape

        def forward(model: Field) -> Field:
            return np.concatenate([weights * operator.forward(model), damping * second_difference(model, shape)], -1)

        def adjoint(residual: Field) -> Field:
            misfit, roughness = residual[..., : len(weights)], residual[..., len(weights) :]
            return operator.adjoint(weights * misfit) + damping * second_difference(roughness, shape)

        solutions = [
            cgls(
                forward,
                adjoint,
                np.pad(weights * part, ((0, 0), (0, 0), (0, run.path.size))),
                iterations=self.limit,
                tolerance=self._tolerance,
                precondition=precondition,
                data_dot=row_dot,
                model_dot=row_dot,
            )
            for part in np.array_split(data, min(data[..., 0].size * run.path.size // 2**15 + 1, len(data)))
        ]
        return np.concatenate([s.model for s in solutions]), np.concatenate([s.iterations[..., 0] for s in solutions])

    def cg(self, run: Run, data: Field) -> tuple[Field, NDArray]:
        """Smith, Sen and Ferguson's."""
        return self._iterate(run, Extrapolator(run), data)

    def pcg(self, run: Run, data: Field) -> tuple[Field, NDArray]:
        operator = Extrapolator(run)
        if len(run.path.shape) > 1:
            return self._iterate(run, operator, data, Diagonal(run, self._weights, self.damping))
        return self._iterate(run, operator, data, Banded(run, operator, self._weights, self.damping))

    def implicit(self, run: Run, data: Field) -> tuple[Field, NDArray]:
        """Wilson and Ferguson's: U is taken as a phase shift Q times the fastest velocity's evanescent filter F."""
        filtered, iterations = self._iterate(run, Extrapolator(run, decay=False), data)
        passed = evanescent_filter(run.path, run.frequencies, run.path.fastest)
        inverse = (1 + _FILTER_FLOOR**2) * passed / (passed**2 + _FILTER_FLOOR**2)
        return in_wavenumber(filtered, inverse, run.path.shape), iterations

    def direct(self, run: Run, data: Field) -> tuple[Field, NDArray]:
        """Newton's: form the normal matrix, and factorise it. It needs double precision."""
        operator, size, live = Extrapolator(run), run.path.size, np.flatnonzero(self._weights)
        columns, penalty = np.empty((size, len(live)), np.complex128), np.empty((size, size), np.complex128)
        for start in range(0, size, step := max(2**15 // size, 1)):
            spikes, rows = np.eye(min(step, size - start), size, start, np.float32), slice(start, start + step)
            columns[rows] = operator.forward(spikes[:, None].astype(np.complex64))[:, 0, live] * self._weights[live]
            roughness = second_difference(second_difference(spikes, run.path.shape), run.path.shape)
            np.multiply(roughness, self.damping**2, out=penalty[rows], dtype=np.float64)
        model = ((data[:, 0, live] * self._weights[live]).conj() @ columns.T).conj()
        lapack.solve_normal(columns, penalty, model)
        return model[:, None].astype(np.complex64), np.zeros((len(data), 1), int)


def fastest_method(propagator: Propagator, weights: NDArray, gathers: int, damping: float) -> str:
    """In plain iterations: pcg's set-up is worth about 150, and direct n / 2 + n^2 / 1000."""
    path = propagator.path
    if len(path.shape) > 1 or not damping:
        return "pcg" if damping else "cg"
    gap = np.diff(np.sort(path.nodes[weights > 0, 0]), prepend=0, append=path.size).max()
    plain = 4 * gap**1.5 / max(min(damping, 1), 1e-6) ** 0.5
    costs = {"cg": plain * gathers, "pcg": 150 + 10 * gathers, "direct": path.size / 2 + path.size**2 / 1000 + gathers}
    return min(costs, key=lambda name: costs[name])


def solve_smooth(propagator: Propagator, data: Field, weights: NDArray, options: Options) -> tuple[Field, NDArray]:
    """The spectra on the padded grid, and the iterations for each gather and frequency."""
    path, solvers = propagator.path, Solvers(weights, options)
    method = options.method or fastest_method(propagator, weights, len(data), solvers.damping)
    if method == "direct":
        require_memory(64.0 * path.size**2 * thread_count(), f"method=direct on a grid of {path.size} nodes")
    runs = propagator.runs
    if method == "direct" or (method == "pcg" and len(path.shape) == 1):
        together = 1 if method == "direct" else Banded.frequencies(path)
        runs = [part for run in runs for part in run.parts(together)]
    model, iterations = np.empty((*data.shape[:2], path.size), np.complex64), np.empty(data.shape[:2], int)

    def solve(run: Run) -> None:
        scale = np.abs(data[:, run.rows]).max(axis=-1, keepdims=True) + np.float32(1e-20)
        model[:, run.rows], iterations[:, run.rows] = getattr(solvers, method)(run, data[:, run.rows] / scale)
        model[:, run.rows] *= scale

    # The lowest frequencies take the most iterations, and the highest the most steps. The cheap ones go last.
    for _ in progress.track(parallel_imap(solve, [runs[0], *runs[:0:-1]]), "frequencies", len(runs)):
        pass
    unfinished = np.sum(iterations >= solvers.limit)
    reason = (
        f"{unfinished} stopped at niter={solvers.limit}" if unfinished else f"all reached tol={options.tolerance:g}"
    )
    counts = f"{iterations.min()} to {iterations.max()} iterations; {reason}"
    log.info("method=%s, %d frequencies: %s", method, data.shape[1], "solved exactly" if method == "direct" else counts)
    return model, iterations
