"""What a plan for a cluster needs: the constants of the cost model, and the gain from a second rank."""

import logging
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, call, command, fastest
from benchmarks.jobs import streamer_cube
from rsfinv import Axis
from rsfinv.multiples import Options, demultiple
from rsfinv.multiples.band import Band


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


def long_rows(small: bool) -> Iterator[Row]:
    yield cost_model(6 if small else 28)
    size = streamer_cube(small)
    line = "sfmpirepsi --input=line.rsf --output=out.rsf geometry=offset fmax=60"
    one, two = (command(f"mpirun -np {count} {line}", 1) for count in (1, 2))
    yield Row(f"`sfmpirepsi`, {size}, 2 ranks", "1 rank", one.seconds / two.seconds, detail=f"{two} on each; {one}")
