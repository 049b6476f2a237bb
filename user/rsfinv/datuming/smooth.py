"""reg=smooth: choose a solver for the papers' problem, and run it on each block of frequencies."""

import logging
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.datuming.continuation import Continuation
from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.options import Options
from rsfinv.datuming.precondition import banded_inverse, diagonal_inverse
from rsfinv.datuming.smith_sen_ferguson import redatum_by_cg, redatum_by_newton
from rsfinv.datuming.wilson_ferguson import redatum_implicitly
from rsfinv.memory import require_memory
from rsfinv.parallel import parallel_imap, thread_count
from rsfinv.waves.phaseshift import Field

log = logging.getLogger(__name__)

DAMPING, ITERATIONS = 0.5, 2000
_BATCH = 2**15  # wavefield samples of the gathers that iterate together, which stay in the cache


def solve_smooth(U: Continuation, data: Field, weights: NDArray, options: Options) -> tuple[Field, Field, NDArray]:
    """For gathers (gather, frequency, trace) that share their weights: the model, U model, and the iterations."""
    grid, eps = U.grid, DAMPING if options.damping is None else options.damping
    method, limit = options.method or fastest_method(grid, weights, len(data), eps), options.iterations or ITERATIONS
    banded = method == "pcg" and len(grid.shape) == 1
    blocks = U.blocks(1 if method == "direct" else int(np.clip(2**13 // grid.size, 1, 4)) if banded else None)
    samples = grid.size * max(block.stop - block.start for block in blocks)
    solver_bytes = 90.0 * grid.size**2 if method == "direct" else samples * (8000.0 if banded else 200.0)
    require_memory(
        40.0 * data[..., 0].size * grid.size + thread_count() * (solver_bytes + max(map(U.nbytes, blocks))),
        f"method={method} for {len(data)} gathers on a grid of {grid.size} nodes",
    )

    def solve(block: slice) -> tuple[Field, Field, NDArray]:
        return solve_block(method, U, block, data[:, block], weights, eps, limit, options.tolerance)

    results = progress.track(parallel_imap(solve, blocks), "frequencies", len(blocks))
    model, predicted, iterations = (np.concatenate(parts, axis=1) for parts in zip(*results, strict=True))
    unfinished = np.sum(iterations >= limit)
    reason = f"{unfinished} stopped at niter={limit}" if unfinished else f"all reached tol={options.tolerance:g}"
    counts = f"{iterations.min()} to {iterations.max()} iterations; {reason}"
    log.info("method=%s, %d frequencies: %s", method, data.shape[1], "solved exactly" if method == "direct" else counts)
    return model, predicted, iterations


def solve_block(
    method: str, U: Continuation, block: slice, data: Field, weights: NDArray, eps: float, limit: int, tolerance: float
) -> tuple[Field, Field, NDArray]:
    """The same, by one method, for one block of frequencies."""
    grid, frequencies, U_block = U.grid, U.frequencies[block], U.at(block)
    if method == "direct":
        model = redatum_by_newton(data, U_block, weights, eps, grid.shape)
        return model, U_block(model), np.zeros(data.shape[:2], int)
    solve = partial(redatum_by_cg, U=U_block, shape=grid.shape)
    if method == "implicit":
        solve = partial(redatum_implicitly, P=U, block=block)
    elif method == "pcg" and len(grid.shape) == 1:
        solve = partial(solve, precondition=banded_inverse(U_block, grid, frequencies, weights, eps))
    elif method == "pcg":
        solve = partial(solve, precondition=diagonal_inverse(grid, frequencies, weights, eps))
    scale = np.abs(data).max(axis=-1, keepdims=True) + np.float32(1e-20)
    batches = np.array_split(data / scale, min(data[..., 0].size * grid.size // _BATCH + 1, len(data)))
    solutions = [solve(batch, weights=weights, eps=eps, iterations=limit, tolerance=tolerance) for batch in batches]
    model = scale * np.concatenate([solution.model for solution in solutions])
    predicted = scale * np.concatenate([U_block(solution.model) for solution in solutions])
    return model, predicted, np.concatenate([solution.iterations[..., 0] for solution in solutions])


def fastest_method(grid: PaddedGrid, weights: NDArray, gathers: int, eps: float) -> str:
    """In plain iterations: pcg's set-up is worth about 150, and direct n / 2 + n^2 / 1000."""
    if len(grid.shape) > 1 or not eps:
        return "pcg" if eps else "cg"
    gap = np.diff(np.sort(grid.nodes[weights > 0, 0]), prepend=0, append=grid.size).max()
    plain = 4 * gap**1.5 / max(min(eps, 1), 1e-6) ** 0.5
    costs = {"cg": plain * gathers, "pcg": 150 + 10 * gathers, "direct": grid.size / 2 + grid.size**2 / 1000 + gathers}
    return min(costs, key=lambda name: costs[name])
