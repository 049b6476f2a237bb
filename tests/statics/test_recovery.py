"""Known statics come back, on every kind of geometry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from Recipes import refraction
from rsfinv import InputError
from rsfinv.statics import residual_statics
from rsfinv.statics.cog import CommonOffsetGathers
from rsfinv.statics.layout import Layout
from rsfinv.statics.selection import distinct_picks
from rsfinv.statics.survey import Survey
from rsfinv.statics.traveltimes import Traveltimes
from statics_support import known, line
from support import assert_adjoint

RANDOM = np.random.default_rng(5)


def survey_of(shots, stations, shot, receiver, times=None):
    positions = np.c_[np.r_[shots, stations], np.zeros(len(shots) + len(stations))]
    offset = np.hypot(*(stations[receiver] - shots[shot]).T).astype("f4")
    survey = Survey(
        positions, len(shots), shot, receiver + len(shots), offset, offset / 2000 if times is None else times
    )
    return survey, Layout.of(positions, survey.sides)


@given(st.integers(2, 30), st.integers(2, 40), st.booleans())
def test_dot(shots, channels, areal):
    geometry = (
        refraction.rolling_patch(shots // 3 + 3, 6, channels) if areal else refraction.rolling_line(shots, channels)
    )
    assert_adjoint(Traveltimes(*survey_of(*geometry)))


def test_the_operator_is_the_same_in_several_blocks(monkeypatch):
    survey = survey_of(*refraction.rolling_patch(5))
    whole = Traveltimes(*survey)
    monkeypatch.setattr("rsfinv.statics.traveltimes._BLOCK", 4000)
    blocks, model = Traveltimes(*survey), RANDOM.random(whole.shape[1], "f4")
    assert_adjoint(blocks)
    np.testing.assert_array_equal(blocks.matvec(model), whole.matvec(model))


def test_one_pick_is_enough_to_join_two_spreads():
    shots, stations, shot, receiver = refraction.rolling_line(40, 30)
    left = (shot < 20) & (receiver < 35)
    apart = left | (shot >= 20) & (receiver >= 35)
    survey = survey_of(shots, stations, shot, receiver)[0]
    assert [len(own) for _, _, own in survey.spreads(np.flatnonzero(apart))] == [left.sum(), (apart & ~left).sum()]
    for bridge in np.flatnonzero(~apart)[::9]:
        assert len(list(survey.spreads(np.union1d(np.flatnonzero(apart), bridge)))) == 1


def test_selected_picks_are_in_order_and_distinct():
    shots, stations, *_ = refraction.rolling_line(12, 10)
    rows = RANDOM.integers((12, 20, 3), size=(900, 3))
    survey = survey_of(shots, stations, *rows.T[:2], rows[:, 2].astype("f4"))[0]
    picks = distinct_picks(survey, np.zeros(900), np.flatnonzero(rows[:, 1] > 0))
    np.testing.assert_array_equal(rows[picks], np.unique(rows[rows[:, 1] > 0], axis=0))


def test_ray_solver_gives_the_flat_head_wave():
    x, stations = np.arange(0, 3000, 5.0), np.array([600.0, 1500, 2500])
    times = refraction.two_layer_times(x, 0 * x + 100, (1500, 3500), np.array([500.0]), stations)[0]
    head = (stations - 500) / 3500 + 200 * np.sqrt(1500**-2 - 3500**-2)
    np.testing.assert_allclose(times, np.minimum(head, (stations - 500) / 1500), atol=5e-5)


def test_gathers_solve_the_papers_equation():
    geometry = refraction.rolling_line(9, 2)
    times = RANDOM.uniform(0.1, 0.2, 18).astype("f4")
    gathers, inverse = CommonOffsetGathers(*survey_of(*geometry, times)), RANDOM.uniform(1, 3, 18)
    system = np.c_[np.diff(np.eye(9), axis=0), np.eye(8)]
    weights = np.diag(np.r_[inverse[:9], np.full(8, 0.3)])
    dense = weights @ system.T @ np.linalg.solve(system @ weights @ system.T, np.diff(times[::2]))
    static, structure = gathers.minimum_norm(inverse, 0.3)
    np.testing.assert_allclose(np.r_[static[:9], structure[:8]], dense, atol=1e-7)


def test_each_method_beats_the_one_before():
    survey = line()
    l2, cog, robust = (survey.error(method=method) for method in ("l2", "cog", "robust"))
    assert l2 > cog > robust and cog < 2 and robust < 1
    assert survey.error(method="irls") < 3


def test_cycle_skips_holes_and_skipped_shots():
    survey = line()
    count = len(survey.times)
    skips = np.repeat(RANDOM.random(count // 6) < 0.1, 6)  # runs of traces
    survey.times += skips * 0.04
    kept = (RANDOM.random(count) > 0.15) & (survey.sources[:, 0] % 180 > 0) & (abs(survey.receivers[:, 0] - 3000) > 100)
    result = survey.only(kept).solve()
    assert np.std(survey.only(kept).errors(result)[0]) < 1.1
    assert np.mean(result.weight[skips[kept] & result.inverted] == 0) > 0.98
    assert np.mean(result.weight[~skips[kept] & result.inverted] == 0) < 0.002


def test_a_large_static_needs_more_than_one_pick(caplog):
    sx, gx = (x.ravel() for x in np.meshgrid(np.arange(5.0, 600, 20), np.arange(0.0, 600, 10)))
    times = (
        0.02
        + abs(gx - sx) / 2000
        + 0.025 * np.isin(gx, (200, 400))
        + np.random.default_rng(0).normal(0, 0.001, len(gx))
    )
    kept = (gx != 200) | (sx == 505)
    result = residual_statics(sx[kept], gx[kept], times[kept])
    lone, confirmed = (result.receivers.positions[:, 0].searchsorted(x) for x in (200, 400))
    assert result.receivers.static[[lone, confirmed]] == pytest.approx([0, 0.025], abs=0.002)
    assert result.receivers.uncertainty[lone] > 0.02 and "one or two picks" in caplog.text


def test_direct_arrivals_are_left_out():
    low, high = line().solve().offset_range
    assert 300 < low < 620 and high == 1200  # the crossover is at 200 to 430 m


@pytest.mark.parametrize("kind", ["end-on", "between", "irregular", "crooked", "sparse shots", "repeated"])
@pytest.mark.parametrize(("method", "limit"), [("robust", 1.3), ("cog", 3.0)])
def test_lines(kind, method, limit):
    shots, stations, shot, receiver = refraction.rolling_line(240, 160)
    shots, random = shots.copy(), np.random.default_rng(2)
    kept = {"end-on": stations[receiver, 0] > shots[shot, 0], "sparse shots": shot % 3 == 0}.get(kind, shot >= 0)
    for points in (shots, stations):
        points[:, 0] += random.uniform(-7, 7, len(points)) * (kind == "irregular")
        if kind == "crooked":
            points[:, 1] = 250 * np.sin(points[:, 0] / 600) + 0.7 * points[:, 0]
    shots[:, 0] += 10 * (kind == "between")
    picks = np.tile(np.flatnonzero(kept), 1 + (kind == "repeated"))
    assert known(shots, stations, shot[picks], receiver[picks]).error(method=method) < limit


def test_a_patch_in_map_coordinates():
    survey = known(*refraction.rolling_patch(16, 8, 48))
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    survey.sources, survey.receivers = (points @ turn + [7e5, 6e6] for points in (survey.sources, survey.receivers))
    assert survey.error() < 1.5
    with pytest.raises(InputError, match="needs a line"):
        survey.solve(method="cog")


def test_elevation_statics_can_be_left_out():
    survey = line()
    heights = RANDOM.uniform(0, 30, 400)
    survey.sources, survey.receivers = (
        np.c_[p, heights[(p[:, 0] / 20).astype(int)]] for p in (survey.sources, survey.receivers)
    )
    survey.times = np.abs(survey.times + (survey.sources[:, 2] + survey.receivers[:, 2]) / 1600)
    assert survey.error(replacement_velocity=1600) < 1 and survey.error() > 4


def test_two_uncertainties_hold_95_percent_of_errors():
    draws = [line(noise=0.008, seed=seed) for seed in range(8)]
    error, stated = np.concatenate([draw.errors(draw.solve(), 1) for draw in draws], axis=1)
    assert 0.92 < np.mean(abs(error) < 2 * stated) < 0.98


def test_two_spreads_that_share_no_station(caplog):
    survey = line()
    both = survey.only(np.tile(np.arange(len(survey.times)), 2))
    for points in (both.sources, both.receivers):
        points[len(survey.times) :, 0] += 20_000
    totals = both.solve().total.reshape(2, -1)
    np.testing.assert_allclose(totals, [survey.solve().total] * 2, atol=2e-5)
    assert "2 spreads share no station" in caplog.text


@given(st.integers(0, 99), st.sampled_from([1e-3, 1 / 0.3048, -1.0]), st.sampled_from(["robust", "cog"]))
def test_order_duplicates_units_and_mirrors_change_nothing(seed, scale, method):
    survey = line(40, 60)
    order = np.random.default_rng(seed).permutation(np.r_[:2400, :300])
    other = survey.only(order)
    other.sources, other.receivers = scale * other.sources, scale * other.receivers
    np.testing.assert_allclose(other.solve(method=method).total, survey.solve(method=method).total[order], atol=1e-4)


@pytest.mark.parametrize("method", ["robust", "cog", "irls", "l2"])
def test_exact_picks_give_zeros(method):
    shots, stations, shot, receiver = refraction.rolling_line(30, 20)
    times = 0.125 + abs(shots[shot] - stations[receiver])[:, 0] / 2560
    result = residual_statics(shots[shot], stations[receiver], times, method=method, iterations=100)
    assert abs(result.total).max() < 1e-6 and np.isfinite(result.shots.uncertainty).all()


@given(st.integers(1, 4), st.integers(6, 13), st.sampled_from(["robust", "cog"]))
def test_tiny_surveys(shots, channels, method):
    result = line(shots, channels, noise=0).solve(method=method, offmin=0)
    assert abs(result.total).max() < 0.06 and np.isfinite(result.receivers.uncertainty).all()


@pytest.mark.parametrize("shots", [1, 2, 3, 5])
def test_a_few_shots_into_a_long_spread(shots):
    survey = line(shots, 300, noise=0.001)
    assert np.std(survey.errors(survey.solve(), 1)[0]) < 3


def test_jittered_positions_are_merged(caplog):
    survey = line()
    expected = survey.solve().total
    survey.receivers = survey.receivers + RANDOM.uniform(-0.2, 0.2, survey.receivers.shape)
    assert np.std(survey.solve(snap=5).total - expected) < 2e-4
