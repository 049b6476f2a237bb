import numpy as np
import pytest

from rsfinv.solvers.subspace import Subspace


def grown(kernel, data, fitted, steps, damping):
    subspace, vector, taken = Subspace(data.shape, steps), data, 0
    subspace.start(data, fitted)
    while taken < steps and subspace.grow(vector, lambda y: (kernel @ y).astype("f4")):
        vector, taken = subspace.solve(damping)[1], taken + 1
    return subspace, taken


@pytest.mark.parametrize("samples", [1, 30_000])
def test_it_reaches_the_dense_solution_and_finds_the_noise(samples):
    random, fitted = np.random.default_rng(0), np.arange(21) % 7 != 3
    factor = np.linalg.qr(random.standard_normal((21, 3)))[0] * [9, 6, 4]
    kernel = factor @ factor.T
    data = (factor @ random.standard_normal((3, samples)) + 0.5 * random.standard_normal((21, samples))).astype("f4")
    subspace, _ = grown(kernel, data, fitted, 6, 1.0)
    solution, residual = subspace.solve(2.0)
    exact = np.linalg.solve(kernel[fitted][:, fitted] + 4 * np.eye(18), data[fitted])
    np.testing.assert_allclose(solution[fitted], exact, atol=1e-4)
    np.testing.assert_allclose(residual, data - kernel @ solution - 4 * solution, atol=1e-3)
    assert not solution[~fitted].any()
    if samples > 1:
        assert 0.35 < subspace.best_damping(np.geomspace(0.04, 20, 80)) < 0.7


def test_it_stops_growing_when_the_space_is_spanned():
    data = np.array([[1], [2]], "f4")
    subspace, taken = grown(np.diag([1.0, 3]), data, np.ones(2, bool), 6, 1.0)
    assert taken == 2
    np.testing.assert_allclose(subspace.solve(1.0)[0], [[0.5], [0.5]], 1e-5)
