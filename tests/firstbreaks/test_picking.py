"""The picker on modelled surveys, whose first breaks are known."""

import itertools
import logging
from dataclasses import replace

import numpy as np
import pytest

from firstbreaks_support import FREQUENCY, line, modelled, orthogonal, with_bad_traces
from rsfinv import Axis, InputError, TraceTable
from rsfinv.firstbreaks import Options, pick
from rsfinv.firstbreaks.tracking import best_path
from rsfinv.geometry.timing import delayed

RISE = 0.0025  # s from the modelled break to a fifth of the height of its first lobe


def picked(survey, guide=None, **options):
    return pick(survey.traces, survey.time, survey.table, guide, Options(**options))


def right(survey, breaks, where=slice(None), rise=RISE):
    """The share of traces picked to a tenth of a period."""
    return survey.share_within(breaks.times - rise, 0.003, where)


@pytest.fixture(scope="module")
def survey():
    return modelled(line())


@pytest.fixture(scope="module")
def breaks(survey):
    return picked(survey)


def test_dynamic_programming_finds_the_best_of_all_paths():
    random = np.random.default_rng(0)
    score, guide = random.random((5, 6), np.float32), np.zeros(5, np.int64)
    paths = np.array(list(itertools.product(range(6), repeat=5)))
    totals = score[np.arange(5), paths].sum(axis=1) - 0.1 * np.abs(np.diff(paths)).sum(axis=1)
    assert best_path(score, guide, 0.1).tolist() == paths[totals.argmax()].tolist()


def test_a_clean_line_is_picked_without_a_warning(survey, caplog):
    breaks = picked(survey)
    assert right(survey, breaks, survey.table.offsets > 0) > 0.98
    assert breaks.frequency == pytest.approx(FREQUENCY, rel=0.2)
    assert not breaks.mistimed.any() and not caplog.records
    assert np.nanmedian(np.abs(breaks.reciprocal_errors)) < 0.001
    assert np.isfinite(breaks.reciprocal_errors).sum() in range(126, 12 * 11 + 1)


def test_noise_free_traces():
    survey = modelled(line(), noise=0)
    assert right(survey, picked(survey), survey.table.offsets > 0) > 0.98


def test_a_3d_survey_with_every_fault_of_a_crew(caplog):
    late, random = 0.08 * (np.arange(24) % 11 == 3), np.random.default_rng(0)
    survey = with_bad_traces(modelled(orthogonal(), noise=0.05, air=2, late=late))
    flipped = ((np.arange(24) % 9 == 5)[:, None] ^ (random.random(160) < 0.05)).ravel()
    breaks = picked(survey.with_traces(survey.traces * np.where(flipped, -1, 1)[:, None]))
    assert right(survey, breaks) > 0.9 and right(survey, breaks, breaks.picked) > 0.97
    assert right(survey, breaks, flipped) > 0.9
    assert np.mean((breaks.reversed_polarity == flipped)[breaks.picked]) > 0.99
    assert np.array_equal(breaks.mistimed, np.repeat(late > 0, 160))
    assert "records 4, 15:" in caplog.text


def test_single_reversed_traces(survey):
    flipped = (np.arange(len(survey.traces)) % 37 == 9) & (survey.table.offsets > 0)
    breaks = picked(survey.with_traces(survey.traces * np.where(flipped, -1, 1)[:, None]))
    assert right(survey, breaks, flipped & (survey.table.offsets < 400)) > 0.85


def test_a_faint_head_wave_wins_over_the_reflection_behind_it():
    survey = modelled(line(8, 96, 25.0), noise=0.03, samples=700)
    breaks, far = picked(survey), survey.table.offsets > 1200
    assert survey.share_within(breaks.times, 0.01, far) > 0.6
    assert survey.share_within(breaks.times, 0.01, far & breaks.picked) > 0.95


def test_a_short_record_that_is_quiet_only_before_its_breaks():
    random, time = np.random.default_rng(0), Axis(500, 0, 0.0005)
    table = TraceTable(np.repeat([-3, 30, 63], 30), np.tile(2 * np.arange(30), 3))
    true = 0.02 + table.offsets / 4000
    after = np.maximum(time.values - true[:, None], 0)
    traces = np.sin(250 * after) * (1 + 8 * (after > table.offsets[:, None] / 300)) + random.normal(
        0, 0.03, after.shape
    )
    assert np.mean(np.abs(pick(traces, time, table).times - true) < 0.002) > 0.9


def test_the_survey_picks_a_noisy_shot_better_than_it_is_picked_alone():
    clear, noisy, shot = modelled(line(), relief=2), modelled(line(), noise=0.5, relief=2), slice(96, 144)
    traces = clear.traces.copy()
    traces[shot] = noisy.traces[shot]
    together = picked(clear.with_traces(traces), min_snr=0).times[shot]
    alone = pick(traces[shot], clear.time, clear.table[shot], options=Options(min_snr=0)).times
    errors = [np.abs(times - RISE - clear.breaks[shot]).mean() for times in (together, alone)]
    assert errors[0] < 0.6 * errors[1]


@pytest.mark.parametrize(("phase", "sign"), [("peak", 1), ("trough", -1)])
def test_vibroseis_is_picked_on_its_main_lobe(phase, sign):
    survey = modelled(orthogonal(2, 4), vibroseis=True)
    breaks = picked(survey.with_traces(sign * survey.traces), phase=phase)
    assert right(survey, breaks, survey.table.offsets > 120, rise=-0.001) > 0.85


