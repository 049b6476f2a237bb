"""sfnspcg and sfnsps on traces as they come from SEG-Y, and the headers that sfnspcg writes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from datuming_support import TIME, at_datum, ground, reflections, varying, waves
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS, scale_factors
from statics_support import headers
from support import decibels, refused, run

GRID = Axis(48, 0, 20, unit="m")
X, TRUTH = GRID.values, waves(GRID.values, 100)
WORDS = "head=head.rsf vel=uniform.rsf elev0=500 datum=100"
QUICK = "method=cg eps=0.02 tol=0.003 fmax=55"


@pytest.fixture(autouse=True)
def files(scratch_folder):
    rsf.write("uniform.rsf", np.full(3, 2000.0), [Axis(3, 0, 100, unit="m")])


def key(name, file="new.rsf"):
    values = rsf.read(file)[0]
    scalar = "scalco" if name[-1] in "xy" else "scalel" if name.endswith(("elev", "depth")) else None
    return values[:, STANDARD_KEYS.index(name)] * (
        scale_factors(values[:, STANDARD_KEYS.index(scalar)]) if scalar else 1
    )


def untidy_records():
    """Two records at one point, of strengths 1 and -2, shuffled, with late starts, noisy positions and other traces."""
    random = np.random.default_rng(0)
    x, late = np.tile(X, 2), np.tile(np.arange(48) % 2, 2)
    early, delayed = (waves(x, ground(x), replace(TIME, o=start)) for start in (0, 0.02))
    traces = np.repeat([1, -2], 48)[:, None] * np.where(late[:, None], delayed, early)
    sources = np.c_[400 + random.normal(0, 0.03, 96), np.zeros(96), np.full(96, 470)]
    receivers = np.c_[x + random.normal(0, 0.03, 96), np.zeros(96), 500 - ground(x)]
    head = headers(sources, receivers, -100, -100, fldr=np.repeat([7, 8], 48), trid=12, delrt=20 * late, sdepth=300)
    others = np.r_[head[:30], np.zeros((3, 91), np.int32)]  # another component; dead and auxiliary, with no position
    others[:, STANDARD_KEYS.index("trid")] = [14] * 30 + [2, 2, 4]
    order = np.r_[0, 1 + random.permutation(128)]
    rsf.write("head.rsf", np.r_[head, others][order])
    rsf.write("traces.rsf", np.r_[traces, random.normal(size=(33, TIME.n))][order], [TIME, Axis(129, label="Trace")])
    return traces, np.argsort(order)


def test_untidy_records_give_the_right_gathers_predictions_and_headers():
    traces, place = untidy_records()
    run(f"sfnspcg < traces.rsf {WORDS} {QUICK} predicted=fit.rsf headout=new.rsf qc=qc.png > out.rsf")
    found, axes = rsf.read("out.rsf")
    assert found.shape == (2, 48, TIME.n) and axes[1].o == pytest.approx(0, abs=0.1)
    assert decibels(found[:, 10:-10], np.array([TRUTH, -2 * TRUTH])[:, 10:-10]) > 18
    predicted = rsf.read("fit.rsf")[0][place]
    assert decibels(predicted[:96], traces) > 15 and not predicted[96:].any()
    np.testing.assert_allclose(key("gx"), np.tile(X, 2), atol=0.1)
    np.testing.assert_allclose(key("sx"), 400, atol=0.15)
    assert (key("gelev") == 400).all() and (key("selev") == 470).all() and (key("sdepth") == 3).all()
    assert key("fldr").tolist() == [7] * 48 + [8] * 48 and Path("qc.png").stat().st_size > 20_000


def test_sfnsps_models_the_same_records_and_has_its_adjoint():
    traces, place = untidy_records()
    rsf.write("datum.rsf", [TRUTH, -2 * TRUTH], [TIME, GRID])
    run(f"sfnsps < datum.rsf {WORDS} > modelled.rsf")
    run(f"sfnsps < traces.rsf {WORDS} adj=y nx=48 ox=0 dx=20 > back.rsf")
    modelled, inner = rsf.read("modelled.rsf")[0], np.abs(np.tile(X, 2) - 470) < 300
    assert decibels(modelled[place][:96][inner], traces[inner]) > 18 and not modelled[place][96:].any()
    left, right = np.vdot(modelled, rsf.read("traces.rsf")[0]), np.vdot([TRUTH, -2 * TRUTH], rsf.read("back.rsf")[0])
    assert left == pytest.approx(right, rel=1e-3)


def test_a_cube_keeps_its_gathers_though_one_is_dead():
    ends = (
        np.c_[np.repeat([100, 300, 500], 48), np.zeros((144, 2))],
        np.c_[np.tile(X, 3), np.zeros(144), np.full(144, 470)],
    )
    trid = np.repeat([1, 2, 1], 48)
    trid[[0, 143]] = 2
    rsf.write("head.rsf", headers(*ends, trid=trid))
    rsf.write("cube.rsf", [waves(X, 30)] * 3, [TIME, Axis(48), Axis(3, 100, 200, "Shot")])
    run(f"cat cube.rsf | sfnspcg {WORDS} {QUICK} headout=new.rsf iters=iters.rsf > out.rsf")
    found, axes = rsf.read("out.rsf")
    assert axes[1].label == "Distance" and axes[2].label == "Shot" and not found[1].any()
    assert decibels(found[::2, 10:-10], np.array([TRUTH[10:-10]] * 2)) > 18
    assert key("trid").tolist() == [1] * 48 + [2] * 48 + [1] * 48 and len(rsf.read("iters.rsf")[0]) == 3


def test_a_line_goes_from_segy_to_segy_and_on_to_another_datum():
    time, along, origin = Axis(96, 0, 0.008), np.array([0.8, 0.6]), np.array([7e5, 6e6])
    sx, gx = np.repeat(40.0 * np.arange(32), 64), np.tile(20.0 * np.arange(64), 32)
    rsf.write("line.rsf", reflections(np.c_[sx, ground(sx)], np.c_[gx, ground(gx)], time), [time])
    ends = (np.c_[origin + x[:, None] * along, 500 - ground(x)] for x in (sx, gx))
    rsf.write("head.rsf", headers(*ends, -100, -100, fldr=sx / 40 + 1))
    rsf.write("vel.rsf", np.full(3, 2.0), [Axis(3, 0, 0.1, unit="km")], elev0=0.5, datum=0.07)
    said = run("sfnspcg < line.rsf head=head.rsf vel=vel.rsf side=both headout=new.rsf qc=qc.png > out.rsf").stderr
    offsets, shots = rsf.read("out.rsf")[1][1:]
    assert not said and (offsets.n, offsets.d, shots.n, shots.d) == (126, 20, 32, 40)
    receivers = (shots.values[:, None] + offsets.values).ravel()
    np.testing.assert_allclose(np.c_[key("gx"), key("gy")], origin + receivers[:, None] * along, atol=0.05)
    assert ((key("trid") == 1) == (np.abs(receivers - 630) < 640)).all() and (key("selev") == 430).all()

    run("sfwriteshots < out.rsf tfile=new.rsf tape=out.sgy && sfreadshots out.sgy tfile=head.rsf verb=n > again.rsf")
    run(f"sfnspcg < again.rsf {WORDS} side=both nx=21 ox=-200 dx=20 ns=9 os=420 ds=50 > deeper.rsf")
    found, axes = rsf.read("deeper.rsf")
    assert decibels(found, at_datum(axes[1], axes[2], time)) > 18


def test_labels_that_contradict_the_axes():
    rsf.write("vel.rsf", varying().velocity, varying().axes)
    rsf.write("heights.rsf", np.zeros(4), label="Elevation")
    cases = [
        ([Axis(4, label="Trace"), Axis(2)], "", "list of traces"),
        ([Axis(4, 0, 10, "Offset"), Axis(2, 300, 20, "Shot")], "", "geometry=offset"),
        ([Axis(4, 0, 10, "Half-offset"), Axis(2, 300, 20)], "", "expected the axes"),
        ([Axis(4, 0, 10, "Depth"), Axis(2)], "", "expected the axes"),
        ([Axis(4, 0, 10, "Receiver"), Axis(2, 300, 20, "Shot")], "geometry=offset", "full offsets"),
        ([Axis(4, 0, 10, "Offset"), Axis(2, 300, 20, "Midpoint")], "geometry=offset", "shot gathers"),
        ([Axis(4, 0, 10), Axis(2)], "topo=heights.rsf", "takes depths"),
    ]
    for number, (axes, words, cause) in enumerate(cases):
        rsf.write("data.rsf", np.ones((2, 4, TIME.n)), [TIME, *axes])
        assert cause in refused(
            f"{('sfnspcg', 'sfnsps')[number % 2]} < data.rsf vel=vel.rsf datum=50 {words} > out.rsf"
        )


def test_a_transposed_model_is_read_as_labelled():
    depth, distance = (replace(axis, label=name) for axis, name in zip(varying().axes, ("Depth", "X"), strict=True))
    rsf.write("vel.rsf", varying().velocity, [depth, distance])
    rsf.write("turned.rsf", varying().velocity.T, [distance, depth])
    rsf.write("datum.rsf", TRUTH, [TIME, GRID])
    for name in ("vel", "turned"):
        run(f"sfnsps < datum.rsf vel={name}.rsf datum=100 fmax=40 > {name}-out.rsf")
    np.testing.assert_array_equal(rsf.read("vel-out.rsf")[0], rsf.read("turned-out.rsf")[0])
