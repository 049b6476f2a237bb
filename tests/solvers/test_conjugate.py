"""Conjugate gradients against dense solves."""

import numpy as np
import pytest

from rsfinv.solvers.conjugate import cgls, row_dot


def problem(dtype, shape=(14, 9)):
    random = np.random.default_rng(0)
    matrix, data = (random.standard_normal((*size, 2)) @ [1, 1j] for size in (shape, shape[:-1]))
    return [(array if np.dtype(dtype).kind == "c" else array.real).astype(dtype) for array in (matrix, data)]


def solve(matrix, data, **options):
    return cgls(lambda m: matrix @ m, lambda r: matrix.conj().T @ r, data, **options)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64, np.complex128])
@pytest.mark.parametrize("damping", [0, 2])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_cgls_matches_a_dense_solve_however_long_it_runs(dtype, damping, scale):
    matrix, data = problem(dtype)
    exact = np.linalg.solve(matrix.conj().T @ matrix + damping**2 * np.eye(9), matrix.conj().T @ data)
    found = solve(matrix, data * dtype(scale), iterations=200, damping=damping)
    assert found.model.dtype == dtype
    np.testing.assert_allclose(found.model / scale, exact, atol=1e-4)


def test_tolerance_is_the_gradient_over_its_first_value():
    matrix, data = problem(np.complex128)
    found = solve(matrix, data, iterations=99, tolerance=0.05)
    gradient = np.linalg.norm(matrix.conj().T @ (data - matrix @ found.model)) / np.linalg.norm(matrix.conj().T @ data)
    assert found.gradient == pytest.approx(gradient) and gradient <= 0.05
    assert 0 < found.iterations < 9


def test_a_resumed_run_ends_where_a_whole_one_does():
    matrix, data = problem(np.complex64)
    saved = {}
    solve(matrix, data, iterations=2, damping=1, monitor=saved.update)
    resumed = solve(matrix, data, iterations=5, damping=1, resume=saved)
    np.testing.assert_array_equal(resumed.model, solve(matrix, data, iterations=5, damping=1).model)
    assert resumed.iterations == 5


def test_rows_are_solved_independently_and_zero_data_give_zeros():
    matrices, data = problem(np.complex64, (3, 14, 9))
    data[1] = 0
    found = cgls(
        lambda m: np.einsum("bij,bj->bi", matrices, m),
        lambda r: np.einsum("bij,bi->bj", matrices.conj(), r),
        data,
        iterations=99,
        tolerance=0.03,
        data_dot=row_dot,
        model_dot=row_dot,
    )
    for row in range(3):
        alone = solve(matrices[row], data[row], iterations=99, tolerance=0.03)
        np.testing.assert_allclose(found.model[row], alone.model, atol=1e-4)
        assert found.iterations[row] == alone.iterations
    assert not found.model[1].any()


def test_a_preconditioner_changes_the_count_and_not_the_answer():
    matrix, data = problem(np.complex128)
    inverse = np.linalg.inv(matrix.conj().T @ matrix)
    plain, exact = (
        solve(matrix, data, iterations=99, tolerance=1e-9, precondition=each) for each in (None, inverse.dot)
    )
    np.testing.assert_allclose(
        [plain.model, exact.model], [np.linalg.lstsq(matrix, data, rcond=None)[0]] * 2, atol=1e-7
    )
    assert exact.iterations == 1 and plain.iterations >= 9
