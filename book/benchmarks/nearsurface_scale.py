"""sfnearsurface on a million 3-D picks, and its eikonal solver beside the libraries', which are optional."""

import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import Row, call, command
from rsfinv import Axis, TraceTable
from rsfinv import rsfio as rsf

SLOW, FAST, DATUM = 800.0, 2400.0, 80.0


def ground(points: NDArray) -> NDArray:
    return 20 + 8 * np.sin(points[:, 0] / 400) * np.cos(points[:, 1] / 520)


def refractor(points: NDArray) -> NDArray:
    return 50 + 6 * np.sin(points[:, 0] / 170 + points[:, 1] / 260)


def areal_picks(side: int) -> NDArray:
    """Orthogonal lines of shots and receivers at 40 m, 160 m apart, with 2 ms of noise and 1% of blunders.

    The times are the direct wave's, or the head wave's by delay times.
    """
    lines = 40.0 * np.mgrid[0:side, 0:side:4].reshape(2, -1).T
    shots, receivers = np.repeat(lines[:, ::-1] + 20, len(lines), axis=0), np.tile(lines, (len(lines), 1))
    offset, random = np.hypot(*(shots - receivers).T), np.random.default_rng(0)
    thickness = sum(refractor(side) - ground(side) for side in (shots, receivers))
    times = np.minimum(offset / SLOW, offset / FAST + thickness * np.sqrt(SLOW**-2 - FAST**-2))
    times += random.normal(0, 0.002, len(times)) + 0.05 * (random.random(len(times)) < 0.01)
    return np.c_[shots, -ground(shots), receivers, -ground(receivers), times].astype(np.float32)


def long_rows(small: bool) -> Iterator[Row]:
    picks = areal_picks(12 if small else 64)
    rsf.write("picks.rsf", picks)
    cost = command(f"sfnearsurface < picks.rsf datum={DATUM} receiver=receiver.rsf > vel.rsf")
    stations = rsf.read("receiver.rsf")[0]
    truth = (refractor(stations) - ground(stations)) / SLOW + (DATUM - refractor(stations)) / FAST
    detail = f"{cost}; statics within {1e3 * np.std(stations[:, 2] - truth):.2f} ms"
    yield Row(f"`sfnearsurface`, {len(picks):,} picks in 3-D", "", cost.peak / 1e9, "GB", detail)


def eikonal_costs(shots: int) -> dict[str, list[float]]:
    """For 20 m of weathering under a 2 km line: seconds for all shots, and the greatest error of a time in ms.

    Ours are whole runs of ``invert`` and single passes of its rays. The libraries' are single passes on a 2.5 m grid,
    without the rays, which would still have to be traced.
    """
    from rsfinv.nearsurface import invert
    from rsfinv.nearsurface.grid import Grid
    from rsfinv.nearsurface.profile import Profile
    from rsfinv.nearsurface.rays import Pairs, linearize
    from rsfinv.nearsurface.start import draped

    x, depth, distance = 10.0 * np.arange(200), Axis(120, 0, 2.5).values, Axis(797, 0, 2.5).values
    sources = x[:: len(x) // shots]
    offset = np.abs(x - sources[:, None])
    exact = np.minimum(offset / SLOW, offset / FAST + 40 * np.sqrt(SLOW**-2 - FAST**-2))
    layers = draped(Profile(SLOW, 1, FAST / SLOW, 20, 100, 0, x[-1]), Grid(np.zeros(2), 10, (1, len(x))), 0 * x)
    shot, gx = np.repeat(np.arange(len(sources)), len(x)), np.tile(x, len(sources))
    pairs = Pairs(np.c_[sources, 0 * sources, 0 * sources], shot, np.c_[gx, 0 * gx])

    def measure(solve: Callable[[NDArray], NDArray]) -> list[float]:
        solve(sources[:1])
        start = time.process_time()
        times = solve(sources)
        return [time.process_time() - start, 1e3 * np.abs(times.reshape(exact.shape) - exact).max()]

    costs = {"pass": measure(lambda some: linearize(layers, pairs[shot < len(some)])[0])}
    costs["whole"] = measure(lambda _: invert(exact.ravel(), TraceTable(sources[shot], gx)).predicted)
    if find_spec("skfmm"):
        import skfmm

        speed = np.tile(1 / np.interp(depth, [17.5, 22.5], [1 / SLOW, 1 / FAST]), (len(distance), 1))

        def march(source: float) -> NDArray:
            circle = np.hypot(distance[:, None] - source, depth) - 3.7
            return np.sign(circle[::4, 0]) * skfmm.travel_time(circle, speed, 2.5)[::4, 0] + 3.7 / SLOW

        costs["scikit-fmm"] = measure(lambda some: np.array([march(source) for source in some]))
    if find_spec("fteikpy"):
        from fteikpy import Eikonal2D

        solver = Eikonal2D(np.tile(np.where(depth < 20, SLOW, FAST)[:, None], len(distance) - 1), (2.5, 2.5))
        costs["fteikpy"] = measure(lambda some: np.array([solver.solve((0.0, s)).grid[0, ::4] for s in some]))
    return costs


def rows(small: bool) -> Iterator[Row]:
    costs, _ = call(eikonal_costs, 4 if small else 50, threads=1)
    (ours, error), whole, work = costs["pass"], costs["whole"][0], "`nearsurface`, one pass of times and rays"
    for name in ("scikit-fmm", "fteikpy"):
        if name in costs:
            detail = f"{ours:.2g} s, within {error:.2f} ms; {costs[name][0]:.2g} s, within {costs[name][1]:.2f} ms"
            detail += f". Our whole inversion, of at least 7 passes, takes {whole:.2g} s"
            yield Row(work, f"{name}, times alone", costs[name][0] / ours, detail=detail)
        else:
            yield Row(work, name, None, detail="it is not installed")
