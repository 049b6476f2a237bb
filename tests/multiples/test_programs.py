"""sfrepsi, sfmultilevel and sfmpirepsi as users run them."""

import numpy as np
import pytest

from multiples_support import AXES, STATIONS, TIME, line
from Recipes.analytic import to_offsets
from rsfinv import Axis
from rsfinv import rsfio as rsf
from support import decibels, killed_and_resumed, refused, run

TOTAL, PRIMARIES = line()


@pytest.fixture(autouse=True)
def files(scratch_folder):
    rsf.write("line.rsf", TOTAL, AXES)
    rsf.write("streamer.rsf", to_offsets(TOTAL, np.arange(3, 15)), [TIME, Axis(12, 60, 20), STATIONS])


def test_every_output_in_any_units():
    outputs = "green=g.rsf wavelet=q.rsf multiples=m.rsf direct=d.rsf filled=f.rsf report=r.rsf"
    said = run(f"sfmultilevel < line.rsf levels=1 tmin=0.06 vnmo=1500 verb=y {outputs} > x.rsf").stderr
    x, g, q, m, d, f, r = (rsf.read(f"{name}.rsf")[0] for name in "xgqmdfr")
    assert decibels(x, PRIMARIES) > 28 and decibels(x + m, TOTAL) > 100 and decibels(d, PRIMARIES) > 20
    assert not g[..., :7].any() and decibels(np.convolve(g[20, 22], q, "same"), d[20, 22]) > 20
    assert (f == TOTAL).all() and list(r[:, 0]) == [2, 1] and "the primaries converged" in said
    km = Axis(48, 0.94, -0.02, unit="km")
    rsf.write("odd.rsf", TOTAL[::-1, ::-1], [Axis(TIME.n, 0, 8, unit="ms"), km, km])
    run("sfmultilevel < odd.rsf levels=1 tmin=60 vnmo=1.5 > y.rsf", OMP_NUM_THREADS="2")
    assert decibels(rsf.read("y.rsf")[0][::-1, ::-1], x) > 38


def test_refusals():
    rsf.write("between.rsf", TOTAL, [TIME, STATIONS, Axis(48, 7, 20)])
    rsf.write("turned.rsf", TOTAL.T, AXES[::-1])
    causes = {
        "< between.rsf filled=f.rsf": "shots on the receivers' grid",
        "< turned.rsf": "expected time on axis 1",
        "< line.rsf sigma=2": "at most 1",
        "< line.rsf tmin=100": "mutes the whole record",
        "< line.rsf vnmo=1.5": "does not suit stations",
        "< line.rsf geometry=ofset": "one of fixed, offset",
    }
    for words, cause in causes.items():
        assert cause in refused(f"sfrepsi {words} > out.rsf")


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize(
    ("source", "words"), [("line", "method=repsi levels=2"), ("streamer", "geometry=offset levels=1")]
)
def test_ranks_give_the_serial_result(ranks, source, words):
    run(f"sfmultilevel < {source}.rsf {words} filled=f1.rsf green=g1.rsf > x1.rsf")
    run(f"mpirun -np {ranks} sfmpirepsi --input={source}.rsf --output=x2.rsf filled=f2.rsf green=g2.rsf {words}")
    for name in "xfg":
        assert decibels(rsf.read(f"{name}2.rsf")[0], rsf.read(f"{name}1.rsf")[0]) > 60


@pytest.mark.parametrize(
    "command",
    [
        "sfrepsi --input=streamer.rsf geometry=offset",
        "sfrepsi --input=line.rsf method=repsi",
        "sfmultilevel --input=line.rsf method=repsi levels=2",
        "mpirun -np 2 sfmpirepsi --input=line.rsf levels=1",
    ],
)
def test_a_killed_run_resumes(command):
    whole, resumed = killed_and_resumed(command)
    np.testing.assert_array_equal(resumed, whole)
    assert "fmax= differs" in refused(f"{command} fmax=20 checkpoint=state.npz --output=other.rsf")
