"""Duan and Zhang's two steps: total statics in common-offset gathers, then shot and receiver statics."""

import logging
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize
from scipy.sparse.linalg import LinearOperator, cg

from rsfinv.errors import InputError
from rsfinv.solvers import robust
from rsfinv.solvers.sweep import blocks, mapped, shrinking_runs, sweep
from rsfinv.statics import kernels
from rsfinv.statics.layout import Layout
from rsfinv.statics.moveout import less_moveout
from rsfinv.statics.results import Fit
from rsfinv.statics.survey import Survey
from rsfinv.threads import parallel_map

log = logging.getLogger(__name__)

_PART = 2**17  # picks in a thread's task
_SAMPLE = 200_000  # the most steps whose median is taken


class Gathers:
    """All common-offset gathers end to end, less their moveout, and their equations dT_k = res_k+1 - res_k + dG_k."""

    def __init__(self, survey: Survey, layout: Layout) -> None:
        along, gather = layout.coordinates[:, 0], _gather_numbers(survey, layout)
        time = less_moveout(survey.offset, survey.time)

        shares = _whole_gathers(gather)
        ends = np.cumsum([0, *(sum(map(len, share)) for share in shares)])
        self.order, self._parts = np.empty(len(gather), np.intp), list(pairwise(ends))
        self._joined, (self._steps, self._gaps) = np.empty(len(gather), bool), np.empty((2, len(gather)), np.float32)

        def arrange(part: int) -> None:
            own, place = np.concatenate(shares[part]), slice(*self._parts[part])
            midpoint, number = along[survey.receiver[own]] + along[survey.shot[own]], gather[own]
            order = np.lexsort((midpoint, number))
            self.order[place] = own[order]
            self._joined[place] = joined = np.diff(number[order], append=np.nan) == 0
            self._steps[place] = np.diff(time[own][order], append=0.0) * joined
            self._gaps[place] = np.diff(midpoint[order], append=0.0) * joined

        parallel_map(arrange, range(len(shares)))
        self._joined, self._steps, self._gaps = self._joined[:-1], self._steps[:-1], self._gaps[:-1]
        some = slice(None, None, len(self._gaps) // _SAMPLE + 1)
        gaps, steps = self._gaps[some].copy(), self._steps[some][self._joined[some]]
        usual, self.typical = (
            np.median(gaps[gaps > 0]) if gaps.any() else 1,
            robust.deviation(steps) if steps.size else 0.0,
        )
        sweep(lambda gap: np.maximum(gap / usual, 0.1, out=gap), self._gaps)

    def _dual(self, static: NDArray, structure: NDArray, steps: slice) -> tuple[NDArray, float]:
        dual = np.empty(len(structure))  # double, since the statics are its differences
        return dual, kernels.along_gathers(static, structure, self._joined[steps], self._steps[steps], dual)

    def solve(self, static: NDArray, structure: NDArray) -> None:
        """Replace the diagonals of W^-1 by the res and dG of least weighted norm. A skipped shot widens dG."""

        def part(ends: tuple[int, int]) -> None:
            picks, steps = slice(*ends), slice(ends[0], ends[1] - 1)
            variance = structure[steps] * self._gaps[steps]
            dual = self._dual(static[picks], variance, steps)[0]
            static[picks] *= -np.diff(dual, prepend=0, append=0)
            structure[steps] = variance * dual

        parallel_map(part, self._parts)

    def structure_ratio(self) -> float:
        """The likeliest variance of dG over that of res."""

        def cost(logarithm: float) -> float:
            def terms(ends: tuple[int, int]) -> tuple[float, float]:
                steps = slice(ends[0], ends[1] - 1)
                static, ratio = np.ones(ends[1] - ends[0], np.float32), np.float32(np.exp(logarithm))
                dual, determinant = self._dual(static, ratio * self._gaps[steps], steps)
                return np.dot(self._steps[steps], dual), determinant

            misfit, determinant = np.sum(parallel_map(terms, self._parts), axis=0)
            return np.count_nonzero(self._joined) * np.log(misfit) + determinant

        return float(np.exp(optimize.minimize_scalar(cost, bounds=(-12, 2), options={"xatol": 0.05}).x))


def _gather_numbers(survey: Survey, layout: Layout) -> NDArray:
    """Each pick's bin of offset. Bins are a station spacing wide, and each sign has its own."""
    along, turn = layout.coordinates[:, 0], np.float32(2 * np.pi / layout.spacing)
    # They are centred where the offsets cluster, which is at half stations for shots between stations.
    sums = sweep(lambda x: [part(turn * x).sum(dtype=float) for part in (np.sin, np.cos)], survey.offset)
    centre = np.arctan2(*np.sum(sums, axis=0)) / (2 * np.pi)

    def number(shot: NDArray, receiver: NDArray, offset: NDArray) -> NDArray:
        bins = np.rint(offset / layout.spacing - centre) + 1
        return np.copysign(bins, along[receiver] - along[shot]).astype(np.float32)

    return mapped(number, survey.shot, survey.receiver, survey.offset)


def _whole_gathers(gather: NDArray) -> list[tuple[NDArray[np.intp], ...]]:
    """The picks of each task, in pieces. A task has whole gathers, and few enough to stay in the cache."""
    limits = np.quantile(gather[::101], np.linspace(0, 1, _tasks(len(gather), 128) + 1)[1:-1])

    def share(rows: slice) -> list[NDArray[np.intp]]:
        task = np.searchsorted(limits, gather[rows], "right").astype(np.uint8)
        ends = np.cumsum(np.bincount(task, minlength=len(limits) + 1))
        return np.split(np.argsort(task, kind="stable") + rows.start, ends[:-1])

    return [pieces for pieces in zip(*parallel_map(share, blocks(gather)), strict=True) if any(map(len, pieces))]


def _tasks(picks: int, most: int) -> int:
    return min(2 * (picks // (2 * _PART)), most) or 1


def total_statics(
    survey: Survey, layout: Layout, method: str, rounds: int, weight: float | None
) -> NDArray[np.float64]:
    """Step one. ``l2`` is the start; ``irls`` reweights res and dG by 1/|m|; ``cog`` holds dG's weight, in 1/ms."""
    gathers, total = Gathers(survey, layout), np.zeros(len(survey.time))
    if not gathers.typical:
        return total
    static, structure = np.empty((2, len(total)), np.float32)
    sweep(lambda *both: [each.fill(1) for each in both], static, structure)
    gathers.solve(static, structure)

    def variance(values: NDArray) -> None:
        np.add(np.abs(values), 0.01 * gathers.typical, out=values)

    if method == "cog":
        fixed = (
            1e-3 / weight
            if weight
            else gathers.structure_ratio() * sum(sweep(lambda some: abs(some).sum(dtype=float), static)) / len(static)
        )
        log.info("the weight of delta-G is %.3g per ms", 1e-3 / fixed)
    for _ in range(0 if method == "l2" else rounds):
        sweep(variance, static)
        sweep((lambda values: values.fill(fixed)) if method == "cog" else variance, structure)
        gathers.solve(static, structure)
    sweep(total.__setitem__, gathers.order, static)
    return total


class _Run(NamedTuple):
    """A thread's run of shots. On a line they reach few of the receivers, so its sums are short."""

    shots: slice
    reach: slice  # of the receivers
    starts: NDArray[np.intp]  # of each shot's picks
    receiver: NDArray[np.uint32]  # of each pick, within the reach


class _Stations:
    """The normal equations of step two, for picks in order of shot.

    Given the receivers, each shot's static is a mean. Only the receivers are iterated, which halves the iterations.
    """

    def __init__(self, survey: Survey, total: NDArray) -> None:
        self.fold, self.right = survey.fold, survey.station_sums(total)
        self._shots, self._receivers = survey.sides
        starts = np.r_[0, np.cumsum(self.fold[self._shots])]

        def run(shots: slice) -> _Run:
            ends = starts[shots.start : shots.stop + 1]
            receiver = survey.receiver[ends[0] : ends[-1]] - survey.shot_count
            reach = slice(receiver.min(), receiver.max() + 1)
            return _Run(shots, reach, ends - ends[0], (receiver - reach.start).astype(np.uint32))

        self._runs = parallel_map(run, shrinking_runs(survey.shot_count, _tasks(len(total), 8)))
        self._energy = float(total @ total)

    def solve(self, damping: float, start: NDArray) -> NDArray[np.float64]:
        diagonal = self.fold + damping**2
        scale, own = 1 / diagonal[self._shots], diagonal[self._receivers]

        def through_shots(receivers: NDArray, shots: NDArray) -> NDArray:
            def part(run: _Run) -> NDArray:
                some, reach, starts, receiver = run
                return kernels.through_shots(receivers[reach], starts, receiver, scale[some], shots[some])

            result = np.zeros_like(receivers)
            for run, sums in zip(self._runs, parallel_map(part, self._runs), strict=True):
                result[run.reach] += sums
            return result

        right = self.right[self._receivers] - through_shots(np.zeros_like(own), self.right[self._shots].copy())
        matrix, inverse = (
            LinearOperator((len(own),) * 2, function, dtype=float)
            for function in (lambda x: own * x + through_shots(x, np.zeros_like(scale)), lambda x: x / own)
        )
        enough = 1e-6 * np.linalg.norm(self.right)
        receivers = cg(matrix, right, start[self._receivers], rtol=0, atol=enough, M=inverse)[0]
        through_shots(receivers, shots := self.right[self._shots].copy())
        return np.r_[shots, receivers]

    def misfit(self, damping: float, solution: NDArray) -> float:
        """|shot + receiver - total|, with no pass over the picks: a shot's equation gives its receivers' sum."""
        shots = solution[self._shots]
        sums = self.right[self._shots] - (self.fold[self._shots] + damping**2) * shots
        return max(self._energy + solution @ (self.fold * solution - 2 * self.right) + 2 * shots @ sums, 1e-60) ** 0.5


def decompose(survey: Survey, total: NDArray, damping: float | None) -> NDArray[np.float64]:
    """Step two: minimise |shot + receiver - total|^2 + damping^2 |statics|^2, by default at the L-curve's corner."""
    stations = _Stations(survey, total)
    if not stations.right.any():
        return stations.right
    dampings = np.sqrt(np.median(stations.fold)) * np.geomspace(3, 0.03, 15) if damping is None else np.array([damping])
    solutions, curve = [np.zeros_like(stations.right)], []
    for each in dampings:
        solutions.append(statics := stations.solve(each, solutions[-1]))
        curve.append(np.log([stations.misfit(each, statics), float(np.linalg.norm(statics))]))
    corner = _corner(np.array(curve)) if damping is None else 0
    log.info("the damping is %.3g", dampings[corner])
    return solutions[1 + corner]


def _corner(curve: NDArray) -> int:
    """The point of greatest curvature on an L-curve that runs from strong damping to weak."""
    slope = np.gradient(curve, axis=0)
    bend = np.gradient(slope, axis=0)
    curvature = (slope[:, 1] * bend[:, 0] - slope[:, 0] * bend[:, 1]) / np.maximum(np.hypot(*slope.T) ** 3, 1e-300)
    return 1 + int(np.argmax(curvature[1:-1]))


def fit_gathers(
    survey: Survey, layout: Layout, method: str, rounds: int, weight: float | None, damping: float | None
) -> Fit:
    """Both steps. The uncertainty is the second step's formal error alone."""
    if layout.areal:
        raise InputError(f"method={method} needs a line, and these stations cover an area: use method=robust")
    pairs, pair = survey.stacked()
    total = total_statics(pairs, layout, method, rounds, weight)
    if pair is not None:
        total = mapped(total.take, pair)
    static = decompose(survey, total, damping)
    residual = mapped(
        lambda s, r, t: (t - static[s] - static[r]).astype(np.float32), survey.shot, survey.receiver, total
    )
    scatter = (sum(sweep(lambda some: np.sum(some**2, dtype=float), residual)) / len(residual)) ** 0.5
    log.info("stopped after %d reweightings; scatter %.3g ms", rounds * (method != "l2"), 1e3 * scatter)
    return Fit(static, scatter / np.sqrt(survey.fold), residual, np.ones_like(residual))
