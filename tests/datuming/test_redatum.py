"""Redatumed gathers against answers in closed form and by finite differences."""

import numpy as np
import pytest

from datuming_support import GRID, HILLS, INNER, TIME, UNIFORM, varying, waves
from Recipes.analytic import line_source, pulses
from Recipes.data import Data
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis
from rsfinv.datuming import Options, Overburden, Spread, redatum, redatum_line
from support import decibels

TRUTH, RUGGED = waves(GRID.values, 100), waves(GRID.values, HILLS)
KEPT = (np.random.default_rng(0).random(96) < 0.7)[:, None]


def score(gather, spread=None, weights=1.0, **options):
    found = redatum(gather, TIME, spread or Spread([GRID], HILLS), UNIFORM, Options(**options), weights=weights)
    return decibels(found.datum[INNER], TRUTH[INNER])


@pytest.mark.parametrize(("method", "least"), [(None, 20), ("cg", 12), ("implicit", 6)])
def test_dead_traces_on_a_rugged_surface(method, least):
    assert score(RUGGED * KEPT, method=method, fmax=60) > least


@pytest.mark.parametrize("step", [2, 3, 5])
def test_regular_decimation_keeps_conflicting_dips(step):
    decimated = RUGGED * (np.arange(96) % step == 0)[:, None]
    assert score(decimated) > max(score(decimated, method="cg", fmax=60) + step - 2, 12)


def test_an_aliased_dip_is_not_taken_for_its_alias():
    grid, time = Axis(90, 0, 12.5), Axis(200, 0, 0.004)
    truth = pulses(time, 0.1 + 0.00045 * grid.values, 35) + pulses(time, 0.6 - 0.0003 * grid.values, 35)
    kept = np.arange(90) % 3 == 0  # aliased from 30 Hz
    arguments = truth * kept[:, None], time, Spread([grid], 100), UNIFORM
    dip, smooth = (
        decibels(redatum(*arguments, Options(method=m)).predicted[INNER], truth[INNER]) for m in (None, "cg")
    )
    assert dip > 8 and smooth < 2


def test_waves_that_the_output_grid_aliases_are_datumed_at_their_true_angle():
    grid, time = Axis(60, 0, 30), Axis(300, 0, 0.004)
    surface = pulses(time, 0.25 + 0.0004 * grid.values, 35)  # aliased from 42 Hz
    found = redatum(surface, time, Spread([grid], 0), UNIFORM).datum
    assert decibels(found[INNER], pulses(time, 0.25 - 0.03 + 0.0004 * grid.values, 35)[INNER]) > 15


def test_damping_follows_the_noise():
    noisy = (RUGGED + np.random.default_rng(1).normal(0, RUGGED.std(), RUGGED.shape)) * KEPT
    chosen = score(noisy)
    assert chosen > score(noisy, damping=0.04) + 2 and chosen > max(score(noisy, damping=e) for e in (0.2, 0.5, 1)) - 1


def test_noisy_traces_are_down_weighted():
    wild = np.arange(96) % 17 == 8
    gather = RUGGED + wild[:, None] * np.random.default_rng(1).normal(0, 30 * RUGGED.std(), RUGGED.shape)
    assert score(gather) > 15
    assert score(gather, weights=1 - 0.99 * wild, method="cg", fmax=60) > 12 > score(gather, method="cg", fmax=60)


def test_trace_order_amplitude_and_mirrors_change_nothing():
    random = np.random.default_rng(2)
    x = random.uniform(0, 950, 60)
    gather, order, model = waves(x, 30), random.permutation(60), varying()
    found = redatum(gather, TIME, Spread([GRID], 30, x), model).datum
    for gain in (1e-12, 1e12):
        assert (
            decibels(redatum(gain * gather[order], TIME, Spread([GRID], 30, x[order]), model).datum / gain, found) > 50
        )
    mirror = Overburden(model.velocity[::-1], model.axes, model.datum)
    assert decibels(redatum(gather, TIME, Spread([GRID], 30, 950 - x), mirror).datum[::-1], found) > 40
    assert score(gather, Spread([GRID], 30, x)) > 18


