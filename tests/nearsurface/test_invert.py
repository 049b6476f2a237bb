"""Known models are recovered from their first breaks, and hopeless picks are refused."""

import numpy as np
import pytest

from nearsurface_support import FAST, SLOW, first_breaks, line, spread, true_statics
from rsfinv import Axis, InputError, TraceTable
from rsfinv.nearsurface import Options, invert

DATUM = Options(datum=35)


def worst(side, **options):
    """The greatest error of a static, in ms."""
    return 1e3 * np.abs(side.static - true_statics(side.positions, 35, **options)).max()


def noisy(times, noise=5e-4):
    return np.where(times > 0, times + np.random.default_rng(0).normal(0, noise, len(times)), 0)


def test_topography_blunders_and_dead_traces_in_any_order(caplog):
    order = np.random.default_rng(1).permutation(13 * 41)
    sources, receivers = (side[order] for side in spread(shots=13))
    for side in (sources, receivers):
        side[:, 2] = 5 * np.sin(np.pi * side[:, 0] / 400)
    clean = first_breaks(sources, receivers)
    blunder, live = (order % 17 == 3) & (clean > 0), order % 23 != 0
    times = np.where(live, noisy(clean) + 0.04 * blunder, 9.0)
    model = invert(times, TraceTable(sources * live[:, None], receivers, live=live), options=DATUM)
    assert worst(model.receivers) < 1.2 and worst(model.shots) < 1.2
    assert model.weight[blunder].max() < 0.1 and not model.predicted[~live].any()
    np.testing.assert_allclose(model.residual[blunder & live], 0.04, atol=0.003)
    above, weathering, bedrock = model.velocity([Axis(3, -20, 25), Axis(1, 200)])[0]
    np.testing.assert_allclose([above, weathering, bedrock], [SLOW, SLOW, FAST], rtol=0.1)
    assert (model.coverage([Axis(5, -20, 25), Axis(1, 200)])[0, [0, 1, 4]] > 0).tolist() == [False, True, False]
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_delay_times_alone_give_the_statics():
    assert worst(invert(*line(), options=Options(datum=35, iterations=0)).receivers) < 1.5


def test_a_smooth_gradient_and_the_picks_left_out():
    table = TraceTable(*spread(shots=11, step=2.0))
    times, kept = np.arcsinh(60 * table.offsets / 600) / 30, np.arange(len(table)) % 5 > 0
    model = invert(times * kept, table, options=Options(datum=15))
    np.testing.assert_allclose(model.predicted, times, rtol=0.01, atol=3e-4)
    np.testing.assert_allclose(model.velocity([Axis(3, 5, 5), Axis(1, 40)])[0], [600, 900, 1200], rtol=0.12)


def test_uphole_times_give_the_weathering_where_no_direct_wave_is_picked(caplog):
    table = TraceTable(*spread())
    times = first_breaks(table.sources, table.receivers, burial=9.0) * (table.offsets > 60)
    invert(times, TraceTable(table.sources, table.receivers, source_depth=9), options=Options(iterations=0))
    assert "give v0=" in caplog.text
    drilled = TraceTable(table.sources, table.receivers, source_depth=9, uphole_time=9 / SLOW)
    model = invert(times, drilled, options=DATUM)
    assert worst(model.receivers) < 1 and worst(model.shots, burial=9) < 1


def test_uncertainties_are_weights():
    times, table = line(shots=21)
    poor = np.arange(len(times)) % 2 > 0
    picks = noisy(times, 3e-4) + 0.006 * poor * (times > 0)
    errors = [
        np.abs(invert(picks, table, uncertainty=stated).predicted - times).mean()
        for stated in (None, np.where(poor, 0.006, 3e-4))
    ]
    assert errors[1] < errors[0] / 3


def test_a_lag_in_all_the_picks_stays_out_of_the_statics():
    times, table = line(stations=61, step=5.0)
    model = invert(times + 0.004, table, options=DATUM)
    assert model.lag == pytest.approx(0.004, abs=4e-4) and worst(model.receivers) < 0.8


def test_a_crooked_line_keeps_its_true_offsets():
    sources, receivers = spread()
    for side in (sources, receivers):
        side[:, 1] = 35 * np.cos(np.pi * side[:, 0] / 100)
    model = invert(
        first_breaks(sources, receivers), TraceTable(sources, receivers), options=Options(datum=35, areal=False)
    )
    assert model.line and worst(model.receivers) < 1 and np.abs(model.residual).max() < 1.5e-3


def test_an_areal_survey_in_map_coordinates_with_its_picks_thinned():
    turn, dip, corner = np.array([[0.8, 0.6], [-0.6, 0.8]]), (0.02, 0.01), np.array([5e5, 6e6, 0])
    shots, stations = (np.mgrid[0:301:step, 0:301:step].reshape(2, -1).T @ turn for step in (75, 25))
    ends = np.repeat(shots, len(stations), axis=0), np.tile(stations, (len(shots), 1))
    sources, receivers = (np.c_[side, np.zeros(len(side))] for side in ends)
    table = TraceTable(sources + corner, receivers + corner)
    model = invert(first_breaks(sources, receivers, dip), table, options=Options(datum=35, max_picks=2000))
    np.testing.assert_allclose(model.receivers.static, true_statics(model.receivers.positions - corner, 35, dip), 0.04)
    axes = [model.axes[0], Axis(2, 5e5 - 50, 150), Axis(2, 6e6 + 150, 100)]
    np.testing.assert_allclose(model.refractor(axes), [[14.5, 17.5], [15.5, 18.5]], atol=1.5)
    assert model.velocity().shape == tuple(axis.n for axis in reversed(model.axes))


def test_kilometres_give_the_same_statics():
    times, table = line()
    model = invert(times, TraceTable(table.sources / 1e3, table.receivers / 1e3), options=Options(datum=0.035))
    np.testing.assert_allclose(model.receivers.static, invert(times, table, options=DATUM).receivers.static, atol=2e-4)


def test_a_replacement_velocity_reaches_a_datum_above_the_ground():
    model = invert(*line(), options=Options(datum=-10, replacement_velocity=2000, base=35))
    np.testing.assert_allclose(model.shots.static, true_statics(model.shots.positions, 35) - 45 / 2000, atol=1e-3)


def test_the_default_datum_and_grid_lie_below_the_weathering():
    model = invert(*line(), options=Options(reference_elevation=100))
    depth, distance = model.axes
    assert 121 < model.datum < 135 and depth.o <= 100 and depth.last > model.datum
    assert (distance.o, distance.last) == (0, 400)


def test_picks_that_are_no_first_breaks_draw_a_warning(caplog):
    times, table = line()
    invert(np.random.default_rng(0).permutation(times), table, options=Options(iterations=3))
    assert "fits poorly" in caplog.text


@pytest.mark.parametrize(
    ("geometry", "options", "cause"),
    [
        ({"shots": 1}, {}, "from one shot"),
        ({"step": 0.5}, {}, "too short"),
        ({}, {"max_offset": 30}, "too short"),
        ({}, {"min_offset": 1000}, "0 picks between offmin"),
        ({}, {"datum": -1}, "datum=-1 is above the ground"),
        ({}, {"areal": True}, "one line"),
        ({"step": 0.0}, {}, "one place"),
    ],
)
def test_picks_that_cannot_give_a_model(geometry, options, cause):
    with pytest.raises(InputError, match=cause):
        invert(*line(**geometry), options=Options(**options))
