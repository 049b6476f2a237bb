import numpy as np
import pytest

from rsfinv.solvers.lapack import invert_lower, solve_normal


def test_a_triangle_is_inverted_in_place():
    matrix = np.tril(np.random.default_rng(0).standard_normal((7, 14)).view(complex) + 4 * np.eye(7))
    inverse = matrix.copy()
    invert_lower(inverse)
    np.testing.assert_allclose(inverse @ matrix, np.eye(7), atol=1e-12)


def test_singular_and_unfit_matrices_are_refused():
    with pytest.raises(np.linalg.LinAlgError):
        invert_lower(np.zeros((3, 3), complex))
    for unfit in (np.eye(3), np.eye(3, dtype=complex, order="F"), np.ones((3, 2), complex)):
        with pytest.raises(ValueError, match="matrix must be"):
            invert_lower(unfit)


@pytest.mark.parametrize("count", [4, 13])
def test_the_normal_equations_give_penalised_least_squares(count):
    random = np.random.default_rng(0)
    columns, data = (random.standard_normal((rows, 2 * count)).view(complex) for rows in (9, 3))
    roughness = random.standard_normal((9, 9))
    expected = np.linalg.lstsq(np.r_[columns.T, roughness], np.r_[data.T, np.zeros((9, 3))], rcond=None)[0]
    solve_normal(columns, (roughness.T @ roughness).astype(complex), model := data @ columns.conj().T)
    np.testing.assert_allclose(model, expected.T, atol=1e-7)


def test_a_penalty_of_another_size_never_reaches_lapack():
    with pytest.raises(ValueError, match="a value for each column"):
        solve_normal(np.ones((3, 2), complex), np.eye(2, dtype=complex), np.ones((1, 3), complex))
