"""sfl1statics against Madagascar's surface-consistent decomposition."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import Row, command, has_madagascar
from Recipes import refraction
from rsfinv import rsfio as rsf

SOLVE = "sfl1statics < picks.rsf offmin=0 > out.rsf 2> /dev/null"


def write_picks(shots: NDArray, stations: NDArray, shot: NDArray, receiver: NDArray) -> NDArray:
    """picks.rsf, with 8 ms of noise. Return each pick's true static."""
    random = np.random.default_rng(0)
    statics = (
        refraction.random_statics(random, len(shots))[shot] + refraction.random_statics(random, len(stations))[receiver]
    )
    table = np.c_[shots[shot], stations[receiver], statics + random.normal(0, 0.008, len(shot))].astype(np.float32)
    for part in np.array_split(table, len(table) // 10**6 + 1):
        part[:, 4] += refraction.head_wave_times(part[:, :2], part[:, 2:4])
    rsf.write("picks.rsf", table if shots[:, 1].any() else table[:, ::2])
    return statics


def error(truth: NDArray) -> str:
    return f"total statics within {1e3 * np.std(rsf.read('out.rsf')[0] - truth):.2f} ms"


def decompose(sx: NDArray, gx: NDArray, time: NDArray, step: float) -> tuple[float, list[NDArray]]:
    """sfsc's seconds for shot, receiver and offset terms, and those of the shots and of the receivers."""
    index = [np.unique(each, return_inverse=True)[1] for each in (sx, gx, np.rint(np.abs(gx - sx) / step))]
    rsf.write("index.rsf", np.array(index))
    rsf.write("times.rsf", time)
    cost = command("sfsc < times.rsf index=index.rsf niter=100 out2=r.rsf out3=h.rsf > s.rsf 2> /dev/null", repeats=2)
    return cost.seconds, [rsf.read(name)[0] for name in ("s.rsf", "r.rsf")]


def rows(small: bool) -> Iterator[Row]:
    truth = write_picks(*refraction.rolling_line(40 if small else 3334, 300))
    ours, work = command(SOLVE, repeats=3), f"`sfl1statics`, {len(truth):,} picks"
    if has_madagascar("sfsc"):
        sx, gx, time = rsf.read("picks.rsf")[0].T
        seconds = decompose(sx, gx, time, 20)[0]
        detail = f"{ours}, {error(truth)}; {seconds:.3g} s"
        yield Row(work, "`sfsc niter=100`", ours.seconds / seconds, "times as long", detail, must=3, aim=1)
    else:
        yield Row(work, "`sfsc niter=100`", None, detail="no Madagascar here")
