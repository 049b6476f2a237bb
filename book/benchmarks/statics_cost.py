"""The statics programs: their time against the last release, and their memory against their own estimate."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Cost, Row, command
from benchmarks.statics import write_picks
from Recipes import poland, refraction
from rsfinv import Axis
from rsfinv import rsfio as rsf


def _measured(work: str, line: str, start_up: Cost, repeats: int, must: float | None) -> Iterator[Row]:
    """The rows of one command. Where ``must`` is None, the last release cannot run it."""
    ours = command(f"{line} verb=y > out.rsf 2> said.txt", repeats=repeats)
    if must and (release := os.environ.get("RSFINV_RELEASE")):
        before = command(f'"$RSFINV_RELEASE"/{line} > out.rsf 2> /dev/null', repeats=repeats, RSFINV_RELEASE=release)
        ratio = ours.seconds / before.seconds
        yield Row(work, "The last release", ratio, "times as long", f"{ours}; {before}", must, lower=True)
    elif must:
        yield Row(work, "The last release", None, detail="it needs RSFINV_RELEASE")
    estimates = [float(mb) for mb in re.findall(r"needs about (\d+) MB", Path("said.txt").read_text())]
    if estimates:
        used = (ours.peak - start_up.peak) / 1e6
        detail = f"{used:.0f} MB; {max(estimates):.0f} MB"
        yield Row(f"{work}: memory above start-up", "Its estimate", used / max(estimates), "times as much", detail)


def rows(small: bool) -> Iterator[Row]:
    repeats, solve = 1 if small else 2, "sfl1statics < picks.rsf"
    write_picks(*refraction.rolling_line(10, 20))
    start_up = {
        method: command(f"{solve} method={method} > out.rsf 2> /dev/null", repeats=repeats)
        for method in ("robust", "cog")
    }
    count = len(write_picks(*refraction.rolling_patch(4 if small else 32)))
    yield from _measured(f"`sfl1statics`, 3-D, {count:,} picks", solve, start_up["robust"], repeats, 2)
    shots, stations, shot, receiver = refraction.rolling_line(40 if small else 3334, 300)
    write_picks(shots, stations, shot, receiver)
    for method, idle in start_up.items():
        work = f"`sfl1statics method={method}`, a line, {len(shot):,} picks"
        yield from _measured(work, f"{solve} method={method} shot=shot.rsf receiver=receiver.rsf", idle, repeats, 2)

    some = slice(0, 1200 if small else 200_000)
    rsf.write("head.rsf", poland.trace_headers(shots[shot[some]], stations[receiver[some]]))
    rsf.write("times.rsf", rsf.read("picks.rsf")[0][some, 2])
    work, line = f"`sfl1statics headout=`, {some.stop:,} picks", "sfl1statics < times.rsf head=head.rsf headout=new.rsf"
    yield from _measured(work, line, start_up["robust"], repeats, 2)

    rsf.write("traces.rsf", np.ones((1, 250), np.float32), [Axis(250, 0, 0.004)])
    rsf.write("static.rsf", [0.001])
    idle = command("sfapplystatics < traces.rsf static=static.rsf > out.rsf")
    rsf.write("traces.rsf", np.ones((some.stop, 250), np.float32), [Axis(250, 0, 0.004)])
    work = f"`sfapplystatics`, {some.stop:,} traces"
    line = "sfapplystatics < traces.rsf shot=shot.rsf receiver=receiver.rsf head=head.rsf"
    yield from _measured(work, line, idle, repeats, 1.3)
    yield from _measured(f"{work}, with `headout=`", f"{line} headout=new.rsf", idle, 1, None)
