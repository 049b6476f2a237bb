"""REPSI as Lin and Herrmann published it, inside their multilevel continuation (Algorithm 1).

It minimises |g|_1 subject to |p - M(g, q)| <= sigma, by turns over g and over the wavelet q.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.multiples import levels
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
from rsfinv.solvers.sweep import inner, row_products, sweep, total

log = logging.getLogger(__name__)

STEPS = 70
_MODEL_ERROR = 0.05  # the published sigma for data with no noise
_NEAR = 1.02  # Newton's rule nears sigma from above: this close is there
_PICK_STEPS = 2
_ROUND = 10  # the most steps between two fits of the wavelet
_WARM_SHARES = (0.4, 0.2)  # of the steps, for a level between two others and for the finest: the paper's 75, 30, 15
_STALLED = 2.0  # a misfit this many times sigma


class Repsi:
    """The inversion on one grid. ``low_pass`` is the filter that its data have been through."""

    def __init__(self, problem: Problem, low_pass: NDArray) -> None:
        self.problem, self.operator = problem, SurfaceFeedback(problem)
        known = problem.known_wavelet()
        self._basis = (problem.spikes() if known is None else known[:, None]) * low_pass[:, None]
        self.size = inner(problem.data, problem.data, problem.ranks) ** 0.5 or 1.0
        self.green, self.residual = problem.new_traces(), problem.data.copy()
        self.wavelet = np.zeros(problem.band.count, np.complex128)
        self.steps, self.length, self.misfit = 0, 0.0, 1.0

    def start_cold(self) -> None:
        """Find a first wavelet from one spike on each trace: where, with q = 0, the multiples put most of g."""
        self._descend(0.0, _PICK_STEPS)
        sweep(_keep_largest, self.green)
        self.start_warm()
        self.green[...], self.residual[...], self.length = 0, self.problem.data, 0.0

    def start_warm(self) -> None:
        """Find the wavelet and the scale that suit the present g."""
        self.operator.forward(self.green, self.residual)
        sweep(lambda data, modelled: np.subtract(data, modelled, out=modelled), self.problem.data, self.residual)
        self._rescale()
        self._refit_wavelet()

    def solve(self, sigma: float, steps: int, after_round: Callable[[], None]) -> str:
        """Go on until the misfit is ``sigma`` or ``steps`` have been taken, and say which."""
        for step in progress.track(range(self.steps, steps), "gradient steps"):
            if step < self.steps:
                continue
            if self.misfit <= _NEAR * sigma:
                break
            before = self.misfit
            self._descend(sigma, min(steps - self.steps, _ROUND))
            self._rescale()
            self._refit_wavelet()
            log.info("step %d: misfit %.4f", self.steps, self.misfit)
            if self.misfit >= before:
                return "the misfit no longer falls"
            after_round()
        return f"reached sigma={sigma:.3g}" if self.misfit <= _NEAR * sigma else "took all its steps (niter)"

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
        self.length = descent.length

    def _rescale(self) -> None:
        """Scale g by the least-squares factor, which undoes the bias of shrinking."""

        def products(data: NDArray, residual: NDArray) -> NDArray:
            modelled = data - residual
            return np.column_stack([row_products(modelled, residual), row_products(modelled, modelled)])

        cross, power = total(products, self.problem.data, self.residual, ranks=self.problem.ranks)
        extra = np.float32(cross / power if power else 0)

        def scale(green: NDArray, data: NDArray, residual: NDArray) -> None:
            green *= 1 + extra
            residual -= extra * (data - residual)

        sweep(scale, self.green, self.problem.data, self.residual)

    def _refit_wavelet(self) -> None:
        band, ranks, spectra = self.problem.band, self.problem.ranks, self.operator.work

        def correlate(green: NDArray, residual: NDArray, out: NDArray) -> NDArray:
            out[...] = band.spectra(green, compact=False)
            conjugate = out.conj()[..., None, :]
            return np.stack([conjugate @ x[..., None] for x in (out, band.spectra(residual).copy())], axis=1)[..., 0, 0]

        power, cross = total(correlate, self.green, self.residual, spectra, ranks=ranks)
        change = match_spectra(self._basis, power.real, cross)
        factor = change.astype(np.complex64)[:, None]

        def update(green: NDArray, residual: NDArray) -> NDArray:
            residual -= band.traces(green * factor)
            return row_products(residual, residual)

        self.misfit = float(total(update, spectra, self.residual, ranks=ranks)) ** 0.5 / self.size
        self.wavelet = self.wavelet + change
        self.operator.set_wavelet(self.wavelet)

    _STATE = ("green", "residual", "wavelet", "steps", "length", "misfit")

    def state(self) -> dict[str, NDArray]:
        return {name: getattr(self, name) for name in self._STATE}

    def restore(self, state: dict[str, NDArray]) -> None:
        for name in self._STATE:
            value = state.pop(name)
            setattr(self, name, value if value.ndim else value.item())
        self.operator.set_wavelet(self.wavelet)


def _keep_largest(green: NDArray) -> None:
    at = np.argmax(abs(green), axis=-1)[..., None]
    largest = np.take_along_axis(green, at, axis=-1)
    green[...] = 0
    np.put_along_axis(green, at, largest, axis=-1)


def solve(prepared: Prepared, steps: int | None, sigma: float | None, checkpoint: Checkpoint | None) -> Solution:
    """Solve each level from the one before it."""
    steps = steps or STEPS
    sigma = float(np.hypot(_MODEL_ERROR, prepared.sigma)) if sigma is None else sigma
    state = checkpoint.load() if checkpoint else None
    done, factors = levels.from_state(state), prepared.decimations
    green = None

    def save() -> None:
        if checkpoint:
            checkpoint.save({"levels": levels.as_table(done), **solver.state()})

    for index in range(len(done), len(factors)):
        started, factor = time.perf_counter(), factors[index]
        solver = Repsi(*_decimated(prepared, factor))
        if state:
            solver.restore(state)
            state = None
        elif green is None:
            solver.start_cold()
        else:
            _refine(green, prepared, factors[index - 1], factor, solver)
            solver.start_warm()
        green = solver.green
        reason = solver.solve(sigma, max(round(steps * _WARM_SHARES[factor == 1]), 1) if index else steps, save)
        level = Level(factor, solver.problem.band.fmax, solver.steps, solver.misfit, time.perf_counter() - started)
        done.append(levels.report(level, reason))
    solver.operator.set_wavelet(np.zeros_like(solver.wavelet))
    solver.operator.convolve(solver.green)
    stalled = solver.misfit > _STALLED * max(sigma, _MODEL_ERROR) and steps >= STEPS
    doubt = f"the misfit stalled at {solver.misfit:.0%}" if stalled else ""
    return Solution(solver.operator.work, solver.wavelet, solver.green, done, doubt)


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
    band = Band(fine.band.time, min(levels.cut_off(factor, prepared.slowness.max()), fine.band.fmax))
    low_pass = np.sin(np.pi / 2 * np.minimum(ROLL * (1 - band.frequencies / band.fmax), 1)) ** 2
    numbers = _finer_numbers(grid, grid.traces(fine.ranks.share(grid.stations)), fine.grid, factor, first)
    traces = take(fine.data, numbers.reshape(-1, grid.columns), fine.ranks)
    weight = low_pass.astype(np.float32)[:, None]
    data = np.concatenate(sweep(lambda block: band.traces(fine.band.spectra(block)[:, : band.count] * weight), traces))
    return replace(fine, data=data, grid=grid, band=band, taper=fine.taper / factor), low_pass


ROLL = 2


def _refine(green: NDArray, prepared: Prepared, coarse_factor: int, factor: int, solver: Repsi) -> None:
    """Interpolate a coarse level's g into the solver's. Its scale, which holds the spacing, is found afterwards."""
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
    interpolator.along(COMMON_OFFSET, extrapolate=False)
    interpolator.along(COMMON_SHOT, moveout)
    interpolator.along(COMMON_RECEIVER, moveout)
    mute = problem.mute(problem.band.time)
    sweep(lambda block: np.multiply(block, mute, out=block), solver.green)
