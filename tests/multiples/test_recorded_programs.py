"""sfrepsi and its siblings on traces with headers, on single gathers, and on cubes with telling labels."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from multiples.streamer import recorded_line
from multiples_support import STATIONS, TIME, line
from Recipes.analytic import pulses
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS
from support import ROOT, decibels, killed_and_resumed, refused, run

REFLECTORS = ((150.0, 0.02, 0.4), (230.0, -0.04, 0.15))
SMALL = {"samples": 120, "step": 0.006, "peak": 14.0, "group": 20.0, "shot_step": 20.0}


@cache
def streamer():
    return recorded_line(20, 20, reflectors=REFLECTORS, **SMALL)


@pytest.fixture(autouse=True)
def files(scratch_folder):
    rsf.write("traces.rsf", streamer().traces, [streamer().time, Axis(400, label="Trace")])
    rsf.write("head.rsf", streamer().headers)


def removed(name, survey):
    found = survey.traces - rsf.read(name)[0].reshape(survey.traces.shape)
    return decibels(found * survey.time.values, (survey.traces - survey.primaries) * survey.time.values)


def test_the_documented_commands_go_from_segy_to_segy():
    run("sfwriteshots < traces.rsf tfile=head.rsf tape=line.sgy")
    page = (ROOT / "docs" / "multiples.md").read_text()
    run("set -e\n" + re.search(r"## From SEG-Y to SEG-Y.*?```sh\n(.*?)```", page, re.DOTALL)[1])
    run("sfreadshots primaries.sgy tfile=again.rsf > out.rsf")
    assert removed("out.rsf", streamer()) > 7 and Path("multiples.pdf").read_bytes().startswith(b"%PDF")
    keys = [STANDARD_KEYS.index(key) for key in ("fldr", "trid", "sx", "gy", "gelev", "sdepth")]
    assert (rsf.read("again.rsf")[0][:, keys] == streamer().headers[:, keys]).all()


def test_a_pipe_threads_and_ranks_give_the_same_pieces():
    words = "head=head.rsf piece=7 source=point"
    packed = Path("traces.rsf").read_bytes() + b' in="stdin"\n\x0c\x0c\x04' + streamer().traces.tobytes()
    Path("packed.rsf").write_bytes(packed)
    said = run(f"cat packed.rsf | sfrepsi {words} multiples=m.rsf wavelet=q.rsf | cat > one.rsf", OMP_NUM_THREADS="2")
    run(f"mpirun -np 2 sfmpirepsi --input=traces.rsf --output=two.rsf {words}")
    one, two, multiples = (rsf.read(f"{name}.rsf")[0] for name in ("one", "two", "m"))
    assert not said.stderr and removed("one.rsf", streamer()) > 7
    assert decibels(two, one) > 70 and decibels(one + multiples, streamer().traces) > 100
    wavelet, (lags,) = rsf.read("q.rsf")
    assert abs(lags.values[abs(wavelet).argmax()]) < 0.03


def test_a_killed_run_resumes():
    whole, resumed = killed_and_resumed("sfrepsi --input=traces.rsf head=head.rsf piece=10 source=point")
    np.testing.assert_array_equal(resumed, whole)


def test_a_raw_cube_is_known_by_its_direct_wave():
    axes = [streamer().time, Axis(20, -80, -20, "Offset"), Axis(20, 0, 20, "Shot")]
    rsf.write("cube.rsf", streamer().traces.reshape(20, 20, -1), axes)
    assert not run("sfrepsi < cube.rsf > out.rsf").stderr and removed("out.rsf", streamer()) > 7


def test_gathers_over_flat_layers_in_km():
    flat = tuple((depth, 0.0, coefficient) for depth, _, coefficient in REFLECTORS)
    survey = recorded_line(2, 30, reflectors=flat, **SMALL)
    rsf.write(
        "cmp.rsf", survey.traces.reshape(2, 30, -1), [survey.time, Axis(30, 0.04, 0.01, "Half-offset", "km"), Axis(2)]
    )
    run("sfrepsi < cmp.rsf geometry=cmp > out.rsf")
    assert removed("out.rsf", survey) > 10


@pytest.mark.parametrize(("near", "scale", "label"), [(40, 1, "Offset"), (50, 0.5, "Half-offset")])
def test_a_streamer_cube_is_read_as_labelled_on_the_grid_or_off_it(near, scale, label):
    time, offsets = Axis(110, 0, 0.008), near + 20 * np.arange(20)
    distances = np.hypot(offsets, 260 * np.arange(1, 6)[:, None])  # to the images of a dipole line source
    sizes = -((-0.4) ** np.arange(1, 6)[:, None]) * distances[:, :1] / distances**1.5
    arrivals = sizes[..., None] * pulses(time, distances / 1500, 14)
    axes = [time, Axis(20, scale * near, scale * 20, label, "m"), Axis(30, 0, 20, "Shot")]
    rsf.write("cube.rsf", np.tile(arrivals.sum(axis=0), (30, 1, 1)), axes)
    run("sfrepsi < cube.rsf > out.rsf")
    assert decibels(arrivals.sum(axis=0) - rsf.read("out.rsf")[0][10], arrivals[1:].sum(axis=0)) > 9


def test_refusals():
    rsf.write("cmps.rsf", line()[0], [TIME, Axis(48, 0, 20, "Offset"), Axis(48, 0, 10, "Midpoint")])
    rsf.write("fixed.rsf", line()[0], [TIME, Axis(48, 0, 20, "Receiver"), STATIONS])
    causes = {
        "< traces.rsf": "head=",
        "< traces.rsf geometry=cmp": "put offsets on axis 2",
        "< cmps.rsf": "geometry=cmp",
        "< fixed.rsf geometry=offset": "correct geometry=",
        "< traces.rsf head=head.rsf green=g.rsf": "only for cubes",
        "< fixed.rsf head=head.rsf": "400 trace headers",
    }
    for words, cause in causes.items():
        assert cause in refused(f"sfrepsi {words} > out.rsf")
