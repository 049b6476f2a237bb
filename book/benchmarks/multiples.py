"""A gradient step against its floor and PyLops, and whole runs against the published algorithm."""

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
from rsfinv.parallel import thread_count
from rsfinv.solvers.projected import Iterate, projected_gradient

IDLE = "python -c 'import rsfinv.Mrepsi, rsfinv.multiples.separate'"
REFLECTORS = [(190, 0.01, 0.4), (420, -0.02, 0.2), (640, 0.02, 0.2)]


def write_line(stations: int, samples: int) -> NDArray:
    """line.rsf, at 15 m and 4 ms. Return its primaries."""
    time, line = Axis(samples, 0, 0.004), Axis(stations, 0, 15)
    total, primaries = marine_survey(time, [stations], 15, REFLECTORS, 22)
    rsf.write("line.rsf", total, [time, line, line])
    return primaries


def step_times() -> list[float]:
    """Seconds for our whole step, damped and not; for two products and four transforms of padded records; and for MDC
    both ways. Then how closely, in dB, the damped operator agrees with the other."""
    cube, (time, line, _) = rsf.read("line.rsf")
    band, workers = Band(time, 60), thread_count()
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
    product = np.empty_like(kernel)

    def bare() -> None:
        for _ in range(2):
            fft.rfft(padded, workers=workers), np.matmul(kernel, kernel, out=product), fft.irfft(whole, workers=workers)

    mdc, turned = published.convolution(kernel, time.n), padded.T.ravel()
    times = fastest(damped, undamped, bare, lambda: mdc.rmatvec(mdc.matvec(turned)))
    return [times[0] / 5, times[1] / 5, *times[2:], decibels(result, exact)]


def rows(small: bool) -> Iterator[Row]:
    for stations in (16,) if small else (128, 256):
        truth = write_line(stations, 160 if small else 384)
        (ours, undamped, bare, mdc, agreement), _ = call(step_times)
        work = f"A REPSI gradient step, {stations} stations"
        yield Row(
            work,
            "PyLops `MDC`, forward plus adjoint",
            mdc / ours,
            detail=f"{ours:.3g} s against {mdc:.3g} s; undamped, {undamped:.3g} s, and the same to {agreement:.0f} dB",
            must=3,
            aim=6,
        )
        yield Row(
            "The same", "Its bare products and transforms", ours / bare, "times as long", f"{bare:.3g} s", 1.6, 1.2
        )

    def solve(words: str) -> tuple:
        cost = command(f"{words} tmin=0.1 fmax=60 < line.rsf > out.rsf")
        return cost, f"{cost}, {decibels(rsf.read('out.rsf')[0], truth):.1f} dB"

    quick, said = solve("sfmultilevel")
    steps, peer = call(published.repsi_within, 50 * quick.seconds, 0.1, 60)
    reached = f"{decibels(rsf.read('peer.rsf')[0], truth):.1f} dB" if steps else "when it was stopped, unfinished"
    detail = f"{said}; {peer}, {reached}"
    yield Row(
        f"`sfmultilevel`, {stations} stations",
        "REPSI on PyLops and spgl1",
        peer.seconds / quick.seconds,
        "times faster" if steps else "times faster at least",
        detail=detail,
        must=15,
        aim=50,
    )
    (fast, one), (slow, other) = solve("sfmultilevel method=repsi"), solve("sfrepsi method=repsi")
    yield Row(
        "The same, `method=repsi`",
        "`sfrepsi method=repsi`",
        slow.seconds / fast.seconds,
        detail=f"{one}; {other}",
        must=3.3,
        aim=6,
    )
    plain, idle = solve("sfrepsi")[0], command(IDLE)
    for name, cost in (("`sfrepsi`", plain), ("`sfrepsi method=repsi`", slow)):
        share = (cost.peak - idle.peak) / truth.nbytes
        yield Row(f"{name}: memory above start-up", "Its input", share, "times as much", str(cost), 10, lower=True)
