import numpy as np
import pytest

from rsfinv.solvers.banded import Cholesky, halves


def factored(matrix, width):
    def half(side):
        own = halves(len(matrix), width)[side]
        part = matrix[np.ix_(own, own)]
        return np.column_stack([np.r_[np.diag(part, -k), np.zeros(k)] for k in range(width + 1)])

    return Cholesky(half)


@pytest.mark.parametrize(("size", "width"), [(2, 1), (8, 7), (9, 7), (30, 1), (31, 4), (200, 70)])
def test_the_factor_is_that_of_the_dense_matrix(size, width):
    random = np.random.default_rng(size)
    root = np.tril(np.triu(random.standard_normal((size, size)), -width)) + 8 * np.eye(size)
    matrix, right = root @ root.T, random.standard_normal(size)
    factor = factored(matrix, width)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
    inverse = factor.backward(np.eye(size))
    np.testing.assert_allclose(inverse @ matrix @ inverse.T, np.eye(size), atol=1e-10)
    np.testing.assert_allclose(factor.forward(right), inverse @ right, atol=1e-12)


@pytest.mark.parametrize("place", [0, 5, 10])
def test_an_indefinite_matrix_is_refused(place):
    with pytest.raises(np.linalg.LinAlgError):
        factored(np.diag(np.where(np.arange(11) == place, -1.0, 1.0)), 1)