AREA = [Axis(26, 0, 20), Axis(24, 0, 20)]
NODES = np.stack(np.meshgrid(*(axis.values for axis in AREA)), axis=-1).reshape(-1, 2)


def areal_score(record, model, **options):
    surface, truth = record.reshape(2, 24, 26, -1)
    surface = surface * (np.random.default_rng(0).random((24, 26, 1)) < 0.5)
    found = redatum(surface, Axis(record.shape[-1], 0, 0.008), Spread(AREA, 0), model, Options(**options)).datum
    return decibels(found[6:-6, 6:-6], truth[6:-6, 6:-6])


@pytest.mark.parametrize(("regularization", "least"), [("dip", 20), ("smooth", 12)])
def test_three_dimensions_in_closed_form(regularization, least):
    distance = np.sqrt(((NODES - 240) ** 2).sum(axis=1) + np.array([[300], [240]]) ** 2)
    record = pulses(Axis(40, 0, 0.008), distance / 2000, 15) / distance[..., None]
    model = Overburden(np.full((1, 1, 1), 2000.0), [Axis(1)] * 3, 60)
    assert areal_score(record, model, regularization=regularization, fmax=40) > least


def test_three_dimensions_by_finite_differences():
    y, x, _ = np.meshgrid(AREA[1].values, AREA[0].values, np.arange(17), indexing="ij")
    velocity = Data(2000 + 300 * np.sin(x / 150 + y / 250), [Axis(17, 0, 20), *AREA])
    points = np.c_[np.repeat([0, 60], len(NODES)), np.tile(NODES, (2, 1))]
    record = shot_gathers(velocity, [(300, 240, 240)], points, Axis(45, 0, 0.008), ricker(13, 0.008))
    assert areal_score(record, Overburden(velocity.values, velocity.axes, 60)) > 18


@pytest.mark.parametrize("finite_differences", [False, True])
def test_a_whole_line(finite_differences):
    time, offsets, shots = Axis(56, 0.2, 0.008), Axis(25, -240, 20), Axis(17, 300, 40)
    model = varying(130, 80) if finite_differences else Overburden(UNIFORM.velocity, UNIFORM.axes, 80)
    sx = np.repeat(shots.values, offsets.n)
    gx = sx + np.tile(offsets.values, shots.n)

    def record(depth):
        sources, receivers = (np.c_[x, depth(x)] for x in (sx, gx))
        if not finite_differences:
            return (
                line_source(time, np.hypot(gx - sx, 900 - sources[:, 1] - receivers[:, 1]), 2000, 12),
                sources,
                receivers,
            )
        velocity = Data(np.pad(model.velocity, ((0, 0), (0, 30)), "edge")[::2, ::2], [Axis(26, 0, 20), Axis(65, 0, 20)])
        geometry = (
            velocity,
            sources[:: offsets.n, ::-1],
            receivers[:, ::-1].reshape(shots.n, -1, 2),
            time,
            ricker(12, 0.008),
        )
        denser = np.ones((65, 1)) + (np.arange(26) > 21)
        reflected = shot_gathers(*geometry, density=denser) - shot_gathers(*geometry)
        return reflected.reshape(len(sx), -1), sources, receivers

    traces, sources, receivers = record(lambda x: 30 + 20 * np.sin(x / 90))
    truth = record(lambda x: 80 + 0 * x)[0].reshape(shots.n, offsets.n, -1)
    found = redatum_line(traces, time, sources, receivers, [offsets, shots], model, Options(iterations=18))
    inner = np.s_[4:-4, 7:-7]
    assert decibels(found[inner], truth[inner]) > 14 and decibels(traces.reshape(truth.shape)[inner], truth[inner]) < 0
