"""The imaging programs on untidy traces with their headers, and on cubes that are not what they seem."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from imaging_support import LINE, MODEL_AXES, OFFSETS, TIME, UNIFORM, reflections, shot_records, write_headers
from rsfinv import Axis
from rsfinv import rsfio as rsf
from support import ROOT, decibels, refused, run, write_raw

WORDS = "vel=vel.rsf zmin=400 zmax=600 np=6 fmax=24"


def read(name):
    return rsf.read(f"{name}.rsf")[0]


@pytest.fixture
def line():
    sources, receivers, traces = shot_records()
    rsf.write("traces.rsf", traces, [TIME, Axis(len(traces), label="Trace")])
    rsf.write("vel.rsf", UNIFORM, MODEL_AXES)
    write_headers("head.rsf", sx=sources, gx=receivers)
    return sources, receivers, traces


def test_order_dead_traces_delays_map_coordinates_and_ranks_change_nothing(line):
    sources, receivers, traces = line
    run(f"sfrip < traces.rsf head=head.rsf {WORDS} niter=2 predicted=p.rsf > m.rsf")
    count, order = len(traces), np.random.default_rng(0).permutation(len(traces) + 20)
    late = np.r_[np.resize([0, 3, 5], count), np.zeros(20, int)][order]
    padded = np.r_[traces, np.full((20, TIME.n), np.nan)][order]
    write_raw("odd.rsf", [np.roll(trace, -each) for trace, each in zip(padded, late, strict=True)], "d1=0.008")
    keys = {"trid": np.where(order < count, 1, 2), "delrt": 8 * late}
    for side, along in (("s", sources), ("g", receivers)):
        along = np.r_[along, np.full(20, -5e5)][order]
        keys |= {f"{side}x": 4e5 + 0.6 * along, f"{side}y": 6e6 + 0.8 * along}
    write_headers("odd-head.rsf", **keys)
    words = f"head=odd-head.rsf line=400000,6000000,400600,6000800 {WORDS}"
    run(f"mpirun -np 2 sfmpirip --input=odd.rsf --output=n.rsf {words} niter=2 predicted=q.rsf qc=page.png")
    assert decibels(read("n"), read("m")) > 30 and Path("page.png").stat().st_size > 20_000
    predicted = np.array([np.roll(trace, each) for trace, each in zip(read("q"), late, strict=True)])[order.argsort()]
    assert decibels(predicted[:count], read("p")) > 30 and not predicted[count:].any()
    run(f"sfdsrangle < n.rsf {words} nt=110 dt=0.008 t0=0 > modelled.rsf")
    assert decibels(read("modelled"), read("q")) > 80  # with the wavelet of the image's header


def test_the_manuals_commands_on_a_redatumed_cube(line):
    sources, receivers, traces = line
    rsf.write("traces.rsf", traces.reshape(13, 24, -1), [TIME, Axis(24, label="Offset"), Axis(13, label="Shot")])
    write_headers("headers.rsf", sx=sources, gx=receivers, selev=-100, gelev=-100)
    command = re.search(r"^sfrip .*", (ROOT / "docs" / "imaging.md").read_text(), re.MULTILINE)[0]
    assert not run(f"{command} niter=1 predicted=p.rsf").stderr
    stack, (depths, midpoints) = rsf.read("stack.rsf")
    found = depths.values[stack[abs(midpoints.values - 480).argmin()].argmax()]
    assert (depths.o, found, read("p").shape) == (100, 600, (13, 24, 110))


def test_full_offsets(line):
    cube = reflections()[:12]
    rsf.write("half.rsf", cube, [TIME, OFFSETS, replace(LINE, n=12)])
    rsf.write("full.rsf", cube, [TIME, replace(OFFSETS, d=40, label="Offset"), replace(LINE, n=12)])
    run(f"sfdsrangle < half.rsf {WORDS} adj=y > a.rsf")
    assert not run(f"sfdsrangle < full.rsf {WORDS} adj=y half=n > b.rsf").stderr
    assert "give half=y" in run(f"sfdsrangle < full.rsf {WORDS} adj=y > c.rsf").stderr
    assert decibels(read("b"), read("a")) > 80 and decibels(read("c"), read("a")) > 80


def test_what_is_no_cmp_cube_is_refused_with_the_remedy(line):
    cube = reflections()[:4, :3]
    rsf.write("shots.rsf", cube, [TIME, Axis(3, 0, 20, "Offset"), Axis(4, 0, 20, "Shot")])
    rsf.write("turned.rsf", cube, [TIME, Axis(3, 0, 20, "Midpoint"), Axis(4, 0, 20, "Half-offset")])
    write_raw("bare.rsf", line[2], "d1=0.008")
    for name, remedy in (("traces", "head="), ("bare", "head="), ("shots", "head="), ("turned", "sftransp")):
        assert remedy in refused(f"sfrip < {name}.rsf {WORDS} > out.rsf")
    write_headers("high.rsf", sx=line[0], gx=line[1], selev=480, gelev=480)
    assert "give elev0=" in refused(f"sfrip < traces.rsf head=high.rsf {WORDS} > out.rsf")
    assert "hpad= is for a cube" in refused(f"sfrip < traces.rsf head=head.rsf {WORDS} hpad=2 > out.rsf")
