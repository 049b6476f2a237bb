"""sfnspcg and sfnsps as users run them."""

from dataclasses import replace

import numpy as np
import pytest

from datuming_support import GRID, HILLS, INNER, TIME, varying, waves
from Recipes.analytic import line_source, pulses
from rsfinv import Axis
from rsfinv import rsfio as rsf
from statics_support import headers
from support import SHARED, decibels, needs_madagascar, needs_shared, refused, run, write_raw

QUICK = "niter=12 fmax=55"


@pytest.fixture(autouse=True)
def files(scratch_folder):
    rsf.write("gather.rsf", waves(GRID.values, HILLS), [TIME, GRID])
    rsf.write("topo.rsf", HILLS, [GRID])
    rsf.write("vel.rsf", varying().velocity, varying().axes)
    rsf.write("uniform.rsf", np.full(3, 2000.0), [Axis(3, 0, 100, unit="m")])


def result(words, source="gather.rsf", **variables):
    run(f"sfnspcg < {source} {words} > out.rsf", **variables)
    return rsf.read("out.rsf")


def test_units_direction_and_threads_change_nothing():
    expected = result(f"vel=vel.rsf topo=topo.rsf datum=100 {QUICK} predicted=fit.rsf iters=iters.rsf")[0]
    assert decibels(rsf.read("fit.rsf")[0], waves(GRID.values, HILLS)) > 15 and (rsf.read("iters.rsf")[0] == 12).all()
    rsf.write("km.rsf", varying().velocity / 1000, [replace(axis, d=0.01, unit="km") for axis in varying().axes])
    feet = Axis(96, 950 / 0.3048, -10 / 0.3048, unit="ft")
    rsf.write("odd.rsf", waves(GRID.values, HILLS)[::-1], [Axis(TIME.n, -50, 4, unit="ms"), feet])
    rsf.write("topo.rsf", HILLS[::-1], unit="m")
    found, axes = result(f"vel=km.rsf topo=topo.rsf datum={100 / 0.3048} {QUICK}", "odd.rsf", OMP_NUM_THREADS="2")
    assert decibels(found[::-1], expected) > 40 and axes[0].o == -50 and axes[1].d == pytest.approx(feet.d)


def test_shots_from_headers_on_a_crooked_moving_spread():
    x = np.r_[GRID.values[:80], GRID.values[16:]] + 2.5
    depth, turn = np.interp(x, GRID.values, HILLS), np.array([0.8, 0.6])
    sources = np.repeat([400, 560], 80)[:, None] * turn + [7e5, 6e6]
    receivers = x[:, None] * turn + [7e5, 6e6] + 3 * np.sin(x / 20)[:, None] * [-0.6, 0.8]
    rsf.write("head.rsf", headers(np.c_[sources, -depth], np.c_[receivers, 500 - depth], -100, -100))
    rsf.write("shots.rsf", waves(x, depth), [TIME])
    words = "head=head.rsf vel=uniform.rsf datum=100 elev0=500 line=700000,6000000,700008,6000006 nx=41 ox=-200 dx=10"
    said = run(f"sfnspcg < shots.rsf {words} {QUICK} > out.rsf").stderr
    found, axes = rsf.read("out.rsf")
    assert "crooked: stations lie up to 3" in said and axes[1].label == "Offset"
    assert decibels(found, waves(np.array([[400], [560]]) + axes[1].values, 100)) > 18
    found, axes = result(f"head=head.rsf vel=uniform.rsf datum=100 elev0=500 {QUICK}", "shots.rsf")
    assert found.shape == (2, 80, TIME.n) and axes[1].o == pytest.approx(-397.5, abs=0.1)


def test_coordinates_masks_and_a_finer_grid():
    x = np.random.default_rng(0).uniform(0, 950, 70)
    rsf.write("loose.rsf", [waves(x, 20), waves(x, 20) + (x > 940)[:, None]], [TIME])
    rsf.write("x.rsf", x)
    rsf.write("mask.rsf", (x <= 940).astype(int))
    found = result(f"vel=uniform.rsf z0=20 datum=100 xcoord=x.rsf mask=mask.rsf nx=96 ox=0 dx=10 {QUICK}", "loose.rsf")[
        0
    ]
    assert min(decibels(gather[INNER], waves(GRID.values, 100)[INNER]) for gather in found) > 15
    found, axes = result(f"vel=uniform.rsf topo=topo.rsf datum=100 dx=5 {QUICK}")
    assert axes[1].n == 191 and decibels(found[32:-32], waves(axes[1].values, 100)[32:-32]) > 15


@pytest.mark.parametrize("words", ["geometry=offset", "head=head.rsf"])
def test_both_sides_of_a_flat_reflection(words):
    offsets, shots, time = Axis(21, -200, 20), Axis(21, 0, 20), Axis(40, 0.2, 0.008)
    gathers = [np.tile(line_source(time, np.hypot(offsets.values, z), 2000, 12), (21, 1, 1)) for z in (800, 720)]
    source = np.repeat(shots.values, 21)
    rsf.write("head.rsf", headers(*(np.c_[x, 0 * x] for x in (source, source + np.tile(offsets.values, 21))), -100))
    rsf.write("line.rsf", gathers[0], [time, offsets, shots])
    found, axes = result(f"vel=uniform.rsf {words} side=both datum=40 niter=12", "line.rsf")
    assert [axis.o for axis in axes[1:]] == [-200, 0] and decibels(found[7:14, 7:14], gathers[1][7:14, 7:14]) > 15


