import numpy as np
from scipy import linalg

from rsfinv.solvers.jacobi import jacobi_cg


def test_it_solves_a_badly_scaled_system_and_leaves_fixed_unknowns_at_zero():
    random = np.random.default_rng(0)
    matrix = random.standard_normal((60, 12)) * np.geomspace(1, 1e3, 12)
    normal, damping, right = matrix.T @ matrix, random.random(12), random.standard_normal(12)
    free, whole = np.arange(12) != 5, matrix.T @ matrix + np.diag(damping)
    found = jacobi_cg(normal.dot, damping, right, free / whole.diagonal(), 12)
    np.testing.assert_allclose(found[free], np.linalg.solve(whole[free][:, free], right[free]), rtol=1e-7)
    assert found[5] == 0


def test_long_vectors_give_one_answer_on_any_number_of_threads(monkeypatch):
    random = np.random.default_rng(1)
    damping, right = (np.float32(3) + random.random(800_000, np.float32) for _ in range(2))

    def solve(threads):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        return jacobi_cg(
            lambda model: np.convolve(model, np.float32([1, 0, 1]), "same"), damping, right, 1 / damping, 99
        )

    exact = linalg.solveh_banded([np.ones(len(right)), damping], right)
    np.testing.assert_allclose(solve("1"), exact, atol=1e-4)
    np.testing.assert_array_equal(solve("3"), solve("1"))


def test_nothing_on_the_right_gives_nothing():
    assert not jacobi_cg(np.copy, np.ones(3), np.zeros(3), np.ones(3), 5).any()
