"""sfnspcg side=both: on a line in hills against the last release, which took it gather by gather, and on a long line.

The hills come from hills.npz in the folder that RSFINV_KNOWN names. Otherwise a line as large is modelled.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, call, command, folder, known_file, released
from datuming import lines
from rsfinv import Axis
from rsfinv import rsfio as rsf


def write_hills(small: bool) -> tuple[int, int]:
    """Write the line, and return its numbers of shots and of receivers."""
    shots, stations, samples = (8, 24, 128) if small else (70, 200, 256)
    time, x = Axis(samples, 0, 0.004, "Time", "s"), Axis(stations, 0, 10, "Distance", "m")
    known = known_file("hills.npz")
    if small or not known:
        chosen = np.sort(np.random.default_rng(0).choice(x.values[::2], shots, replace=False))
        lines.write_line(chosen, np.tile(x.values, (shots, 1)), time)
        return shots, stations
    with np.load(known) as hills:
        shot, receiver = (each.ravel() for each in np.broadcast_arrays(hills["shots"][:, None], np.arange(stations)))
        lines.write_headers(x.values[shot], x.values[receiver], hills["ground"][shot], hills["ground"][receiver])
        rsf.write("traces.rsf", hills["traces"].reshape(-1, samples).astype(np.float32), [time])
        rsf.write("vel.rsf", hills["vel"], [Axis(69, 0, 2.5, "Depth", "m"), x])
    return shots, stations


def rows(small: bool) -> Iterator[Row]:
    shots, stations = write_hills(small)
    grid = "" if small else "nx=121 ox=-600 dx=10 ns=13 os=400 ds=100"
    ours = command(f"sfnspcg < traces.rsf {lines.WORDS} side=both {grid} > out.rsf", repeats=1 if small else 2)
    work, against = f"`sfnspcg side=both`, {shots} shots x {stations} receivers in hills", "The last release"
    if not folder("RSFINV_RELEASE"):
        yield Row(work, against, None, detail=f"{ours}; RSFINV_RELEASE does not name the release's programs")
        return

    # The release moved each shot gather and then each receiver gather, two at a time on two threads.
    start_up = released("sfnspcg < traces.rsf 2> /dev/null > out.rsf || true").seconds
    (traces, (time, _)), head = rsf.read("traces.rsf"), rsf.read("head.rsf")[0]
    numbers, seconds = np.arange(len(traces)).reshape(shots, stations), {}
    for side, gathers in (("receivers", numbers), ("sources", numbers.T)):
        pair = gathers[[len(gathers) // 3, 2 * len(gathers) // 3]]
        rsf.write("pair.rsf", traces[pair], [time])
        rsf.write("head.rsf", head[pair.ravel()])
        cost = released(f"sfnspcg < pair.rsf {lines.WORDS} side={side} dx=10 > out.rsf")
        seconds[side] = (cost.seconds - start_up) * len(gathers) / 2
    total = sum(seconds.values())
    detail = f"{ours}; the release {total:,.0f} s, scaled from two shot gathers and two receiver gathers"
    yield Row(work, against, total / ours.seconds, detail=detail)


def write_rolling(shots: int, channels: int, samples: int) -> None:
    x = 10.0 * np.arange(shots)
    lines.write_line(x, x[:, None] + 10 * (np.arange(channels) - channels // 2), Axis(samples, 0, 0.004, "Time", "s"))


def long_rows(small: bool) -> Iterator[Row]:
    shots, channels, samples = (24, 20, 150) if small else (1000, 300, 1000)
    call(write_rolling, shots, channels, samples)
    cost = command(f"sfnspcg < traces.rsf {lines.WORDS} side=both headout=new.rsf > out.rsf")
    work = f"`sfnspcg side=both`, {shots:,} shots x {channels} channels x {samples:,} samples"
    detail = f"{cost}; correlation with the truth {call(lines.correlation, 'out.rsf')[0]:.2f}"
    yield Row(work, "", cost.peak / 1e9, "GB", detail)
