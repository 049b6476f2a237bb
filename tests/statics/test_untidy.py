"""Picks as crews deliver them: dead traces, noisy positions, repeated records, null markers and uncertainties."""

import numpy as np
import pytest

from rsfinv import InputError, TraceTable
from rsfinv.geometry.picktimes import impossible_times
from rsfinv.geometry.stations import find_stations
from rsfinv.statics import Options, estimate
from rsfinv.statics.snap import snapped
from statics_support import line

METHODS = pytest.mark.parametrize("method", ["robust", "cog"])


@pytest.fixture
def random():
    return np.random.default_rng(1)


def rms_ms(values):
    return 1e3 * np.sqrt(np.mean(np.square(values)))


@METHODS
def test_dead_traces_count_for_nothing(method, random):
    survey, options = line(30, 40), Options(method)
    live = random.random(1200) > 0.3
    sources, receivers = (np.where(live[:, None], points, 0) for points in (survey.sources, survey.receivers))
    result = estimate(np.where(live, survey.times, 0.2), TraceTable(sources, receivers, live=live), options=options)
    expected = survey.only(live).solve(method=method)
    np.testing.assert_array_equal(result.total[live], expected.total)
    np.testing.assert_array_equal(result.shots.positions, expected.shots.positions)
    assert not result.total[~live].any() and not result.inverted[~live].any()
    assert (result.shots.index[~live] == -1).all() and (result.receivers.index[~live] == -1).all()


@METHODS
def test_centimetres_of_noise_split_no_station(method, random, caplog):
    survey = line(30, 40, noise=0.001)
    survey.times += 0.05
    expected = survey.solve(method=method, offmin=90)
    survey.sources, survey.receivers = (
        points + random.normal(0, 0.03, points.shape) for points in (survey.sources, survey.receivers)
    )
    result = survey.solve(method=method, offmin=90)
    assert (len(result.shots.static), len(result.receivers.static)) == (30, 70)
    assert rms_ms(result.total - expected.total) < 0.1 and "snap" not in caplog.text


@pytest.mark.parametrize(("first", "size", "noise"), [(10, 20, 0.02), (10, 20, 3), (2.5, 5, 1), (0.5, 1, 0.4)])
def test_snap_splits_no_station_on_the_edge_of_a_bin(first, size, noise, random):
    station = np.repeat(np.arange(40), 25)
    points = np.c_[first + 20 * station, np.full(1000, first)] + random.uniform(-noise, noise, (1000, 2))
    np.testing.assert_array_equal(snapped(find_stations(points, 1.0), size).index, station)


def test_snap_bins_positions_that_form_no_clusters():
    stations = snapped(find_stations(np.arange(0.0, 1000, 2)[:, None], 1.0), 20)
    assert len(stations) in (50, 51) and np.bincount(stations.index).max() <= 11


@METHODS
def test_a_repeated_record_keeps_its_own_trigger_time(method, random, caplog):
    survey = line(30, 40, noise=0.001)
    survey.times += 0.05
    again = np.r_[:1200, 400:440, 800:840]
    record, late = np.r_[np.repeat(np.arange(30), 40), [30] * 40, [31] * 40], 0.02 * (np.arange(1280) >= 1240)
    times = survey.times[again] + late + random.normal(0, 0.0005, 1280)
    table = TraceTable(survey.sources[again], survey.receivers[again], record=record)
    result = estimate(times, table, options=Options(method, offmin=0))
    assert len(result.shots.static) == 30 and "2 repeated records differ" in caplog.text
    np.testing.assert_allclose(result.total[1240:] - result.total[800:840], 0.02, atol=3e-4)
    np.testing.assert_array_equal(result.total[1200:1240], result.total[400:440])
    assert result.weight[1240:].mean() > 0.8


def test_equal_picks_of_two_records_are_no_duplicates(caplog):
    survey = line(10, 20).only(np.tile(np.arange(200), 2))
    table = TraceTable(survey.sources, survey.receivers, record=np.arange(400) // 20)
    assert estimate(survey.times + 0.05, table, options=Options(offmin=0)).inverted.all() and not caplog.text


@pytest.mark.parametrize("share", [0.002, 0.03, 0.7])
@pytest.mark.parametrize(("marker", "scale"), [(9999, 1e3), (99999, 1e3), (999, 1), (9.999, 1), (1e38, 1)])
def test_null_markers_are_found_in_any_unit(marker, scale, share, random):
    survey = line(40, 60)
    null = random.random(2400) < share
    offsets = np.abs(survey.receivers - survey.sources)[:, 0]
    np.testing.assert_array_equal(impossible_times(offsets, np.where(null, marker, scale * survey.times)), null)


def test_a_marker_just_above_the_latest_pick_is_found_by_its_offsets(random):
    offsets = random.uniform(0, 1800, 2000)
    times, null = np.rint(offsets / 2), random.random(2000) < 0.02
    np.testing.assert_array_equal(impossible_times(offsets, np.where(null, 999, times)), null)


def test_far_shots_and_late_triggers_are_not_impossible():
    offsets = np.r_[np.tile(np.arange(1.0, 25), 8), np.arange(900.0, 924)]
    late = 0.07 * (np.arange(len(offsets)) < 24)
    assert not impossible_times(offsets, np.round(0.004 + offsets / 1500 + late, 3)).any()


@METHODS
def test_null_markers_change_no_static(method, random, caplog):
    survey = line(30, 40)
    null = random.random(1200) < 0.05
    times = survey.times
    survey.times = np.where(null, 0, times)
    expected = survey.solve(method=method).total
    survey.times = np.where(null, random.choice([9999, 1e38, 1e300], 1200), times)
    np.testing.assert_array_equal(survey.solve(method=method).total, expected)
    assert "which have impossible times" in caplog.text


@pytest.mark.parametrize(("method", "gain"), [("robust", 0.8), ("cog", 0.7)])
def test_uncertain_picks_count_for_less(method, gain, random):
    survey = line(100, 60, noise=0)
    deviation = np.where(random.random(6000) < 0.6, 0.012, 0.0005)
    survey.times += 0.1 + deviation * random.standard_normal(6000)
    table, options = TraceTable(survey.sources, survey.receivers), Options(method, offmin=400)
    plain, weighted, uniform = (
        estimate(survey.times, table, each, options) for each in (None, deviation, np.full(6000, 0.002))
    )
    errors = [np.std(survey.errors(result, 10)[0]) for result in (plain, weighted)]
    assert errors[1] < gain * errors[0]
    np.testing.assert_allclose(uniform.total, plain.total, atol=1e-5)


@METHODS
def test_residual_times_of_either_sign(method, random):
    survey = line(100, 60)
    residuals = survey.shot_static + survey.receiver_static + random.normal(0, 0.001, 6000)
    residuals[::7] = 0
    table = TraceTable(survey.sources, survey.receivers)
    result = estimate(residuals, table, options=Options(method, residual_times=True))
    np.testing.assert_array_equal(result.inverted, residuals != 0)
    assert np.std(survey.errors(result)[0]) < 0.9
    with pytest.raises(InputError, match="vrep= does not apply"):
        Options(residual_times=True, replacement_velocity=2000)
