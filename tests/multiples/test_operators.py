"""The operators are adjoint, and their products are the stated ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from Recipes.analytic import pulses
from rsfinv import Axis
from rsfinv.multiples.band import Band
from rsfinv.multiples.damped import DampedBand
from rsfinv.multiples.grid import Grid
from rsfinv.multiples.operators import MissingTraces, SurfaceFeedback
from rsfinv.multiples.problem import Problem
from rsfinv.solvers.onenorm import project, threshold
from rsfinv.solvers.projected import Iterate, projected_gradient
from support import assert_adjoint, decibels

GRIDS = st.sampled_from([Grid((7,), (10,)), Grid((3, 4), (10, 10)), Grid((41,), (10,), 3), Grid((1,), (10,))])


def problem_on(grid, samples, fmax=125, **choices):
    band = Band(Axis(samples, 0, 0.004), fmax)
    data = np.random.default_rng(0).normal(size=(grid.stations, grid.columns, band.compact_time.n))
    held = grid.number(*grid.pairs(np.arange(data[..., 0].size))) >= 0
    return Problem((data * held.reshape(*data.shape[:2], 1)).astype("f4"), grid, band, 30, **choices)


@given(GRIDS, st.integers(8, 31), st.sampled_from([40, 110]), st.booleans())
def test_dot(grid, samples, fmax, oblique):
    problem, random = problem_on(grid, samples, fmax, tmin=0.01, taper=2, oblique=oblique), np.random.default_rng(1)
    operator = SurfaceFeedback(problem)
    operator.set_wavelet(problem.band.delays(0.008)[:, 0])
    assert_adjoint(operator)
    held = problem.data.any(axis=-1)
    missing = held & (random.random(held.shape) < 0.4) if held.size > 1 else held
    scales = [random.random((mask.sum(), problem.data.shape[-1]), "f4") for mask in (missing, held)]
    masks = {"missing": missing, "model_weight": scales[0], "recorded": held, "data_weight": scales[1]}
    assert_adjoint(MissingTraces(problem, 0.1 * problem.downgoing(), problem.new_spectra(), **masks))


def test_the_model_is_a_convolution_over_stations_and_time():
    problem = problem_on(Grid((5,), (10,)), 16)
    green = np.random.default_rng(1).normal(size=(5, 5, 16)).astype("f4")
    operator = SurfaceFeedback(problem)
    operator.set_wavelet(2 * problem.band.delays(0.004)[:, 0])
    expected = 2 * np.pad(green, ((0, 0), (0, 0), (1, 0)))[..., :16]
    for shot, middle, receiver in np.ndindex(5, 5, 5):
        expected[shot, receiver] -= np.convolve(green[shot, middle], problem.data[middle, receiver])[:16]
    assert decibels(operator.matvec(green.ravel()), expected.ravel()) > 100


def pulse_problem(start, fmax, **choices):
    """A 20 Hz pulse on each trace, at any time to the record's end, so that much would wrap round."""
    time = Axis(200, start, 0.004)
    traces = pulses(time, np.random.default_rng(0).uniform(start + 0.1, time.last - 0.1, 25), 20).reshape(5, 5, -1)
    band = Band(time, fmax)
    return traces, Problem(band.traces(band.spectra(traces, False)).copy(), Grid((5,), (10,)), band, 20, **choices)


@pytest.mark.parametrize("start", [0, 0.1])
def test_damping_shortens_the_transforms_and_keeps_the_convolution(start):
    traces, problem = pulse_problem(start, 70, wavelet_length=0.05)
    band, random, delay = problem.band, np.random.default_rng(1), round(start / 0.004)
    assert DampedBand.of(band, problem.power(), 0.05).length <= 0.63 * band.length
    green, expected = random.normal(size=traces.shape).astype("f4"), np.zeros(traces.shape)
    for shot, middle, receiver in np.ndindex(5, 5, 5):
        whole = np.convolve(green[shot, middle], traces[middle, receiver])
        expected[shot, receiver, delay:] -= whole[: 200 - delay]
    assert decibels(SurfaceFeedback(problem).multiples(green), expected) > 40

    wavelet = pulses(Axis(41, -0.08, 0.004), np.zeros(1), 20)[0]
    spectrum = band.delays(0.004 * np.arange(-20, 21)) @ wavelet
    green[..., :25] = green[..., -25:] = 0
    expected = np.apply_along_axis(np.convolve, -1, green, wavelet, "same")
    term = SurfaceFeedback(problem).wavelet_term(spectrum, green)
    assert decibels(term, band.traces(band.spectra(expected, False))) > 60


@pytest.mark.parametrize("oblique", [False, True])
def test_dot_when_damped(oblique):
    problem = pulse_problem(0, 70, tmin=0.05, oblique=oblique)[1]
    operator = SurfaceFeedback(problem)
    operator.set_wavelet(np.exp(-(((problem.band.frequencies - 20) / 15) ** 2)))
    assert_adjoint(operator)


@pytest.mark.parametrize(("fmax", "lead"), [(25, 0.05), (70, 0.4)])
def test_no_damping_for_a_cut_through_the_spectrum_or_a_long_wavelet(fmax, lead):
    problem = pulse_problem(0, fmax)[1]
    band = DampedBand.of(problem.band, problem.power(), lead)
    assert band.length == problem.band.length and (band.damping() == 1).all()


@given(st.integers(0, 99), st.floats(0.01, 1.5), st.sampled_from([1e-12, 1, 1e12]))
def test_projection_lands_on_the_ball(seed, share, gain):
    values = gain * np.random.default_rng(seed).standard_t(3, (9, 400)).astype("f4")
    size = np.abs(values).sum(dtype=float)
    values = project(values, share * size)
    np.testing.assert_allclose(np.abs(values).sum(dtype=float), min(share, 1) * size, rtol=2e-3)


@pytest.mark.parametrize("share", [0.02, 0.9], ids=["few values stay", "most stay"])
def test_the_level_is_that_of_a_full_sort(share):
    values = np.random.default_rng(0).standard_t(3, (40, 20_000)).astype("f4")
    sizes = np.sort(np.abs(values), axis=None)[::-1].astype(float)
    levels = (np.cumsum(sizes) - share * sizes.sum()) / np.arange(1, sizes.size + 1)
    before = values.copy()
    assert threshold(values, share * sizes.sum()) == pytest.approx(levels.max(), rel=2e-3)
    assert (values == before).all()


def test_projected_gradients_recover_a_sparse_vector():
    random = np.random.default_rng(0)
    matrix, truth = random.normal(size=(60, 150)), np.zeros((1, 150))
    truth[0, random.permutation(150)[:6]] = random.normal(size=6)
    found = Iterate(0 * truth, truth @ matrix.T)
    for _ in range(30):
        found = projected_gradient(lambda x: x @ matrix.T, lambda y: y @ matrix, found, target=1e-3, steps=60)
    assert decibels(found.model, truth) > 30
