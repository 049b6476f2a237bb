"""sfrip on shot records: against the last release under salt, and on a line ten times as long.

The salt line comes from salt.npz in the folder that RSFINV_KNOWN names, or else it is the smaller one of the book.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Cost, Row, command, folder, known_file, released
from imaging import salt
from Recipes.analytic import pulses
from Recipes.data import Data
from Recipes.poland import trace_headers
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS


def salt_line(small: bool) -> tuple[Data, Data, Data, float]:
    """Traces, headers, velocity and the highest frequency."""
    if (known := known_file("salt.npz")) and not small:
        with np.load(known) as file:
            shots, speed = file["shots"].astype(np.float32).reshape(-1, 224), file["vel"]
        source = np.repeat(2875 + 50.0 * np.arange(120), 100)[:, None]
        head = trace_headers(source, source - np.tile(100 + 25.0 * np.arange(100), 120)[:, None])
        model = Data(speed, [Axis(220, 0, 12.5, unit="m"), Axis(720, 0, 12.5, unit="m")])
        return Data(shots, [Axis(224, 0, 0.016)]), Data(head), model, 24
    scale, step, peak = (0.4, 50, 3) if small else (0.9, 20, 7)
    return *salt.salt_line(scale=scale, step=step, peak=peak)[:3], 2.5 * peak


def write_cube(traces: Data, head: Data) -> Axis:
    """Every second channel, in the nearest bin of a cube at the group interval: all that the release can take."""
    source, receiver, scalar = (head.values[::2, STANDARD_KEYS.index(key)] for key in ("sx", "gx", "scalco"))
    midpoint, half = (source + receiver) / -scalar / 2, np.abs(source - receiver) / -scalar / 2
    step = float(half[1] - half[0])
    y, h = (np.rint((values - values.min()) / step).astype(int) for values in (midpoint, half))
    cube = np.zeros((y.max() + 1, h.max() + 1, traces.axes[0].n), np.float32)
    cube[y, h] = traces.values[::2]
    line = Axis(len(cube), midpoint.min(), step, "Midpoint", "m")
    rsf.write("cmps.rsf", cube, [traces.axes[0], Axis(cube.shape[1], half.min(), step, "Half-offset", "m"), line])
    return line


def long_rows(small: bool) -> Iterator[Row]:
    traces, head, velocity, fmax = salt_line(small)
    for name, data in (("traces", traces), ("head", head), ("vel", velocity)):
        rsf.write(f"{name}.rsf", data.values, data.axes)
    line, words = write_cube(traces, head), f"vel=vel.rsf fmax={fmax} stack=stack.rsf predicted=predicted.rsf > out.rsf"
    ours = command(f"sfrip < traces.rsf head=head.rsf nx={line.n} ox={line.o} dx={line.d} {words}")
    work = f"`sfrip` under salt, {len(traces.values):,} traces, 10 iterations"
    against = "the last release: half of the traces, 5 iterations"
    if not folder("RSFINV_RELEASE"):
        yield Row(work, against, None, detail=f"{ours}; RSFINV_RELEASE is not set")
        return
    release = released(f"sfrip < cmps.rsf {words}")
    yield Row(work, against, release.seconds / ours.seconds, detail=f"{ours}; {release}")


def write_flat_line(shots: int) -> None:
    """Shots 50 m apart with 24 channels, over a reflector at 600 m under a velocity that varies by a tenth."""
    time, offsets = Axis(120, 0, 0.008), 60 + 25.0 * np.arange(24)
    source = np.repeat(700 + 50.0 * np.arange(shots), len(offsets))[:, None]
    rsf.write("head.rsf", trace_headers(source, source - np.tile(offsets, shots)[:, None]))
    rsf.write("traces.rsf", np.tile(pulses(time, np.hypot(1200, offsets) / 2000, 10), (shots, 1)), [time])
    along = Axis(shots + 16, 0, 50, unit="m")
    speed = 2000 + 200 * np.sin(along.values / 400)[:, None] + np.zeros(36)
    rsf.write("vel.rsf", speed, [Axis(36, 0, 20, unit="m"), along])


def _line(shots: int) -> Cost:
    write_flat_line(shots)
    return command("sfrip < traces.rsf head=head.rsf vel=vel.rsf fmax=24 > out.rsf")


def rows(small: bool) -> Iterator[Row]:
    shots = 2 if small else 64
    short, long = _line(shots), _line(10 * shots)
    work = f"`sfrip` on a line of {10 * shots} shots"
    yield Row(work, f"{shots} shots", long.seconds / short.seconds, "times as long", f"{long}; {short}")
    yield Row(work, f"{shots} shots", long.peak / short.peak, "times the memory", f"{long}; {short}")
