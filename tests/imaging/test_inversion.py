"""What the regularisation keeps, and what it fills."""

from dataclasses import replace

import numpy as np
import pytest

from imaging_support import DEPTHS, LENS, LINE, MODEL_AXES, OFFSETS, RAYS, TIME, operator, reflections
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.imaging import Options, invert
from support import decibels, killed_and_resumed, needs_madagascar, refused, run

FLAT, WORDS = np.zeros((48, 25)), "vel=vel.rsf zmin=380 zmax=620 np=8 dp=0.00009 fmax=24"


@pytest.mark.parametrize("regularization", ["geophysical", "geological"])
def test_an_amplitude_trend_with_angle_survives(regularization):
    data = reflections(strength=lambda sine: 1 - 1.5 * sine**2)
    image = invert(operator(), data, Options(regularization=regularization, iterations=8), dips=FLAT).image
    np.testing.assert_allclose(image[16:32, :9, 12].mean(axis=0), 1 - 1.5 * (1000 * RAYS.values[:9]) ** 2, atol=0.08)


def test_wrong_dips_do_not_overrule_well_lit_data():
    dsr, data = operator(), reflections(0.15)
    right, wrong = (
        invert(dsr, data, Options(regularization="geological", iterations=12), dips=FLAT + dip) for dip in (0.15, -0.15)
    )
    assert wrong.misfits[-1] < right.misfits[-1] + 0.1
    depths = DEPTHS.values[wrong.image[10:36, :8].sum(axis=1).argmax(axis=1)]
    assert abs(depths - 500 - 0.15 * (LINE.values[10:36] - 480)).max() <= 10


def test_lost_offsets_and_dead_midpoints_come_back():
    dsr, truth = operator(), reflections()
    live = (OFFSETS.values < 300) & (abs(LINE.values[:, None] - 480) > 70)
    scores = []
    for regularization in ("none", "geophysical", "geological"):
        image = invert(dsr, truth * live[..., None], Options(regularization=regularization), dips=FLAT).image
        scores.append(decibels(dsr.matvec(image.ravel()).reshape(truth.shape)[~live], truth[~live]))
    assert scores[0] < scores[1] < scores[2] and scores[2] > 10


@pytest.fixture
def files():
    rsf.write("cmps.rsf", reflections(0.1), [TIME, OFFSETS, LINE])
    rsf.write("vel.rsf", LENS / 20 + 1900, MODEL_AXES)
    rsf.write("dip.rsf", 0 * LENS + 0.1, MODEL_AXES)


def read(*names):
    return [rsf.read(f"{name}.rsf")[0] for name in names]


def test_every_output_and_a_restart(files):
    outputs = "predicted=p.rsf stack=s.rsf angle=a.rsf misfit=e.rsf"
    run(f"sfrip < cmps.rsf {WORDS} dip=dip.rsf niter=2 hpad=3 {outputs} > m.rsf")
    run("sfdsrangle < m.rsf vel=vel.rsf fmax=24 nt=110 dt=0.008 nh=26 dh=20 > d.rsf")
    image, predicted, stack, angle, misfit, modelled, data = read(*"mpsaed", "cmps")
    assert (
        decibels(predicted, modelled) > 80
        and np.allclose(stack, image.mean(axis=1))
        and np.allclose(angle[:, 0], image[:, 0])
    )
    assert misfit[-1] == pytest.approx(10 ** (-decibels(predicted[:, :23], data) / 20), rel=1e-3) and misfit[0] == 1
    rsf.write("horizon.rsf", 500 + 0.1 * LINE.values, [LINE])
    run(f"sfrip < cmps.rsf {WORDS} horizons=horizon.rsf niter=2 hpad=3 > h.rsf")
    assert decibels(read("h")[0], image) > 60
    run(f"sfrip < cmps.rsf {WORDS} dip=dip.rsf niter=2 hpad=3 start=m.rsf misfit=e.rsf > /dev/null")
    assert read("e")[0][0] == pytest.approx(misfit[-1], rel=1e-3) and read("e")[0][-1] < misfit[-1]


def test_units_direction_amplitude_and_threads_change_nothing(files):
    run(f"sfrip < cmps.rsf {WORDS} dip=dip.rsf niter=2 > a.rsf")
    axes = [Axis(110, 0, 8, unit="ms"), Axis(23, -0.44, 0.02, unit="km"), Axis(48, 0.94, -0.02, unit="km")]
    rsf.write("odd.rsf", 1e-12 * reflections(0.1)[::-1, ::-1], axes)
    words = "vel=vel.rsf zmin=0.38 zmax=0.62 np=8 dp=90 fmax=24 dip=dip.rsf niter=2"
    run(f"sfrip < odd.rsf {words} > b.rsf", OMP_NUM_THREADS="2")
    assert decibels(1e12 * read("b")[0][::-1], read("a")[0]) > 35
    rsf.write("zero.rsf", 0 * reflections(), [TIME, OFFSETS, LINE])
    run(f"sfrip < zero.rsf {WORDS} niter=100 > c.rsf")
    assert not read("c")[0].any()


def test_refusals(files):
    rsf.write("narrow.rsf", LENS[:20], [MODEL_AXES[0], replace(LINE, n=20)])
    causes = {
        "vel=narrow.rsf": "does not cover the midpoint at 400",
        "zmax=900": "does not cover zmax= at 900",
        "reg=geological": "needs dips",
        "start=cmps.rsf": "expected n1=25",
        "dp=0": "must be above 0",
        "fmin=30": "no frequency lies",
        "hpad=2000000000": "GB of memory",
    }
    for words, cause in causes.items():
        assert cause in refused(f"sfrip < cmps.rsf {WORDS} {words} > out.rsf")


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_give_the_serial_result(files, ranks):
    words = f"{WORDS} dip=dip.rsf niter=2 hpad=2"
    run(f"sfrip < cmps.rsf {words} predicted=p1.rsf angle=a1.rsf > m1.rsf")
    run(f"mpirun -np {ranks} sfmpirip --input=cmps.rsf --output=m2.rsf {words} predicted=p2.rsf angle=a2.rsf")
    for name in "mpa":
        assert decibels(*read(f"{name}2", f"{name}1")) > 70


def test_a_killed_run_resumes(files):
    command = f"sfrip --input=cmps.rsf {WORDS} niter=4"
    np.testing.assert_array_equal(*killed_and_resumed(command))
    rsf.write("vel.rsf", LENS, MODEL_AXES)
    assert "the vel file differs" in refused(f"{command} checkpoint=state.npz > out.rsf")


@needs_madagascar
def test_with_sfdottest_and_sfconjgrad(files):
    words = f"{WORDS} nt=110 dt=0.008 nh=23 dh=20"
    run(f"sfdsrangle < cmps.rsf {words} adj=y > image.rsf")
    said = run(f"sfdottest $(which sfdsrangle) mod=image.rsf dat=cmps.rsf {words}").stderr
    left, right = (float(line.split("=")[1]) for line in said.splitlines() if "L[m]" in line or "L'[d]" in line)
    assert left == pytest.approx(right, rel=1e-3, abs=1e-3)
    run(f"sfconjgrad $(which sfdsrangle) < cmps.rsf mod=image.rsf niter=2 {words} | sfdsrangle {words} > fit.rsf")
    assert decibels(*read("fit", "cmps")) > 6
