"""Traveltimes against closed forms, and their derivatives against differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

from nearsurface_support import FAST, SLOW, first_breaks, refractor
from rsfinv.nearsurface.grid import Grid
from rsfinv.nearsurface.layers import LAYERS
from rsfinv.nearsurface.prior import CosineBasis, Spectrum
from rsfinv.nearsurface.profile import Profile
from rsfinv.nearsurface.rays import Pairs, first_arrivals, linearize
from rsfinv.nearsurface.start import draped
from support import assert_adjoint

LINE, AREA = Grid(np.zeros(2), 10.0, (1, 61)), Grid(np.zeros(2), 20.0, (31, 31))


def two_layers(grid, increase=0.0):
    return draped(Profile(SLOW, 1, FAST / SLOW, 15, 100, increase, 600), grid, np.zeros(grid.size))


def fan(grid, burial=0.0):
    receivers = np.random.default_rng(0).uniform(0, 600, (200, 2)) * [1, grid.areal]
    return Pairs(np.array([[203.0, 310.0 * grid.areal, burial]]), np.zeros(200, np.intp), receivers)


@pytest.mark.parametrize(("grid", "dip"), [(LINE, (0.05, 0)), (AREA, (0.04, 0.02))])
@pytest.mark.parametrize("burial", [0.0, 7.3])
def test_direct_and_head_waves_over_a_dipping_refractor(grid, dip, burial):
    layers, pairs = replace(two_layers(grid), thickness=refractor(grid.nodes, dip)), fan(grid, burial)
    exact = first_breaks(pairs.sources * [1, 1, 0], np.c_[pairs.receivers, np.zeros(200)], dip, burial)
    errors = first_arrivals(layers, pairs) - exact
    assert errors.min() > -1e-5  # no path beats Fermat's
    assert np.median(errors) < 2e-4 and np.percentile(errors, 98) < 1e-3  # the rest are at the crossover


def test_turning_rays_in_a_linear_gradient():
    layers, pairs, gradient = two_layers(LINE), fan(LINE), 6.0
    layers = replace(layers, slowness=1 / (SLOW + gradient * (layers.depth[:, 1:] + layers.depth[:, :-1]) / 2))
    exact = 2 / gradient * np.arcsinh(gradient * pairs.offsets / (2 * SLOW))
    np.testing.assert_allclose(first_arrivals(layers, pairs), exact, rtol=0.02)
    np.testing.assert_allclose(layers.vertical_time(np.zeros((1, 2)), np.array([80.0])), np.log(1.6) / gradient, 1e-3)


def test_rays_go_round_a_valley_and_not_through_the_air():
    ground = 60 - 0.2 * np.abs(LINE.nodes[:, 0] - 300)
    layers = draped(Profile(SLOW, 1, 1, 15, 100, 0, 600), LINE, ground)
    pairs = Pairs(np.zeros((1, 3)), np.zeros(1, np.intp), np.array([[600.0, 0]]))
    assert first_arrivals(layers, pairs)[0] == pytest.approx(2 * np.hypot(300, 60) / SLOW, rel=1e-3)


@pytest.mark.parametrize("grid", [LINE, AREA])
@pytest.mark.parametrize("burial", [0.0, 7.3, 22.0])
@pytest.mark.parametrize("part", [np.s_[:LAYERS], np.s_[LAYERS:]], ids=["slowness", "thickness"])
def test_the_jacobian_predicts_a_small_change(grid, burial, part):
    layers, pairs = two_layers(grid, increase=0.5), fan(grid, burial)
    change = np.zeros((grid.size, LAYERS + 1))
    change[:, part] = 0.003 * np.cos(grid.nodes @ [0.011, 0.007])[:, None]
    difference = (
        first_arrivals(layers.perturbed(change), pairs) - first_arrivals(layers.perturbed(-change), pairs)
    ) / 2
    predicted = linearize(layers, pairs)[1] @ change.ravel()
    assert (
        np.percentile(np.abs(predicted - difference), 80) < (0.25 if burial > 15 else 0.05) * np.abs(difference).mean()
    )


@pytest.mark.parametrize("grid", [LINE, AREA])
def test_the_cosine_basis_passes_the_dot_test(grid):
    basis = CosineBasis(two_layers(grid, increase=0.5))
    shape = Spectrum(basis).power_law.shape
    operator = LinearOperator(
        (grid.size * (LAYERS + 1), np.prod(shape)),
        matvec=lambda coefficients: basis(coefficients.reshape(shape)),
        rmatvec=lambda unknowns: basis.adjoint(unknowns.reshape(grid.size, -1)),
        dtype=np.float32,
    )
    assert_adjoint(operator)
