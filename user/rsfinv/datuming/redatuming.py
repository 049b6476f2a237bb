"""Gathers in, the same gathers out, regular and at the datum."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.datuming.continuation import Continuation
from rsfinv.datuming.dips import DipPrior
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.linear import restriction
from rsfinv.datuming.options import Options
from rsfinv.datuming.smooth import solve_smooth
from rsfinv.datuming.spectra import fourier_transform, frequency_axis, padded_length, spectrum_limits
from rsfinv.errors import InputError, require_finite
from rsfinv.grids import end_fade, groups
from rsfinv.memory import require_memory
from rsfinv.parallel import parallel_map, thread_count

_FINEST = 3  # reg=dip refines a line's grid at most so many times
_FADE = 0.03  # of the record, at its end


@dataclass(frozen=True, eq=False)
class Redatumed:
    """The result of ``redatum``.

    Attributes
    ----------
    datum : array, (..., [y,] x, t)
        The upcoming wavefield at the datum, on the spread's grid.
    predicted : array, shaped as the gathers
        What it gives at every trace, dead or live.
    iterations : array, (..., frequency)
        The iterations taken at each frequency.
    frequencies : Axis
        The last axis of ``iterations``, Hz.

    Examples
    --------
    >>> from rsfinv import Axis
    >>> earth = Overburden(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], datum=20)
    >>> result = redatum(np.eye(8, 32), Axis(32, 0, 0.004), Spread([Axis(8, 0, 10)], 0), earth, Options(method="cg"))
    >>> result.datum.shape, result.iterations.shape == (result.frequencies.n,)
    ((8, 32), True)
    """

    datum: NDArray[np.float32]
    predicted: NDArray[np.float32]
    iterations: NDArray[np.int64]
    frequencies: Axis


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

    Parameters
    ----------
    gathers : array, (..., [y,] x, t)
        A trace that is all zero is dead.
    time : Axis
        In seconds.
    spread : Spread
        Where the traces are, and the grid that is wanted at the datum.
    overburden : Overburden
        The velocity model and the datum.
    options : Options, optional
        The regularisation and the solver.
    weights : array, (..., [y,] x), optional
        Of each trace; 0 where it is dead. Gathers with the same weights share their set-up.

    Returns
    -------
    Redatumed
        The gathers at the datum, and the traces that they predict.

    Notes
    -----
    With ``regularization="smooth"`` it minimises :math:`|W (d - U m)|^2 + \\epsilon^2 |D m|^2` at each frequency
    (Smith, Sen and Ferguson, equation 3), where :math:`U` is ``NonstationaryPhaseShift`` and :math:`D` the second
    difference. By default the second term is the L1 norm of the local plane waves in :math:`m`.

    Examples
    --------
    A flat event at 0.25 s, with every third trace dead, is filled in and moved 100 m down:

    >>> from rsfinv import Axis
    >>> time, earth = Axis(100, 0, 0.004), Overburden(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], datum=100)
    >>> gather = np.sinc(50 * (time.values - 0.25)) * (np.arange(64) % 3 > 0)[:, None]
    >>> result = redatum(gather, time, Spread([Axis(64, 0, 10)], depth=0), earth)
    >>> print(time.values[result.datum[30].argmax()])
    0.2
    """
    options, given = options or Options(), np.asarray(gathers, np.float32)
    leading, count = given.shape[: given.ndim - len(spread.shape) - 1], math.prod(spread.shape)
    if given.shape[len(leading) :] != (*spread.shape, time.n):
        raise InputError(f"gathers of shape {given.shape} do not end in {(*spread.shape, time.n)}")
    require_finite(given, "gathers")
    traces = given.reshape(-1, count, time.n)
    weight = checked_weights(weights, given.shape[:-1]).reshape(-1, count) * traces.any(axis=-1)
    grid = PaddedGrid(spread, overburden)
    length = padded_length(time, grid.reach * grid.slowest)
    require_memory(16.0 * len(traces) * max(grid.size, count) * length, f"{len(traces)} gathers of {count} traces")
    frequencies = frequency_axis(time, length, options.fmax)

    peaks = (np.abs(traces).max(axis=-1) * (weight > 0)).max(axis=-1)
    live = np.flatnonzero(peaks)
    normalised = traces[live] * (weight[live, :, None] > 0) / peaks[live, None, None]
    if options.smooth:
        results = _smooth_gathers(normalised, weight[live], time, grid, frequencies, options)
    else:
        results = _sparse_gathers(normalised, weight[live], time, spread, overburden, length, options)
    datum, predicted = np.zeros((len(traces), math.prod(spread.grid_shape), time.n), np.float32), np.zeros_like(traces)
    iterations = np.zeros((len(traces), frequencies.n), np.int64)
    for i, (at_datum, at_traces, counts) in zip(live, results, strict=True):
        datum[i], predicted[i], iterations[i, : len(counts)] = peaks[i] * at_datum, peaks[i] * at_traces, counts
    return Redatumed(
        datum.reshape(*leading, *spread.grid_shape, time.n),
        predicted.reshape(given.shape),
        iterations.reshape(*leading, -1),
        frequencies,
    )


