"""sfrip against Madagascar's split-step double-square-root migration."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, command, has_madagascar
from imaging import earth
from rsfinv import rsfio as rsf

_EVERY = 16  # the peer is timed on one frequency in so many, since its cost is the same for each


def write_lens(small: bool) -> str:
    """The book's lens, as cmps.rsf and vel.rsf. Return sfrip's words for it."""
    scale, step, peak = (0.3, 60, 5) if small else (1, 25, 8.8)
    velocity, line = earth.lens(step=25, scale=scale), [round(5000 * scale / step) + 1, -2500 * scale, step]
    survey = {"offsets": round(2000 * scale / step) + 1, "time": [round(384 * scale), 0, 0.012], "peak": peak}
    data = earth.record(velocity, depth=2000 * scale, line=line, mirrored=True, **survey)  # type: ignore[arg-type]
    rsf.write("cmps.rsf", data.values, data.axes)
    rsf.write("vel.rsf", velocity.values, velocity.axes)
    return f"vel=vel.rsf zmin={1800 * scale} zmax={2200 * scale} np=21 dp=0.00004 fmax={2.5 * peak} niter=3"


def peer_seconds(frequencies: int) -> float:
    """Four migrations and three modellings, on offsets of both signs, with five references, on both cores."""
    (velocity, (depth, lateral)), (_, (_, half, line)) = rsf.read("vel.rsf"), rsf.read("cmps.rsf")
    slowness = 1 / velocity[np.abs(lateral.values) <= line.last + 1e-3, : round(depth.n * 22 / 23) + 1].T
    grid = f"n1={slowness.shape[1]} o1={line.o} d1={lateral.d} n2=1 n3={len(slowness)} d3={depth.d} o3=0"
    slowness.astype("f4").tofile("slow.bin")
    Path("slow.rsf").write_text(f"{grid} data_format=native_float in=slow.bin\n")
    count, offsets = max(frequencies // _EVERY, 1), 2 * half.n - 1
    np.random.default_rng(0).standard_normal((count, slowness.shape[1], offsets, 2), "f4").tofile("spectra.bin")
    Path("spectra.rsf").write_text(
        f"n1={offsets} o1={-half.last} d1={half.d} n2={slowness.shape[1]} o2={line.o} d2={lateral.d} "
        f"n3={count} o3=2 d3=3 data_format=native_complex in=spectra.bin\n"
    )
    dsr = f"sfdsr2 slowness=slow.rsf nr=5 nt=10 npad={-offsets % 18}"
    down, up = (
        command(f"{words} > {name}1.rsf & {words} > {name}2.rsf; wait $!", 1).seconds / 2
        for name, words in (
            ("image", f"{dsr} < spectra.rsf"),
            ("data", f"{dsr} inv=y nw={count} w0=2 dw=3 < image1.rsf"),
        )
    )
    return (4 * down + 3 * up) * frequencies / count


def rows(small: bool) -> Iterator[Row]:
    line = f"sfrip < cmps.rsf {write_lens(small)} > out.rsf"
    ours, work = command(line, repeats=2), "`sfrip`, 3 iterations under the lens"
    if has_madagascar("sfdsr2"):
        seconds = peer_seconds(16 if small else 81)
        yield Row(
            work, "7 runs of `sfdsr2 nr=5`", seconds / ours.seconds, detail=f"{ours}; {seconds:.3g} s", must=10, aim=50
        )
    else:
        yield Row(work, "7 runs of `sfdsr2`", None, detail="no Madagascar here")
