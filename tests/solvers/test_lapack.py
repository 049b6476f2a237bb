import numpy as np
import pytest

from rsfinv.solvers.lapack import invert_lower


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
