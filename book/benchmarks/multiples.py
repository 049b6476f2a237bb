"""A gradient step against PyLops, and whole runs against the published algorithm."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from benchmarks import published
from benchmarks.harness import Row, call, command, fastest
from Recipes.analytic import marine_survey
from Recipes.claims import decibels
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.multiples.band import Band
from rsfinv.multiples.grid import Grid
from rsfinv.multiples.operators import SurfaceFeedback
from rsfinv.multiples.problem import Problem
from rsfinv.solvers.projected import Iterate, projected_gradient

REFLECTORS = [(190, 0.01, 0.4), (420, -0.02, 0.2), (640, 0.02, 0.2)]


def write_line(stations: int, samples: int) -> NDArray:
    """line.rsf, at 15 m and 4 ms. Return its primaries."""
    time, line = Axis(samples, 0, 0.004), Axis(stations, 0, 15)
    total, primaries = marine_survey(time, [stations], 15, REFLECTORS, 22)
    rsf.write("line.rsf", total, [time, line, line])
    return primaries


def step_times() -> list[float]:
    """Seconds for our whole step, damped and not, and for MDC both ways.

    Then how closely, in dB, the damped operator agrees with the other.
    """
    cube, (time, line, _) = rsf.read("line.rsf")
    band = Band(time, 60)
    compact = np.ascontiguousarray(band.traces(band.spectra(cube / np.abs(cube).max(), False)))

    def steps(wavelet_length: float) -> tuple[Callable[[], object], NDArray]:
        operator = SurfaceFeedback(Problem(compact, Grid((line.n,), (15,)), band, 22, 0.1, wavelet_length))
        operator.set_wavelet(100 * np.exp(-(((band.frequencies - 22) / 15) ** 2)))
        green, residual = np.zeros(cube.shape, np.float32), compact.copy()
        five = partial(
            projected_gradient, operator.forward, operator.backward, Iterate(green, residual), target=0, steps=5
        )
        return five, operator.matvec(cube.ravel())

    (damped, result), (undamped, exact) = steps(0.09), steps(time.last)  # so long a wavelet needs all the padding

    padded = np.pad(cube, ((0, 0), (0, 0), (0, time.n)))
    whole = fft.rfft(padded)
    kernel = np.ascontiguousarray(whole[..., : band.count].T)
    mdc, turned = published.convolution(kernel, time.n), padded.T.ravel()
    times = fastest(damped, undamped, lambda: mdc.rmatvec(mdc.matvec(turned)))
    return [times[0] / 5, times[1] / 5, *times[2:], decibels(result, exact)]


def _solve(words: str, truth: NDArray) -> tuple[float, str]:
    cost = command(f"{words} tmin=0.1 fmax=60 < line.rsf > out.rsf")
    return cost.seconds, f"{cost}, {decibels(rsf.read('out.rsf')[0], truth):.1f} dB"


def rows(small: bool) -> Iterator[Row]:
    stations, samples = (16, 160) if small else (256, 384)
    truth = write_line(stations, samples)
    (ours, undamped, mdc, agreement), _ = call(step_times)
    detail = f"{ours:.3g} s against {mdc:.3g} s; undamped, {undamped:.3g} s, and the same to {agreement:.0f} dB"
    yield Row(f"A REPSI gradient step, {stations} stations", "PyLops `MDC`, both ways", mdc / ours, detail=detail)
    (fast, one), (slow, other) = (_solve(f"{program} method=repsi", truth) for program in ("sfmultilevel", "sfrepsi"))
    work = f"`sfmultilevel method=repsi`, {stations} stations"
    yield Row(work, "`sfrepsi method=repsi`", slow / fast, detail=f"{one}; {other}")


def long_rows(small: bool) -> Iterator[Row]:
    stations, samples = (16, 160) if small else (256, 384)
    truth = write_line(stations, samples)
    seconds, said = _solve("sfmultilevel", truth)
    steps, peer = call(published.repsi_within, 20 * seconds, 0.1, 60)
    reached = f"{decibels(rsf.read('peer.rsf')[0], truth):.1f} dB" if steps else "when it was stopped, unfinished"
    work, meaning = f"`sfmultilevel`, {stations} stations", "times faster" if steps else "times faster at least"
    yield Row(work, "REPSI on PyLops and spgl1", peer.seconds / seconds, meaning, f"{said}; {peer}, {reached}")
