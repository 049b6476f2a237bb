"""The entry point: gathers in, the same gathers out, regular and at the datum."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.operator import Propagator
from rsfinv.datuming.options import Options
from rsfinv.datuming.path import Path
from rsfinv.datuming.smooth import solve_smooth
from rsfinv.errors import InputError, require_finite
from rsfinv.grids import end_fade
from rsfinv.memory import require_memory
from rsfinv.threads import parallel_map, pool_only

_FINEST = 3
_FADE = 0.03  # of the record


@dataclass(frozen=True, eq=False)
class Redatumed:
    """``datum`` is (..., [y,] x, t) on the grid, and ``predicted`` what it gives at every trace, dead or live.

    ``iterations`` is (..., frequency), on the axis ``frequencies``.
    """

    datum: NDArray[np.float32]
    predicted: NDArray[np.float32]
    iterations: NDArray[np.int64]
    frequencies: Axis


@pool_only()
def redatum(
    gathers: ArrayLike,
    time: Axis,
    spread: Spread,
    overburden: Overburden,
    options: Options | None = None,
    *,
    weights: ArrayLike = 1.0,
) -> Redatumed:
    """Find the upcoming wavefield at the datum that best explains each gather.

    ``gathers`` is (..., *spread.shape, t), with ``time`` in seconds. A trace that is all zero, or whose weight is
    zero, is dead. Gathers with the same weights share their set-up.
    """
    options, given = options or Options(), np.asarray(gathers, np.float32)
    leading, count = given.shape[: given.ndim - len(spread.shape) - 1], math.prod(spread.shape)
    if given.shape[len(leading) :] != (*spread.shape, time.n):
        raise InputError(f"gathers of shape {given.shape} do not end in {(*spread.shape, time.n)}")
    require_finite(given, "gathers")
    trust = np.broadcast_to(np.asarray(weights, np.float32), given.shape[:-1]).reshape(-1, count)
    require_finite(trust, "weights")
    if trust.min(initial=0) < 0:
        raise InputError(f"a trace's weight is {trust.min():g}: none may be negative")
    traces = given.reshape(-1, count, time.n)
    trust = trust * traces.any(axis=-1)
    whole = Propagator(Path(spread, overburden), time, options.fmax)
    nodes = max(whole.path.size, count)
    require_memory(24.0 * len(traces) * nodes * whole.length, f"redatuming {len(traces)} gathers of {nodes} traces")
    datum, predicted = np.zeros((len(traces), *spread.grid_shape, time.n), np.float32), np.zeros_like(traces)
    iterations = np.zeros((len(traces), len(whole.frequencies)), np.int64)
    units = (np.abs(traces).max(axis=-1) * (trust > 0)).max(axis=-1)
    live = np.flatnonzero(units)

    def keep(members: NDArray, propagator: Propagator, model: NDArray, finer: int = 1) -> None:
        datum[members] = (propagator.on_grid(model)[..., ::finer, :].T * units[members]).T
        predicted[members] = (propagator.traces(propagator.forward(model)).T * units[members]).T

    @lru_cache(2)
    def refined(finer: int, fmax: float) -> Propagator:
        if finer == 1:
            return Propagator(whole.path, time, fmax)
        (axis,), (lateral, depth) = spread.grid, spread.coordinates()
        grid = replace(axis, n=(axis.n - 1) * finer + 1, d=axis.d / finer)
        return Propagator(Path(Spread([grid], depth, lateral), overburden), time, fmax, whole.length)

    def solve_alone(gather: int) -> None:
        from rsfinv.datuming.sparse import solve_sparse, spectrum_limits

        data = traces[gather] * (trust[gather, :, None] > 0) / units[gather]
        dominant, most, top = spectrum_limits(data[trust[gather] > 0], time.d)
        finer = _refinement(whole.path, min(most, options.fmax or most))
        own = refined(finer, options.fmax or top)
        dominant, relative = min(dominant, own.frequencies[-1] or dominant), trust[gather] / trust[gather].max()
        model, iterations[gather, : len(own.frequencies)] = solve_sparse(own, data, relative, dominant, options)
        keep(np.array([gather]), own, model[None], finer)

    if options.smooth:
        fade = end_fade(time.n, _FADE)
        patterns, pattern = np.unique(trust[live], axis=0, return_inverse=True)
        for number, shared in enumerate(patterns):
            members = live[pattern.ravel() == number]
            data = whole.spectra(traces[members] * (shared[:, None] > 0) * fade / units[members, None, None])
            model, iterations[members] = solve_smooth(whole, data, shared, options)
            keep(members, whole, model)
    elif len(live) > 1 and len(spread.grid) == 1:
        parallel_map(solve_alone, live.tolist())
    else:
        for gather in live.tolist():
            solve_alone(gather)
    return Redatumed(
        datum.reshape(*leading, *datum.shape[1:]),
        predicted.reshape(given.shape),
        iterations.reshape(*leading, -1),
        Axis(iterations.shape[1], 0, 1 / (whole.length * time.d), "Frequency", "Hz"),
    )


def _refinement(path: Path, frequency: float) -> int:
    """How many times finer a line's grid must be for reg=dip to tell the steepest waves from their aliases."""
    return (
        min(max(math.ceil(2 * path.spacing[0] * frequency * path.slowest - 0.1), 1), _FINEST)
        if len(path.shape) == 1
        else 1
    )
