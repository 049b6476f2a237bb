"""Streamer lines as they are recorded, against primaries from mirror images, which share nothing with the method."""

from functools import cache

import numpy as np
import pytest

from multiples.streamer import recorded_line
from Recipes.analytic import pulses
from rsfinv import Axis, InputError, TraceTable
from rsfinv.geometry.timing import delayed
from rsfinv.multiples import Options, demultiple, remove_multiples
from rsfinv.multiples.grid import band_of_dense, dense_of_band
from rsfinv.multiples.recorded.layout import Layout
from rsfinv.multiples.recorded.recording import conditioned
from rsfinv.multiples.recorded.resampling import along_dips, cubic_weights
from rsfinv.multiples.recorded.source import notch_depths
from rsfinv.multiples.subtraction import supported
from support import decibels

DIPPING = ((150.0, 0.02, 0.4), (230.0, -0.04, 0.15), (530.0, 0.05, -0.12))
FLAT = tuple((depth, 0.0, coefficient) for depth, _, coefficient in DIPPING)
SMALL = {"shots": 24, "channels": 28, "samples": 150, "step": 0.006, "peak": 16.0, "group": 15.0, "shot_step": 30.0}


@cache
def line(**changes):
    return recorded_line(**SMALL | {"reflectors": DIPPING} | changes)


@cache
def solved():
    return remove_multiples(line().traces, line().time, line().table)


def removed(found, survey, traces=slice(None)):
    """The true multiples over the error in those found, in dB, with a gain of t."""
    return decibels(found * survey.time.values, (survey.traces - survey.primaries)[traces] * survey.time.values)


def test_only_the_multiples_leave(caplog):
    survey, result = line(), solved()
    assert result.fits and removed(result.multiples, survey) > 10 and not caplog.text
    np.testing.assert_allclose(result.primaries + result.multiples, survey.traces, atol=1e-6)
    assert not result.multiples[~survey.table.live].any()
    early = survey.time.values < 0.27  # the first multiple arrives after 0.38 s
    assert decibels(result.primaries[:, early], survey.traces[:, early]) > 60


def test_the_order_the_direction_and_the_units_change_nothing():
    survey, order = line(), np.random.default_rng(0).permutation(len(line().traces))
    given = survey.table[order]
    turned = (each * [-1e-3, -1e-3, 1e-3] for each in (given.sources, given.receivers))
    table = TraceTable(*turned, live=given.live, record=given.record, source_depth=given.source_depth / 1000)
    found = remove_multiples(1e-12 * survey.traces[order], survey.time, table).multiples
    assert decibels(1e12 * found, solved().multiples[order]) > 40


def test_a_gather_is_moved_past_the_line_along_each_events_dip():
    time, stations = Axis(150, 0, 0.006), np.arange(14)[:, None] + np.zeros(4)
    gathers = pulses(time, 0.2 + 0.002 * stations, 16) + pulses(time, 0.6 - 0.003 * stations, 16)
    (moved,) = along_dips(gathers[:8].astype("f4"), [6.0], 10)
    assert decibels(moved, gathers[13]) > 25 > 3 > decibels(gathers[7], gathers[13])


def test_shots_off_the_grid_with_some_missing_and_one_repeated():
    survey = line(shot_step=21.0, near=67.0)
    shot = survey.table.record
    kept = np.r_[np.flatnonzero((shot != 9) & (np.random.default_rng(0).random(len(shot)) > 0.03)), np.arange(420, 448)]
    assert removed(remove_multiples(survey.traces[kept], survey.time, survey.table[kept]).multiples, survey, kept) > 8


def test_dead_traces_count_for_nothing_and_each_trace_has_its_own_start():
    survey, given = line(), line().table
    late = 0.036 * (given.record % 2)
    traces = delayed(survey.traces, -late, survey.time.d)
    traces[~given.live] = 1e3 * np.random.default_rng(0).normal(size=traces[~given.live].shape)
    table = TraceTable(
        given.sources, given.receivers * given.live[:, None], live=given.live, delay=late, source_depth=6
    )
    found = remove_multiples(traces, survey.time, table).multiples
    assert not found[~given.live].any()
    assert decibels(delayed(found, late, survey.time.d)[:, :140], solved().multiples[:, :140]) > 17


@pytest.mark.parametrize("choice", [{"piece": 9}, {"levels": None}])
def test_pieces_and_levels_give_much_the_same(choice):
    survey = line()
    result = remove_multiples(survey.traces, survey.time, survey.table, Options(**choice))
    assert removed(result.multiples, survey) > removed(solved().multiples, survey) - 1.5
    assert (len(result.levels) > 1) == ("levels" in choice)


