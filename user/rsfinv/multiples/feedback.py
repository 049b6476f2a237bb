"""The default method: the wavelet and the missing traces that leave the sparsest primaries.

REPSI searches for g under the constraint P = G (q I - P). Given q the constraint fixes g, so here g is eliminated:
with a = 1 / q the primaries X = q G obey X = P + a X P. That equation is causal, and each pass of it, one product per
frequency, removes one more order of multiples. Each pass refits a to the least L1 norm of the primaries' envelope;
unlike least squares, that does not trade primaries against multiples that overlap them. The same norm then drives
Gauss-Newton steps for missing traces.

Each shot's primaries depend on the data alone, not on other shots' primaries. So a coarse level here is every n-th
shot, against all the data and in the whole band, and nothing is aliased.
"""

import logging
import time

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.multiples import levels
from rsfinv.multiples.estimates import SAMPLE, envelope, smooth
from rsfinv.multiples.exchange import by_frequency, by_shots, each_frequency, spaced
from rsfinv.multiples.interpolate import COMMON_OFFSET, Interpolator
from rsfinv.multiples.matching import SparseMatch
from rsfinv.multiples.operators import MissingTraces
from rsfinv.multiples.prepare import Prepared
from rsfinv.multiples.problem import Solution, match_spectra
from rsfinv.multiples.results import Level
from rsfinv.resume import Checkpoint
from rsfinv.solvers.conjugate import cgls
from rsfinv.solvers.projected import inner

log = logging.getLogger(__name__)

PASSES = 20
_SETTLED = 0.01  # a pass that changes the primaries by this share of the data ends a level
_NEARLY_SETTLED = 0.03  # from here the primaries are good enough to solve for missing traces, or to go to finer shots
_FILL_STEPS = 3
_FILL_FLOOR = 0.01  # of the primaries' mean power: below it, a sample counts as empty
_NOISY = 0.03  # the noise's share of the data from which the factors of the prediction are denoised
_WATER_LEVEL = 0.03  # of a known wavelet's peak, in its inverse
_FEW_SHOTS = 8
_IMBALANCE = 0.07  # data that fit stay under 0.03, even with noise; a gain of sqrt(t) gives 0.1


