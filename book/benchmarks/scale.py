"""Each program at ten times the size, the large cases, and ranks."""

import logging
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks import datuming, multiples, statics
from benchmarks.harness import Cost, Row, call, command, fastest
from Recipes import refraction
from Recipes.analytic import marine_survey, pulses
from Recipes.claims import decibels
from Recipes.data import Data
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.multiples import Options, demultiple
from rsfinv.multiples.band import Band

STREAMER = "sfrepsi < line.rsf geometry=offset fmax=60 > out.rsf"


def tenfold(work: str, size: int, run: Callable[[int], Cost]) -> Row:
    usual, large = run(size), run(10 * size)
    return Row(
        f"{work}: {10 * size:,}", f"{size:,}", large.seconds / usual.seconds, "times as long", f"{large}; {usual}"
    )


def _gather(traces: int) -> Cost:
    datuming.write_gather(traces, 200)
    return command(f"sfnspcg < data.rsf {datuming.WORDS} > out.rsf")


def _traces(count: int) -> Cost:
    rsf.write("traces.rsf", np.ones((count, 1000), np.float32), [Axis(1000, 0, 0.004)])
    rsf.write("delays.rsf", np.linspace(-0.02, 0.02, count))
    return command("sfapplystatics < traces.rsf static=delays.rsf > out.rsf")


def _text(count: int) -> Cost:
    np.savetxt("picks.csv", np.random.default_rng(0).random((count, 3)) * [9e3, 9e3, 1] + 0.1, "%.4f", ",")
    return command("sfreadpicks < picks.csv > out.rsf")


def _midpoints(count: int) -> Cost:
    time, half = Axis(160, 0, 0.008), Axis(24, 0, 20)
    rsf.write(
        "cmps.rsf",
        np.tile(pulses(time, np.hypot(600, half.values) / 1000, 12), (count, 1, 1)),
        [time, half, Axis(count, 0, 20)],
    )
    rsf.write(
        "vel.rsf",
        2000 + 200 * np.sin(np.arange(count) / 20)[:, None] + np.zeros(36),
        [Axis(36, 0, 20), Axis(count, 0, 20)],
    )
    return command("sfrip < cmps.rsf vel=vel.rsf zmin=500 fmax=25 niter=2 > out.rsf")


def write_streamer(shots: int, channels: int, samples: int) -> np.ndarray:
    """A line over flat layers, from 4 stations of offset on. Return one gather's primaries."""
    time, flat = Axis(samples, 0, 0.004), [(depth, 0, coefficient) for depth, _, coefficient in multiples.REFLECTORS]
    total, primaries = (cube[0, 4:] for cube in marine_survey(time, [channels + 4], 15, flat, 22, 32))
    rsf.write(
        "line.rsf", np.broadcast_to(total, (shots, *total.shape)), [time, Axis(channels, 60, 15), Axis(shots, 0, 15)]
    )
    return primaries


