"""The operator is adjoint, and right."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from datuming_support import GRID, HILLS, INNER, TIME, UNIFORM, varying, waves
from Recipes.analytic import pulses
from rsfinv import Axis
from rsfinv.datuming import NonstationaryPhaseShift, Overburden, Spread
from support import assert_adjoint, decibels


@given(st.integers(1, 23), st.integers(2, 31), st.booleans(), st.booleans(), st.sampled_from([10, -7]))
def test_dot(traces, samples, loose, areal, step):
    random = np.random.default_rng(traces)
    grid = [Axis(traces, 300, step), *[Axis(3, 50, 12)] * areal]
    model = Overburden(
        random.uniform(1500, 2500, (2,) * areal + (7, 5)),
        [Axis(5, 0, 20), Axis(7, 0, 100), *[Axis(2, 0, 99)] * areal],
        30,
    )
    count = 9 if loose else traces * 3**areal
    positions = random.uniform([250, 40][: len(grid)], [350, 80][: len(grid)], (9, len(grid))) if loose else None
    spread = Spread(grid, random.uniform(10, 45, count), positions)
    assert_adjoint(NonstationaryPhaseShift(spread, model, Axis(samples, 0.1, 0.008)), 3e-4)


@pytest.mark.parametrize("angle", [0, 30, -50])
def test_a_plane_wave_arrives_on_time(angle):
    grid, time = Axis(256, -1280, 10), Axis(400, -0.8, 0.004)
    sine, cosine = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    operator = NonstationaryPhaseShift(Spread([grid], 0), UNIFORM, time)
    found = operator.matvec(pulses(time, grid.values * sine / 2000, 25).ravel()).reshape(256, -1)
    assert decibels(found[100:156], pulses(time, (grid.values * sine + 100 * cosine) / 2000, 25)[100:156]) > 30


@pytest.mark.parametrize("lift", [0, 70, 120], ids=["below", "through", "above"])
def test_rugged_traces_off_the_grid_for_a_datum_anywhere(lift):
    x = GRID.values[INNER] + 3.7
    depth = HILLS[INNER] + lift
    operator = NonstationaryPhaseShift(Spread([GRID], depth, x), UNIFORM, TIME)
    assert decibels(operator.matvec(waves(GRID.values, 100).ravel()), waves(x, depth).ravel()) > 17


def test_mirror_symmetry():
    model, datum = varying(), waves(GRID.values, 100)
    mirror = Overburden(model.velocity[::-1], model.axes, model.datum)
    one = NonstationaryPhaseShift(Spread([GRID], HILLS), model, TIME).matvec(datum.ravel())
    other = NonstationaryPhaseShift(Spread([GRID], HILLS[::-1]), mirror, TIME).matvec(datum[::-1].ravel())
    assert decibels(other.reshape(datum.shape)[::-1].ravel(), one) > 80