class Feedback:
    """The state of the inversion: the primaries and, in ``problem.data``, the missing traces."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared, self._problem = prepared, prepared.problem
        problem = self._problem
        self._band, self._grid, self._ranks = problem.band, problem.grid, problem.ranks
        self._mute = problem.mute(self._band.compact_time)
        self._known = prepared.own(prepared.known)[..., None]
        self._downgoing: NDArray | None = None
        known = problem.known_wavelet()
        self._lags = problem.lags if known is None else np.zeros(1)
        self._basis = self._band.delays(self._lags)
        if known is not None:
            self._basis = self._basis * (known.conj() / (abs(known) ** 2 + _WATER_LEVEL**2))[:, None]
        self.primaries = problem.data.copy()
        self.work = problem.new_spectra()
        self.inverse = np.zeros(self._band.count, np.complex64)
        self.imbalance = 0.0

    def _on_level(self, factor: int) -> NDArray[np.bool_]:
        return self._grid.lattice(factor, self._prepared.first_shot)

    def _denoised(self, traces: NDArray) -> NDArray:
        """The traces under a Wiener weight, so that noise between events predicts no multiples."""
        if self._prepared.sigma < _NOISY:
            return traces
        power = smooth(envelope(traces), axis=-2)
        floor = np.float32(self._prepared.noise**2)
        return traces * (1 - floor / np.maximum(power, floor))

    def _upgoing(self, traces: NDArray) -> NDArray:
        return self._band.spectra(self._denoised(traces), weight=self._mute)

    def predict(self, factor: int) -> float:
        """One pass on a level. Leave the multiples' spectra in ``work``; return the change over the data's norm."""
        problem, ranks, on_level = self._problem, self._ranks, self._on_level(factor)
        if self._downgoing is None:
            self._downgoing = problem.downgoing(self._denoised)
        downgoing, first = self._downgoing, int(np.argmax(on_level))
        shots = np.flatnonzero(on_level[problem.shots])
        work = self.work[: len(shots)]
        upgoing = by_shots(lambda rows: self._upgoing(self.primaries[rows]), shots, out=work)
        predicted = each_frequency(lambda f, x: self._grid.product(x, downgoing[:, f], first, factor), upgoing, ranks)
        self._refit_inverse(on_level, shots, predicted)
        recorded = self._prepared.own(self._prepared.recorded)

        def subtract(spectra: NDArray, rows: NDArray) -> NDArray:
            """X = P + a X P for some shots. Return the energy of their change, and of their data."""
            spectra *= -self.inverse[:, None]
            data, before = problem.data[rows], self.primaries[rows]
            self.primaries[rows] = after = (data - self._band.traces(spectra)) * self._known[rows]
            return np.stack([(_energies(part) * recorded[rows]).sum(axis=1) for part in (after - before, data)], axis=1)

        change, size = ranks.sum(by_shots(subtract, predicted, shots).sum(axis=0, dtype=np.float64))
        return float(np.sqrt(change / size)) if size else 0.0

    def _refit_inverse(self, on_level: NDArray, shots: NDArray, predicted: NDArray) -> None:
        problem, columns = self._problem, self._grid.columns
        sample = spaced(np.flatnonzero(self._prepared.recorded & np.repeat(on_level, columns)), SAMPLE)
        shot, column = np.divmod(sample, columns)
        own = (shot >= problem.shots.start) & (shot < problem.shots.stop)
        shot, column = shot[own] - problem.shots.start, column[own]
        parts = (
            predicted[np.searchsorted(shots, shot), :, column],
            problem.data[shot, column],
            self.primaries[shot, column],
        )
        spectra, data, primaries = (np.concatenate(self._ranks.gather(part)) for part in parts)
        match = SparseMatch(spectra, data, self._basis, self._lags * problem.dominant, self._band)
        self.inverse = match.fit(primaries).astype(np.complex64)
        self.imbalance = match.imbalance()

    def refine(self, coarse: int, factor: int) -> None:
        """Carry a level's multiples to the shots of the next, along lines of common offset."""
        data, on_level = self._problem.data, self._on_level(coarse)
        multiples = np.subtract(data, self.primaries, out=self.primaries)
        multiples[~on_level[self._problem.shots]] = 0
        solved = self._prepared.known & np.repeat(on_level, self._grid.columns)
        wanted = np.repeat(
            self._on_level(factor) if len(self._grid.shape) == 1 else np.ones_like(on_level), self._grid.columns
        )
        Interpolator(multiples, solved, self._grid, self._ranks, wanted).along(COMMON_OFFSET)
        self.primaries = by_shots(lambda p, m, known: (p - m) * known, data, multiples, self._known, out=multiples)

    def solve_missing(self) -> None:
        """A Gauss-Newton step for the missing traces, on the reweighted norm of the recorded traces' primaries."""
        problem, prepared, ranks = self._problem, self._prepared, self._ranks
        self._downgoing = None  # the data are about to change, and G needs the room
        factor, samples = (self.inverse * problem.surface)[:, None], len(self._mute)
        green = by_frequency(by_shots(lambda x: self._upgoing(x) * factor, self.primaries), ranks)
        missing, recorded = prepared.own(prepared.guessed), prepared.own(prepared.recorded)
        model_weight = by_shots(lambda p: np.sqrt(envelope(p)) * self._mute, problem.data[missing])
        energy = ranks.sum(_energies(self.primaries)[recorded].sum(dtype=np.float64))
        floor = np.float32(_FILL_FLOOR * energy / (prepared.recorded.sum() * samples) + prepared.noise**2)
        data_weight = by_shots(lambda x: 1 / np.sqrt(smooth(envelope(x), axis=-2) + floor), self.primaries)[recorded]
        weights = {"model_weight": model_weight, "data_weight": data_weight}
        jacobian = MissingTraces(problem, green, self.work, missing=missing, recorded=recorded, **weights)

        def dot(left: NDArray, right: NDArray) -> float:
            return inner(left.reshape(-1, samples), right.reshape(-1, samples), ranks)

        wanted = (-self.primaries[recorded] * data_weight).ravel()
        step = cgls(jacobian.matvec, jacobian.rmatvec, wanted, iterations=_FILL_STEPS, data_dot=dot, model_dot=dot)
        change = model_weight * step.model.reshape(model_weight.shape)
        problem.data[missing] += change
        self.primaries[missing] += change

    def wavelet(self) -> NDArray:
        """The short filter that best undoes the inverse filter, over the data's spectrum."""
        power, inverse = self._problem.power(), self.inverse.astype(complex)
        return match_spectra(self._problem.wavelet_basis(), power * abs(inverse) ** 2, power * inverse.conj())

    def multiples(self) -> NDArray[np.float32]:
        """Those of the last pass."""
        self._downgoing = None  # they need the room
        return by_shots(lambda spectra: self._band.traces(spectra, compact=False), self.work)

    def green(self) -> NDArray[np.float32]:
        """G = a X, at the recorded sampling."""
        band, mute, inverse = self._band, self._problem.mute(self._band.time), self.inverse[:, None]
        return by_shots(lambda x: band.traces(self._upgoing(x) * inverse, compact=False) * mute, self.primaries)