def test_repsi_takes_recorded_traces_too():
    survey = line()
    found = remove_multiples(survey.traces, survey.time, survey.table, Options(method="repsi", iterations=15))
    assert removed(found.multiples, survey) > 8


def test_data_with_no_multiples_come_out_as_they_went_in(caplog):
    survey = line()
    result = remove_multiples(survey.primaries, survey.time, survey.table)
    assert decibels(result.primaries, survey.primaries) > 40
    assert not result.fits and "hold no surface multiples" in caplog.text


def test_one_gather_over_flat_layers():
    survey = line(shots=1, channels=40, reflectors=FLAT)
    result = remove_multiples(survey.traces, survey.time, survey.table, Options(geometry="cmp"))
    assert removed(result.multiples, survey) > 12
    with pytest.raises(InputError, match="geometry=cmp"):
        remove_multiples(survey.traces, survey.time, survey.table)


def test_the_recording_is_measured():
    survey = line(depths=(6.0, 22.0), peak=22.0)
    layout = Layout.of_line(survey.table, survey.table.live)
    assert (layout.near, layout.interval, layout.shot_interval) == pytest.approx((80, 15, 30), abs=0.3)
    traces, recording = conditioned(survey.traces[layout.traces], survey.time, layout, Options())
    assert recording.sea_floor == pytest.approx(2 * 140 / 1500, abs=0.01)
    nearest, direct = traces[layout.bin == 0], abs(recording.time.values - 80 / 1500) < 0.04
    assert (
        abs(nearest[:, direct].mean(axis=0)).max()
        < 0.25 * recording.band.coarsening * abs(survey.traces[::28].mean(axis=0)).max()
    )
    peaks = abs(survey.traces[layout.traces][layout.bin == 0] - survey.traces[layout.traces][layout.bin == 0, :1]).max(
        axis=1
    )
    assert np.corrcoef(recording.strength[layout.bin == 0], peaks)[0, 1] > 0.8  # the direct wave's peak
    depths = notch_depths(traces[layout.bin < 3], recording.time, recording.period, 1500)
    assert any(depth == pytest.approx(22, rel=0.12) for depth in depths[1:])


@pytest.mark.parametrize("method", ["feedback", "repsi"])
@pytest.mark.parametrize("lag", [-0.08, 0.06, 0.08])
def test_a_primary_near_a_multiple_keeps_its_amplitude(method, lag):
    time = Axis(300, 0, 0.004)
    delay = -2j * np.pi * np.fft.rfftfreq(4096, time.d)
    green = 0.4 * np.exp(0.24 * delay) + 0.25 * np.exp((0.48 + lag) * delay)
    wavelet = np.fft.rfft(pulses(Axis(4096, -0.1, time.d), 0.0, 22)) * np.exp(-0.1 * delay)
    total, primaries = (np.fft.irfft(wavelet * each)[: time.n] for each in (green / (1 + green), green))
    found = demultiple(total[None, None], [time, Axis(1), Axis(1)], Options(method=method)).primaries[0, 0]
    near = abs(time.values - 0.48 - lag) < 0.025
    assert found[near] @ primaries[near] / (primaries[near] @ primaries[near]) == pytest.approx(1, abs=0.1)
    assert decibels(found, primaries) > decibels(total, primaries) + 6


def test_a_prediction_is_subtracted_only_where_it_fits():
    random = np.random.default_rng(0)
    primaries, multiples = random.normal(size=(2, 8, 24, 400)).astype("f4")
    predicted = np.concatenate([multiples[..., :200], 3 * random.normal(size=(8, 24, 200)).astype("f4")], axis=-1)
    kept = supported(primaries + multiples, predicted, 4)
    assert decibels(kept[..., :130], multiples[..., :130]) > 40 and kept[..., 270:].std() < 0.2


def test_interpolation_is_exact_for_a_parabola_and_averages_repeats():
    known, wanted = np.array([3.0, 0, 1, 2, 2.01, 4, 5]), np.array([-1, 1.5, 3.25, 9])
    np.testing.assert_allclose(cubic_weights(known, wanted, 0.1) @ known**2, [0, 2.25, 3.25**2, 25], atol=0.02)


def test_a_band_and_its_matrix():
    band = np.arange(1.0, 7).reshape(1, 2, 3)
    assert dense_of_band(band, 2).tolist() == [[[1, 2, 3, 0, 0], [0, 0, 4, 5, 6]]]
    assert (band_of_dense(dense_of_band(band, 2), 3, 2) == band).all()
