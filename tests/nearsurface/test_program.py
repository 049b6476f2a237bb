"""sfnearsurface among the programs before and after it."""

from pathlib import Path

import numpy as np
import pytest

from nearsurface_support import first_breaks, spread, tiny_runs, true_statics
from rsfinv import Axis, TraceTable
from rsfinv import rsfio as rsf
from rsfinv.cli.nearsurface import ModelGrid
from statics_support import headers
from support import SHARED, needs_shared, refused, run


def oblique(points, corner):
    return np.c_[0.8 * points[:, 0], 0.6 * points[:, 0], points[:, 2]] + corner


def test_statics_and_residuals_go_on_down_the_flow():
    """Shots are buried, the line is oblique on the map, and one shot was triggered 30 ms early."""
    sources, receivers = spread(shots=11)
    early = sources[:, 0] == 160
    rsf.write("times.rsf", first_breaks(sources, receivers, burial=6.0) + 0.03 * early)
    ends = (oblique(side, [432000, 6712000, 500]) for side in (sources, receivers))
    rsf.write("head.rsf", headers(*ends, scalco=-100, sdepth=6))
    delays = true_statics(sources, 35, burial=6) + true_statics(receivers, 35) + 0.03 * early
    time = Axis(128, 0, 0.002, "Time", "s")
    rsf.write("traces.rsf", np.exp(-(((time.values - 0.06 - delays[:, None]) / 0.008) ** 2)), [time])
    done = run(
        "sfnearsurface < times.rsf head=head.rsf elev0=500 datum=35 shot=shot.rsf receiver=receiver.rsf "
        "residual=residual.rsf coverage=coverage.rsf headout=new.rsf qc=qc.png > vel.rsf"
    )
    assert not done.stderr and Path("qc.png").stat().st_size > 10_000
    run("sfl1statics < residual.rsf head=head.rsf > total.rsf")
    run(
        "sfapplystatics < traces.rsf head=head.rsf shot=shot.rsf receiver=receiver.rsf "
        "| sfapplystatics static=total.rsf > flat.rsf"
    )
    flat = rsf.read("flat.rsf")[0] ** 2
    arrival = flat @ time.values / flat.sum(axis=1)
    assert arrival.std() < 1.5e-3 and arrival.mean() == pytest.approx(0.06, abs=0.004)
    velocity, (depth, distance) = rsf.read("vel.rsf")
    assert velocity.shape == rsf.read("coverage.rsf")[0].shape and depth.o <= 0 and depth.last >= 35
    assert distance.o == 0 and distance.last == pytest.approx(400) and distance.unit == "m"
    assert rsf.Input(path="vel.rsf").number("datum") == 35


@pytest.mark.parametrize("corner", [[0, 0, 0], [120, 70, 0], [-300, 40, 0], [432000, 6712000, 0]])
@pytest.mark.parametrize("words", ["", "dx=7", "nx=50"])
def test_the_default_grid_covers_the_stations_where_sfnspcg_places_them(corner, words):
    table = TraceTable(*(oblique(side, corner) for side in spread()))
    line, (axis,) = ModelGrid(rsf.Par(words.split())).lateral_axes(table, None)
    distance = table.line(axis).along(table.receivers)
    np.testing.assert_allclose(line.along(table.receivers), distance, atol=1e-6)
    assert axis.o - 0.02 <= distance.min() and distance.max() <= axis.last + 0.02


@pytest.mark.parametrize(
    ("words", "cause"), [("ox=5000 nx=10", "the stations lie from"), ("ny=5", "3-D"), ("base=40", "needs vrep=")]
)
def test_parameters_that_do_not_suit_the_survey(words, cause):
    tiny_runs()
    assert cause in refused(f"sfnearsurface < breaks.rsf {words} > vel.rsf")


@needs_shared
def test_real_picks_from_a_pipe():
    picks = SHARED / "field/picks_gimli/koenigsee.sgt"
    run(f"sfreadpicks < {picks} | sfnearsurface residual=residual.rsf > vel.rsf")
    assert rsf.read("residual.rsf")[0][:, -1].std() < 8e-4