@pytest.mark.parametrize("method", ["", "method=cg", "method=pcg", "method=direct", "method=implicit"])
def test_one_trace_and_no_data(method):
    rsf.write("one.rsf", [[waves(np.array([400.0]), 0)[0]], [np.zeros(TIME.n)]], [TIME, Axis(1, 400, 10)])
    found = result(f"vel=vel.rsf datum=0 niter=100 fmax=70 {method}", "one.rsf")[0]
    assert decibels(found[0, 0], waves(np.array([400.0]), 0)[0]) > 15 and not found[1].any()


def test_refusals():
    write_raw("nan.rsf", np.where(np.arange(12).reshape(3, 4) == 6, np.nan, 1), "d1=0.004 d2=10")
    write_raw("still.rsf", [[2000, 0, 2000]], "d1=100 unit1=m")
    rsf.write("turned.rsf", np.ones((4, 5)), [Axis(5, 0, 10, unit="m"), Axis(4, 0, 0.004, unit="s")])
    rsf.write("narrow.rsf", varying(50).velocity, varying(50).axes)
    causes = {
        "< nan.rsf vel=vel.rsf datum=50": "NaN or Inf at i1=2 i2=1",
        "< turned.rsf vel=vel.rsf datum=50": "expected time on axis 1",
        "vel=still.rsf datum=50": "0 at i1=1 i2=0",
        "vel=narrow.rsf datum=50": "does not cover trace 50",
        "vel=vel.rsf datum=900": "does not cover the datum",
        "vel=vel.rsf": "datum= is required",
        "vel=vel.rsf datum=50 topo=uniform.rsf": "has 3 values: expected 96",
        "vel=vel.rsf datum=50 topo=topo.rsf z0=0": "one way",
        "vel=vel.rsf datum=50 eps=-1": "must be at least 0",
        "vel=vel.rsf datum=50 reg=dip method=direct": "needs reg=smooth",
        "vel=vel.rsf datum=50 side=both": "needs a line",
        "vel=vel.rsf datum=50 nx=2000000000": "GB of memory",
    }
    for words, cause in causes.items():
        assert cause in refused(f"sfnspcg < gather.rsf {words} > out.rsf")


@needs_shared
def test_field_and_sep_files():
    shot = f"cd '{SHARED}/rsf' && sfnspcg < poland-shot.rsf head=poland-head.rsf vel=$OLDPWD/uniform.rsf"
    run(f"({shot} elev0=50 datum=20 fmax=30 niter=6) | cat > out.rsf")
    found, axes = rsf.read("out.rsf")
    assert found.shape == (282, 1501) and axes[1].d == pytest.approx(25, abs=0.1) and found.any()


@needs_madagascar
def test_with_madagascars_tools():
    words = "vel=vel.rsf topo=topo.rsf datum=100 fmax=40"
    said = run(f"sfwindow n1=100 < gather.rsf | sfnspcg {words} niter=6 | sfattr").stdout
    assert "total samples = 9600" in " ".join(said.split())
    assert run(f"sfnspcg < gather.rsf {words} niter=6 | sfgrey | wc -c").stdout.strip() != "0"
    rsf.write("x.rsf", GRID.values + 3)
    for more in ("", "xcoord=x.rsf nx=96 ox=0 dx=10"):
        said = run(f"sfdottest $(which sfnsps) mod=gather.rsf dat=gather.rsf {words} {more}").stderr
        left, right = (float(line.split("=")[1]) for line in said.splitlines() if "L[m]" in line or "L'[d]" in line)
        assert left == pytest.approx(right, rel=1e-3, abs=1e-3)
    run(f"sfconjgrad $(which sfnsps) < gather.rsf mod=gather.rsf niter=3 {words} | sfnsps {words} > fit.rsf")
    assert decibels(rsf.read("fit.rsf")[0], rsf.read("gather.rsf")[0]) > 10


def test_the_sources_of_a_common_receiver_gather():
    sources = np.c_[GRID.values, 0 * HILLS, 5 - HILLS]
    rsf.write("head.rsf", headers(sources, np.full((96, 3), 400), -100, -100, sdepth=500))
    found = result(f"vel=uniform.rsf head=head.rsf side=sources datum=100 {QUICK}")[0]
    assert decibels(found[INNER], waves(GRID.values, 100)[INNER]) > 18


@pytest.mark.parametrize("words", ["xcoord=x.rsf ycoord=y.rsf", "head=head.rsf"])
def test_scattered_traces_over_an_area(words):
    x, y = np.random.default_rng(0).uniform(0, 300, (2, 300))
    time = Axis(30, 0, 0.008)
    rsf.write("traces.rsf", pulses(time, 0.12 + 1e-4 * (x - y), 12), [time])
    rsf.write("x.rsf", x)
    rsf.write("y.rsf", y)
    rsf.write("head.rsf", headers(np.ones((300, 2)), np.c_[x, y], -100))
    rsf.write("cube.rsf", np.full((2, 2, 2), 2000.0), [Axis(2, 0, 300, unit="m")] * 3)
    found, axes = result(f"vel=cube.rsf {words} datum=20 nx=16 ox=0 dx=20 ny=13 oy=0 dy=25 niter=12", "traces.rsf")
    truth = pulses(time, 0.1104 + 1e-4 * (axes[1].values - axes[2].values[:, None]), 12)
    assert decibels(found[3:-3, 3:-3], truth[3:-3, 3:-3]) > 18