def _energies(traces: NDArray) -> NDArray:
    return np.einsum("...t,...t->...", traces, traces)


def quick_wavelet(prepared: Prepared) -> NDArray:
    """The wavelet from two passes over a few shots."""
    solver, grid = Feedback(prepared), prepared.problem.grid
    coarsest = prepared.decimations[0]
    factor = coarsest * max(round((grid.stations / _FEW_SHOTS) ** (1 / len(grid.shape)) / coarsest), 1)
    for _ in range(2):
        solver.predict(factor)
    return solver.wavelet()


def solve(prepared: Prepared, passes: int | None, rounds: int, green: bool, checkpoint: Checkpoint | None) -> Solution:
    """Solve each level from the one before it, and on the last, the missing traces."""
    problem, solver, factors = prepared.problem, Feedback(prepared), prepared.decimations
    passes, rounds = passes or PASSES, rounds * prepared.gaps
    missing = prepared.own(prepared.guessed)
    state = checkpoint.load() if checkpoint else None
    done, first = levels.from_state(state), 1
    if state:
        solver.primaries, problem.data[missing] = state["primaries"], state.pop("missing")
        first, rounds = int(state["passes"]) + 1, int(state["rounds"])
    for index in range(len(done), len(factors)):
        started, factor = time.perf_counter(), factors[index]
        if index and first == 1:
            solver.refine(factors[index - 1], factor)
        for count in progress.track(range(first, passes + 1), "passes"):
            change = solver.predict(factor)
            log.info("pass %d: the primaries changed by %.4f of the data", count, change)
            filling = factor == 1 and rounds > 0 and (change < _NEARLY_SETTLED or passes - count <= rounds)
            if count == passes or (change < _SETTLED and not filling):
                break
            if filling:
                solver.solve_missing()
                rounds -= 1
                log.info("solved for the missing traces")
            if checkpoint:
                arrays = {
                    "levels": levels.as_table(done),
                    "primaries": solver.primaries,
                    "missing": problem.data[missing],
                }
                checkpoint.save({**arrays, "passes": count, "rounds": rounds})
        reason = "the primaries converged" if change < _SETTLED else "took all its passes (niter)"
        done.append(
            levels.report(Level(factor, problem.band.fmax, count, change, time.perf_counter() - started), reason)
        )
        first = 1
    log.info("imbalance %.3f", solver.imbalance)
    doubt = ""
    if change > _NEARLY_SETTLED and passes >= PASSES:
        doubt = f"the misfit stalled at {change:.0%}"
    elif solver.imbalance > _IMBALANCE:
        doubt = f"early and late multiples need scales that differ by {solver.imbalance:.0%}"
    return Solution(solver.multiples(), solver.wavelet(), solver.green() if green else None, done, doubt)
