"""REPSI as Lin and Herrmann published it, inside their multilevel continuation (Algorithm 1).

It minimises |g|_1 subject to |p - M(g, q)| <= sigma, by turns over g and over the wavelet q.

Algorithm 1 carries g from level to level, and leaves q open. A coarse level cannot find q: it lacks most of the band,
and its aliased multiples pull the scale of q away. So with levels q is estimated first, from a few shots in the whole
band, and is held until the finest level.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.grids import ramp
from rsfinv.multiples import feedback, levels
from rsfinv.multiples.band import Band
from rsfinv.multiples.exchange import take
from rsfinv.multiples.grid import Grid
from rsfinv.multiples.interpolate import COMMON_OFFSET, COMMON_RECEIVER, COMMON_SHOT, Interpolator, Moveout
from rsfinv.multiples.operators import SurfaceFeedback
from rsfinv.multiples.prepare import Prepared
from rsfinv.multiples.problem import Problem, Solution, match_spectra
from rsfinv.multiples.results import Level
from rsfinv.resume import Checkpoint
from rsfinv.solvers.projected import descend
from rsfinv.solvers.sweep import inner, mapped, row_products, sweep, total

log = logging.getLogger(__name__)

STEPS = 70
_MODEL_ERROR = 0.05  # the published sigma for data with no noise
_NEAR = 1.02  # Newton's rule nears sigma from above: this close is there
_PICK_STEPS = 2
_LEAST_SCALE = 0.05  # g keeps its sign, and q stays finite, where the multiples say nothing of its scale
_ROUNDS = (10, 5)  # the most steps before the ball is widened and the wavelet refitted: without levels, and with
_FIRST_ROUND = 2  # steps that give an interpolated g the top of the band, after which the wavelet is refitted at once
_WARM_SHARES = (0.3, 0.2)  # of the steps, for a level between two others and for the finest
_ALIASED = 0.15  # a coarse level's misfit: to fit more would be to fit its aliasing
_ROLL_OFF = 1 / 8  # of a coarse level's band
_STALLED = 2.0  # a misfit this many times sigma


class Repsi:
    """The inversion on one grid. ``low_pass`` is the filter that its data have been through."""

    def __init__(self, problem: Problem, low_pass: NDArray, finest: bool) -> None:
        self.problem, self._low_pass, self._finest = problem, low_pass, finest
        self.operator = operator = SurfaceFeedback(problem)
        known = problem.known_wavelet()
        self._basis = (problem.spikes() if known is None else known[:, None]) * low_pass[:, None]
        self.size = inner(operator.data, operator.data, problem.ranks) ** 0.5 or 1.0
        self.green, self.residual = np.zeros(operator.model_shape, np.float32), np.empty_like(operator.data)
        sweep(np.copyto, self.residual, operator.data)
        self.wavelet = np.zeros(problem.band.count, np.complex128)
        self.steps, self.length, self.misfit = 0, 0.0, 1.0

    def pick_wavelet(self) -> NDArray:
        """A first wavelet, from one spike on each trace: where, with q = 0, the multiples put most of g."""
        self._descend(0.0, _PICK_STEPS)
        sweep(self._keep_largest, self.green, self.operator.data)
        self._model()
        self._refit()
        self.green[...], self.residual[...] = 0, self.operator.data
        self.steps, self.length, self.misfit = 0, 0.0, 1.0
        return self.wavelet

    def _keep_largest(self, green: NDArray, data: NDArray) -> None:
        """The pick is made near the data's own peak: elsewhere g may hold the lag between two primaries."""
        band = self.problem.band
        peak = band.compact_time.values[np.argmax(abs(data), axis=-1)].astype(np.float32)[..., None]
        near = abs(band.time.values.astype(np.float32) - peak) <= max(self.problem.wavelet_length, band.compact_time.d)
        at = np.argmax(abs(green) * near, axis=-1)[..., None]
        largest = np.take_along_axis(green, at, axis=-1)
        green[...] = 0
        np.put_along_axis(green, at, largest, axis=-1)

    def start(self, wavelet: NDArray, warm: bool) -> None:
        """Take a wavelet of the whole band and, if ``warm``, the present g."""
        self.wavelet = wavelet[: len(self._low_pass)] * self._low_pass
        self.operator.set_wavelet(self.wavelet)
        if warm:
            self._model()

    def _model(self) -> None:
        self.operator.forward(self.green, self.residual)
        sweep(lambda data, modelled: np.subtract(data, modelled, out=modelled), self.operator.data, self.residual)

    def solve(self, sigma: float, steps: int, with_levels: bool, after_round: Callable[[], None]) -> str:
        """Go on until the misfit is ``sigma`` or ``steps`` have been taken, and say which."""
        enough = sigma if self._finest else max(sigma, _ALIASED)
        for step in progress.track(range(self.steps, steps), "gradient steps"):
            if step < self.steps:
                continue
            if self.misfit <= _NEAR * enough:
                break
            before = self.misfit
            most = _FIRST_ROUND if with_levels and self._finest and not self.steps else _ROUNDS[with_levels]
            self._descend(sigma, min(steps - self.steps, most))
            if self._finest:
                self._refit()
            log.info("step %d: misfit %.4f", self.steps, self.misfit)
            if self.misfit >= before:
                return "the misfit no longer falls"
            after_round()
        return f"reached sigma={enough:.3g}" if self.misfit <= _NEAR * enough else "took all its steps (niter)"

    def _descend(self, sigma: float, steps: int) -> None:
        descent = descend(
            self.operator.forward,
            self.operator.backward,
            self.green,
            self.residual,
            target=sigma * self.size,
            steps=steps,
            length=self.length,
            ranks=self.problem.ranks,
        )
        self.steps += descent.steps
        self.length, self.misfit = descent.length, descent.misfit / self.size

    def _refit(self) -> None:
        """Rescale g, which undoes the bias of shrinking, and refit q: both by least squares.

        The two are solved together. By turns they converge slowly, as only the multiples tell one scale from the other.
        """
        band, ranks, data = self.problem.band, self.problem.ranks, self.operator.data

        def correlate(green: NDArray, data: NDArray, residual: NDArray) -> NDArray:
            others = band.spectra(green, compact=False), band.spectra(data - residual), band.spectra(residual)
            conjugate = others[0].conj()
            return np.stack([(conjugate * other).sum(axis=2) for other in others], axis=1)

        def products(data: NDArray, residual: NDArray) -> NDArray:
            modelled = data - residual
            return np.column_stack([row_products(modelled, modelled), row_products(modelled, residual)])

        spectra = band.weights * total(correlate, self.green, data, self.residual, ranks=ranks)
        power, with_modelled, with_residual = spectra
        like_modelled, like_residual = (match_spectra(self._basis, power.real, cross) for cross in spectra[1:])
        size, slope = total(products, data, self.residual, ranks=ranks)
        size -= np.vdot(like_modelled, with_modelled).real
        slope -= np.vdot(like_modelled, with_residual).real
        scale = np.float32(max(1 + slope / size, _LEAST_SCALE) if size > 0 else 1)
        change = like_residual - (scale - 1) * like_modelled
        wavelet_term = self.operator.wavelet_term(change)

        def update(green: NDArray, data: NDArray, residual: NDArray) -> NDArray:
            residual -= (scale - 1) * (data - residual) + wavelet_term(green)
            green *= scale
            return row_products(residual, residual)

        energy = total(update, self.green, data, self.residual, ranks=ranks)
        self.misfit = float(energy) ** 0.5 / self.size
        self.wavelet = self.wavelet + change / scale
        self.operator.set_wavelet(self.wavelet)

    _STATE = ("green", "residual", "wavelet", "steps", "length", "misfit")

    def state(self) -> dict[str, NDArray]:
        return {name: getattr(self, name) for name in self._STATE}

    def restore(self, state: dict[str, NDArray]) -> None:
        for name in self._STATE:
            value = state.pop(name)
            setattr(self, name, value if value.ndim else value.item())
        self.operator.set_wavelet(self.wavelet)


