"""sfnspcg side=both on a long line with a rolling spread."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Cost, Row, call, command
from datuming import lines
from rsfinv import Axis


def write(shots: int, channels: int, samples: int) -> None:
    x = 10.0 * np.arange(shots)
    lines.write_line(x, x[:, None] + 10 * (np.arange(channels) - channels // 2), Axis(samples, 0, 0.004, "Time", "s"))


def measure(shots: int, channels: int, samples: int) -> tuple[Cost, float]:
    """The cost of a run on defaults, and its result's correlation with the truth."""
    call(write, shots, channels, samples)
    cost = command(f"sfnspcg < traces.rsf {lines.WORDS} side=both headout=new.rsf > out.rsf")
    return cost, call(lines.correlation, "out.rsf")[0]


def rows(small: bool) -> Iterator[Row]:
    shots, channels, samples = (24, 20, 150) if small else (1000, 300, 1000)
    cost, correlation = measure(shots, channels, samples)
    yield Row(
        f"`sfnspcg side=both`, {shots:,} shots x {channels} channels x {samples:,} samples",
        "",
        cost.peak / 1e9,
        "GB",
        f"{cost}; correlation with the truth {correlation:.2f}",
        must=8,
        lower=True,
    )
