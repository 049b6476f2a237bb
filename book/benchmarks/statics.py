"""sfl1statics against Madagascar's surface-consistent decomposition."""

import os
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import Row, command, field_files, has_madagascar
from Recipes import refraction
from Recipes.data import Data
from rsfinv import rsfio as rsf
from statics import fieldpicks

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


def field_picks(small: bool) -> Iterator[Row]:
    sets = {
        "picks_gimli": ["koenigsee.sgt", "example_61shots.sgt"],
        "picks_pyrefra": ["picks.dat"],
        "picks_schilthorn": ["rst.data"],
    }
    paths = [path for collection, names in sets.items() for path in field_files(collection, *names)]
    if not (paths and has_madagascar("sfsc")):
        yield Row("`sfl1statics` on field picks", "`sfsc`", None, detail="it needs RSFINV_DATA and Madagascar")
        return
    for path in paths[: 1 if small else None]:
        os.environ["PICKS"] = str(path)
        command('sfreadpicks < "$PICKS" > picks.rsf 2> /dev/null')
        picks = Data(*rsf.read("picks.rsf"))
        rsf.write("blanked.rsf", fieldpicks.variants(picks)[0].values)
        command("sfl1statics < blanked.rsf > out.rsf 2> /dev/null")
        sx, gx, time = fieldpicks.columns(picks)
        seen = ~fieldpicks.left_out(len(time))
        terms = decompose(sx[seen], gx[seen], time[seen], float(np.median(np.diff(np.unique(gx)))))[1]
        theirs = sum(np.interp(x, np.unique(x[seen]), term) for x, term in zip((sx, gx), terms, strict=True))
        before, ours, peer = (fieldpicks.scatter(picks, each) for each in (0, rsf.read("out.rsf")[0], theirs))
        detail = f"{before:.3g} ms before; ours {ours:.3g}, `sfsc` {peer:.3g}"
        yield Row(
            f"`sfl1statics`, {path.name}: scatter of picks left out", "`sfsc`", ours / peer, "times as much", detail
        )


def rows(small: bool) -> Iterator[Row]:
    yield from field_picks(small)
    truth = write_picks(*refraction.rolling_line(40 if small else 3334, 300))
    ours, work = command(SOLVE, repeats=3), f"`sfl1statics`, {len(truth):,} picks"
    if has_madagascar("sfsc"):
        sx, gx, time = rsf.read("picks.rsf")[0].T
        seconds = decompose(sx, gx, time, 20)[0]
        detail = f"{ours}, {error(truth)}; {seconds:.3g} s"
        yield Row(work, "`sfsc niter=100`", ours.seconds / seconds, "times as long", detail)
    else:
        yield Row(work, "`sfsc niter=100`", None, detail="no Madagascar here")


def long_rows(small: bool) -> Iterator[Row]:
    costs = []
    for side in (4, 6) if small else (32, 100):
        truth = write_picks(*refraction.rolling_patch(side))
        costs.append(command("sfl1statics < picks.rsf > out.rsf 2> /dev/null"))
    tenth, whole = costs
    work, detail = f"`sfl1statics`, 3-D, {len(truth):,} picks", f"{whole}, {error(truth)}; {tenth}"
    yield Row(work, "A tenth of them", whole.seconds / tenth.seconds, "times as long", detail)