def solve(prepared: Prepared, steps: int | None, sigma: float | None, checkpoint: Checkpoint | None) -> Solution:
    """Solve each level from the one before it."""
    steps = steps or STEPS
    sigma = float(np.hypot(_MODEL_ERROR, prepared.sigma)) if sigma is None else sigma
    started = time.perf_counter()
    state = checkpoint.load() if checkpoint else None
    done, factors = levels.from_state(state), prepared.decimations
    green, wavelet = None, state.pop("first_wavelet") if state else None
    if wavelet is None and len(factors) > 1:
        wavelet = feedback.quick_wavelet(prepared)

    def save() -> None:
        if checkpoint and wavelet is not None:
            checkpoint.save({"levels": levels.as_table(done), "first_wavelet": wavelet, **solver.state()})

    for index in range(len(done), len(factors)):
        factor = factors[index]
        problem, low_pass = _decimated(prepared, factor)
        solver = Repsi(problem, low_pass, finest=factor == 1)
        if wavelet is None:
            wavelet = solver.pick_wavelet()
        if state:
            solver.restore(state)
            state = None
        else:
            if green is not None:
                _refine(green, prepared, factors[index - 1], factor, solver)
            solver.start(wavelet / factor ** len(problem.grid.shape), warm=green is not None)
        green = solver.green
        limit = max(round(steps * _WARM_SHARES[factor == 1]), 1) if index else steps
        reason = solver.solve(sigma, limit, len(factors) > 1, save)
        level = Level(factor, solver.problem.band.fmax, solver.steps, solver.misfit, time.perf_counter() - started)
        done.append(levels.report(level, reason))
        started = time.perf_counter()
    stalled = solver.misfit > _STALLED * max(sigma, _MODEL_ERROR) and steps >= STEPS
    doubt = f"the misfit stalled at {solver.misfit:.0%}" if stalled else ""
    return Solution(solver.operator.multiples(solver.green), solver.wavelet, solver.green, done, doubt)