def areal_gather(side: int, samples: int) -> Row:
    """Three buried sources under a velocity that varies by 30%, by finite differences on a 20 m grid."""
    time, grid = Axis(samples, 0, 0.004), Axis(side, 0, 10)
    coarse = Axis(side // 2 + 1, 0, 20)
    y, x, _ = np.meshgrid(coarse.values, coarse.values, np.arange(17), indexing="ij")
    velocity = Data(2700 + 400 * np.sin(x / 250 + 1) * np.cos(y / 330), [Axis(17, 0, 20), coarse, coarse])
    nodes = np.stack(np.meshgrid(grid.values, grid.values), axis=-1).reshape(-1, 2)
    receivers = np.c_[np.repeat([0, 100], len(nodes)), np.tile(nodes, (2, 1))]
    sources = np.c_[[300, 280, 310], grid.last * np.array([[0.3, 0.4], [0.7, 0.35], [0.5, 0.7]])][None]
    early = Axis(min(samples, 150), 0, 0.004)
    record = shot_gathers(velocity, sources, receivers, early, ricker(20, time.d)).reshape(2, side, side, -1)
    # The arrivals come again, weaker, to fill the record.
    surface, truth = np.concatenate([record * (-0.8) ** n for n in range(samples // early.n + 1)], axis=-1)[
        ..., :samples
    ]
    rsf.write("vel.rsf", velocity.values, velocity.axes)
    scores, inner = [], np.s_[side // 8 : -side // 8, side // 8 : -side // 8, : -samples // 10]
    for share in (1, 0.5):
        rsf.write("data.rsf", surface * (np.random.default_rng(0).random((side, side, 1)) < share), [time, grid, grid])
        cost = command("sfnspcg < data.rsf vel=vel.rsf datum=100 fmax=60 > out.rsf")
        scores.append(decibels(rsf.read("out.rsf")[0][inner], truth[inner]))
    detail = f"{cost}; {scores[1]:.1f} dB against {scores[0]:.1f} dB"
    return Row(
        f"`sfnspcg`, {side} x {side} x {samples}, half dead",
        "None dead",
        scores[0] - scores[1],
        "dB lost",
        detail,
        1.5,
        lower=True,
    )


def pass_times(side: int) -> list[float]:
    """Seconds for a pass on a line of 128 stations; on a square grid; and on that grid by the cost model."""
    logging.disable()  # the data are noise, which the model does not fit
    time, random = Axis(128, 0, 0.008), np.random.default_rng(0)
    options = Options(iterations=3, pad=0, sigma=0, fmax=40, tmin=0.1, velocity=1500)
    seconds, products = [], []
    for shape in ((128,), (side, side)):
        axes = [time, *(Axis(n, 0, 20) for n in shape * 2)]
        (level,) = demultiple(random.random((*shape, *shape, time.n), np.float32), axes, options).levels
        matrix = np.ones((math.prod(shape),) * 2, np.complex64)
        seconds.append(level.seconds / level.steps)
        products.append(Band(time, 40).count * fastest(partial(np.matmul, matrix, matrix))[0])
    return [*seconds, products[1] + (seconds[0] - products[0]) * (side**2 / 128) ** 2, products[1]]


def cost_model(side: int) -> Row:
    """The constants of docs/performance.md, and how well they carry from a line to an area."""
    (_, measured, predicted, products), _ = call(pass_times, side, threads=1)
    stations, frequencies = side**2, Band(Axis(128, 0, 0.008), 40).count
    rate, each = 8 * stations**3 * frequencies / products, (predicted - products) / (stations**2 * 128)
    detail = f"{measured:.3g} s against {predicted:.3g} s; R = {rate / 1e9:.0f} Gflop/s and c = {1e9 * each:.0f} ns"
    return Row(
        f"`sfrepsi`, a pass on {side} x {side} stations, 1 thread",
        "The cost model",
        measured / predicted,
        "times as long",
        detail,
    )


def rows(small: bool) -> Iterator[Row]:
    yield tenfold("`sfnspcg`, traces", 32 if small else 256, _gather)
    yield areal_gather(*((16, 50) if small else (128, 500)))

    costs = []
    for side in (4, 6) if small else (32, 100):
        truth = statics.write_picks(*refraction.rolling_patch(side))
        costs.append(command("sfl1statics < picks.rsf > out.rsf 2> /dev/null"))
    detail = f"{costs[1]}, {statics.error(truth)}; {costs[0]}"
    yield Row(
        f"`sfl1statics`, 3-D, picks: {len(truth):,}",
        "A tenth",
        costs[1].seconds / costs[0].seconds,
        "times as long",
        detail,
    )
    yield tenfold("`sfapplystatics`, traces", 10 if small else 10_000, _traces)
    yield tenfold("`sfreadpicks`, rows", 10 if small else 100_000, _text)
    yield tenfold("`sfrip`, midpoints", 4 if small else 150, _midpoints)

    yield cost_model(6 if small else 28)
    shots, channels, samples = (20, 6, 160) if small else (100, 120, 1000)
    write_streamer(3 * shots, channels, samples // 2)
    ranks = "sfmpirepsi --input=line.rsf --output=out.rsf geometry=offset fmax=60"
    one, two = (command(f"mpirun -np {count} {ranks}", 1) for count in (1, 2))
    yield Row(
        f"`sfmpirepsi`, {3 * shots} shots, 2 ranks", "1 rank", one.seconds / two.seconds, detail=f"{two} on each; {one}"
    )

    def streamer(count: int) -> Cost:
        primaries[:] = [write_streamer(count, channels, samples)]
        return command(STREAMER)

    primaries: list[np.ndarray] = []
    row = tenfold(f"`sfrepsi`, {channels} channels x {samples:,} samples, shots", shots, streamer)
    score = decibels(rsf.read("out.rsf")[0][5 * shots], primaries[0])
    yield Row(row.work, row.against, row.value, row.meaning, f"{score:.1f} dB; {row.detail}")