def test_uncertainties_describe_the_errors():
    survey = modelled(orthogonal(2, 6), noise=0.08)
    breaks = picked(survey)
    errors, deviations = np.abs(breaks.times - RISE - survey.breaks)[breaks.picked], breaks.uncertainties[breaks.picked]
    assert 0.6 < np.mean(errors < deviations) < 0.9 and np.mean(errors < 3 * deviations) > 0.98
    sure = deviations < np.median(deviations)
    assert errors[~sure].mean() > 1.5 * errors[sure].mean()
    assert np.array_equal(breaks.uncertainties > 0, breaks.picked)


def test_noise_alone_is_not_picked(survey, caplog):
    breaks = picked(survey.with_traces(np.random.default_rng(0).normal(size=survey.traces.shape)))
    assert breaks.picked.mean() < 0.06 and "stands out of the noise" in caplog.text


def test_disconnected_geophones_and_empty_traces_are_not_picked(survey):
    traces = survey.traces.reshape(12, 48, -1).copy()
    traces[:, [10, 30]], traces[:, 21] = np.random.default_rng(0).normal(size=(12, 2, 400)), 0
    breaks = picked(survey.with_traces(traces.reshape(-1, 400)))
    found = breaks.picked.reshape(12, 48)
    assert found[:, [10, 30]].mean() < 0.1 and not found[:, 21].any()
    assert right(survey, breaks, breaks.picked & (survey.table.offsets > 0)) > 0.97


def test_all_zero_data(survey):
    breaks = picked(survey.with_traces(0 * survey.traces), min_snr=0)
    assert not breaks.times.any() and not breaks.uncertainties.any()


def test_dead_traces_count_for_nothing(survey):
    live, table = np.arange(len(survey.traces)) % 7 > 0, survey.table
    traces = np.where(live[:, None], survey.traces, np.nan)
    times = pick(traces, survey.time, TraceTable(table.sources * live[:, None], table.receivers, live=live)).times
    assert not times[~live].any()
    assert np.array_equal(times[live], pick(traces[live], survey.time, table[live]).times)


def test_sort_order_scale_and_unit_change_nothing(survey, breaks):
    order, table = np.random.default_rng(0).permutation(len(survey.traces)), survey.table
    shuffled = pick(survey.traces[order], survey.time, table[order])
    np.testing.assert_allclose(shuffled.times, breaks.times[order], atol=1e-6)
    for factor in (1e-12, -1e12):
        np.testing.assert_allclose(picked(survey.with_traces(factor * survey.traces)).times, breaks.times, atol=1e-6)
    in_km = TraceTable(table.sources / 1e3, table.receivers / 1e3, record=table.record)
    assert np.median(np.abs(picked(replace(survey, table=in_km)).times - breaks.times)) < 1e-4


def test_each_trace_has_its_own_start_time(survey):
    table, delay = survey.table, -0.02 * (np.arange(len(survey.traces)) % 5)
    early = modelled(line(), late=0.08)
    traces = delayed(early.traces, -0.08 - delay, survey.time.d)
    breaks = pick(traces, survey.time, TraceTable(table.sources, table.receivers, delay=delay))
    assert right(survey, breaks, table.offsets > 0) > 0.97


@pytest.mark.parametrize("rows", [[20], [20, 21], slice(20, None, 48), slice(0, 48), slice(20, None, 49)])
def test_the_smallest_surveys(survey, rows):
    """One trace, two, a receiver gather, a shot gather, and one trace of each shot."""
    rows = np.arange(len(survey.traces))[rows]
    times = pick(survey.traces[rows], survey.time, survey.table[rows]).times
    assert np.mean(np.abs(times - RISE - survey.breaks[rows]) < 0.004) > 0.8


def test_max_offset(survey):
    assert survey.table.offsets[picked(survey, max_offset=300).picked].max() == 300


def test_a_guide_is_kept_and_sets_the_phase(survey):
    guide = np.where(survey.table.record == 3, survey.breaks + 0.008, np.nan)
    breaks = picked(survey, guide)
    np.testing.assert_allclose(breaks.times[guide > 0], guide[guide > 0])
    assert right(survey, breaks, survey.table.offsets > 0, rise=0.008) > 0.97


def test_a_guide_chooses_a_later_arrival(survey):
    later = 0.1 + 1.6 * survey.breaks
    traces = survey.traces + 6 * delayed(survey.traces, later - survey.breaks, survey.time.d)
    guide = np.where((survey.table.record == 1) & (np.arange(len(later)) % 4 == 3), later, 0)
    times = picked(survey.with_traces(traces), guide).times
    assert np.mean(np.abs(times - later)[survey.table.offsets > 150] < 0.005) > 0.9


def test_the_report(survey, caplog):
    with caplog.at_level(logging.INFO):
        picked(survey, frequency=30)
    assert "of 576 traces, at a dominant frequency of 30 Hz" in caplog.text


def test_bad_input(survey):
    spoilt = survey.traces.copy()
    spoilt[100, 7] = np.inf
    for message, call in {
        "NaN or Inf in trace 100": lambda: picked(survey.with_traces(spoilt)),
        "expected 576 traces of 400 samples": lambda: picked(survey.with_traces(survey.traces.T)),
        "8 samples": lambda: pick(survey.traces[:, :8], Axis(8, 0, 0.002), survey.table),
        "before the shot": lambda: picked(replace(survey, time=Axis(400, -1, 0.002))),
        "freq=400": lambda: picked(survey, frequency=400),
        "phase=zero": lambda: picked(survey, phase="zero"),
        "a time for each of 576": lambda: picked(survey, [0.1]),
        "are its times seconds": lambda: picked(survey, 1e3 * survey.breaks),
        "the least offset is 15": lambda: pick(
            survey.traces[1:9], survey.time, survey.table[1:9], None, Options(max_offset=1)
        ),
    }.items():
        with pytest.raises(InputError, match=message):
            call()