def _finer_numbers(coarse: Grid, traces: NDArray, fine: Grid, factor: int, first: NDArray) -> NDArray:
    """The numbers on the fine grid of a coarse grid's traces."""
    shot, receiver = coarse.pairs(traces)
    return fine.number(first[:, None] + factor * shot, first[:, None] + factor * receiver)


def _decimated(prepared: Prepared, factor: int) -> tuple[Problem, NDArray]:
    """The data at every ``factor``-th station, low-passed against aliasing, and that filter."""
    fine = prepared.problem
    if factor == 1:
        return fine, np.ones(fine.band.count)
    first = prepared.first_shot % factor
    grid = fine.grid.decimated(factor, first)
    band = Band(fine.band.time, min(prepared.cut_off * 2 / factor, fine.band.fmax))
    low_pass = ramp((1 - band.frequencies / band.fmax) / _ROLL_OFF)
    numbers = _finer_numbers(grid, grid.traces(fine.ranks.share(grid.stations)), fine.grid, factor, first)
    traces = take(fine.data, numbers.reshape(-1, grid.columns), fine.ranks)
    weight = low_pass.astype(np.float32)[:, None]
    data = mapped(lambda block: band.traces(fine.band.spectra(block)[:, : band.count] * weight), traces)
    return replace(fine, data=data, grid=grid, band=band, taper=fine.taper / factor), low_pass


def _refine(green: NDArray, prepared: Prepared, coarse_factor: int, factor: int, solver: Repsi) -> None:
    """Interpolate a coarse level's g into the solver's. g holds the station spacing, and is scaled to suit."""
    problem, ratio = solver.problem, coarse_factor // factor
    grid, ranks = problem.grid, problem.ranks
    first = prepared.first_shot % coarse_factor // factor
    coarse = grid.decimated(ratio, first)
    every = np.arange(coarse.stations * coarse.columns)
    places = _finer_numbers(coarse, every, grid, ratio, first)
    source = np.full(grid.stations * grid.columns, -1)
    source[places[places >= 0]] = every[places >= 0]
    solver.green = take(green, source.reshape(-1, grid.columns)[problem.shots], ranks)
    moveout = Moveout(problem.band.time, factor * prepared.slowness_on(problem.band.time), taps=3)
    interpolator = Interpolator(solver.green, source >= 0, grid, ranks)
    interpolator.along(COMMON_SHOT, moveout)
    interpolator.along(COMMON_OFFSET)
    interpolator.along(COMMON_RECEIVER, moveout)
    mute = problem.mute(problem.band.time) / ratio ** len(grid.shape)
    sweep(lambda block: np.multiply(block, mute, out=block), solver.green)
