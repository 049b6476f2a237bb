import numpy as np
import pytest

from rsfinv.solvers.subspace import damped_solution


@pytest.mark.parametrize("samples", [1, 30_000])
def test_it_reaches_the_dense_solution_and_finds_the_noise(samples):
    random, fitted = np.random.default_rng(0), np.arange(21) % 7 != 3
    factor = np.linalg.qr(random.standard_normal((21, 3)))[0] * [9, 6, 4]
    kernel = factor @ factor.T
    data = (factor @ random.standard_normal((3, samples)) + 0.5 * random.standard_normal((21, samples))).astype("f4")
    solution, misfit, eps = damped_solution(lambda y: kernel @ y, data, data, fitted, 1.0, 6)
    exact = np.linalg.solve(kernel[fitted][:, fitted] + eps**2 * np.eye(18), data[fitted])
    assert np.linalg.norm(solution[fitted] - exact) < 1e-3 * np.linalg.norm(exact)
    np.testing.assert_allclose(misfit, data - kernel @ solution, atol=1e-2)
    assert not solution[~fitted].any()
    if samples > 1:
        assert 0.35 < eps < 0.7


def test_it_stops_growing_when_the_space_is_spanned():
    data, calls = np.array([[1], [2]], "f4"), []
    solution, _, eps = damped_solution(lambda y: calls.append(y) or [[1], [3]] * y, data, data, np.ones(2, bool), 1, 6)
    assert len(calls) == 2 and eps == 1
    np.testing.assert_allclose(solution, [[0.5], [0.5]], 1e-5)