def checked_weights(weights: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float32]:
    """A weight for each trace, which must be finite and not negative."""
    weight = np.broadcast_to(np.asarray(weights, np.float32), shape)
    require_finite(weight, "weights")
    if weight.min(initial=0) < 0:
        raise InputError(f"a trace's weight is {weight.min():g}: none may be negative")
    return weight


_Result = tuple[NDArray, NDArray, NDArray]  # one gather at the datum, its prediction, and its iterations


def _smooth_gathers(
    gathers: NDArray, weights: NDArray, time: Axis, grid: PaddedGrid, frequencies: Axis, options: Options
) -> list[_Result]:
    F, U = fourier_transform(time, frequencies), Continuation(grid, frequencies.values, 0.5 / time.d)
    results = {}
    for alike in groups(np.unique(weights, axis=0, return_inverse=True)[1].ravel()) if len(gathers) else []:
        data = np.array([F(gathers[i] * end_fade(time.n, _FADE)) for i in alike])
        for i, model, predicted, counts in zip(alike, *solve_smooth(U, data, weights[alike[0]], options), strict=True):
            results[i] = F.H(grid.crop(model)), F.H(predicted), counts
    return [results[i] for i in range(len(gathers))]


def _sparse_gathers(
    gathers: NDArray, weights: NDArray, time: Axis, spread: Spread, earth: Overburden, length: int, options: Options
) -> list[_Result]:
    from rsfinv.datuming.sparse import solve_sparse  # scipy.spatial is slow to load

    on_line, coarse = len(spread.grid) == 1, PaddedGrid(spread, earth)
    at_once = min(thread_count(), len(gathers)) if on_line else 1

    def solve(i: int) -> _Result:
        live = np.flatnonzero(weights[i])
        dominant, most, top = spectrum_limits(gathers[i, live], time.d)
        frequencies = frequency_axis(time, length, options.fmax or top)
        dominant = min(dominant, frequencies.last or dominant)
        # On a line, the grid must tell the steepest waves from their aliases.
        needed = math.ceil(2 * coarse.spacing[0] * min(most, options.fmax or most) * coarse.slowest - 0.1)
        finer = int(np.clip(needed, 1, _FINEST)) if on_line else 1
        grid = PaddedGrid(_refined(spread, finer), earth) if finer > 1 else coarse
        continuation, prior = (
            Continuation(grid, frequencies.values, 0.5 / time.d),
            DipPrior(grid, frequencies, dominant),
        )
        own_bytes = continuation.stored_bytes() + 14.0 * prior.size + 40.0 * frequencies.n * grid.size
        needed_bytes = 4 * gathers.nbytes + at_once * (own_bytes + 100.0 * len(live) * time.n)
        require_memory(needed_bytes, f"reg=dip on a grid of {grid.size} nodes")

        F, U = fourier_transform(time, frequencies), continuation.whole()
        L = F.H @ restriction(live, len(weights[i])) @ U
        data, relative = F.H(F(gathers[i, live])), weights[i, live] / weights[i].max()
        model, count = solve_sparse(L, data, relative, grid.nodes[live], prior, 1 / (dominant * time.d), options)
        return F.H(grid.crop(model)[:, ::finer]), F.H(U(model)), np.full(frequencies.n, count)

    return parallel_map(solve, range(len(gathers))) if on_line else [solve(i) for i in range(len(gathers))]


def _refined(spread: Spread, finer: int) -> Spread:
    (axis,), (lateral, depth) = spread.grid, spread.coordinates()
    return Spread([replace(axis, n=(axis.n - 1) * finer + 1, d=axis.d / finer)], depth, lateral)
