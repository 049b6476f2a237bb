"""Hermitian systems that are block tridiagonal on a ring, by scipy's banded Cholesky factorisation."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import linalg


def cyclic_solver(diagonal: Sequence[NDArray], coupling: Sequence[NDArray]) -> Callable[[NDArray], NDArray]:
    """A function that solves each system for right sides (system, row, column).

    ``diagonal[j]`` is block (j, j) of every system, and ``coupling[j]`` block (j + 1, j), counted round the ring. In
    the order first, last, second, last but one and so on, neighbours on the ring are at most two blocks apart.
    """
    count, widths = len(diagonal), [block.shape[-1] for block in diagonal]
    place = np.repeat([min(2 * j, 2 * (count - j) - 1) for j in range(count)], widths)
    order = np.argsort(place, kind="stable")
    starts = np.argsort(order)[np.cumsum(widths) - widths]
    bands = min(3 * max(widths), len(order))
    columns = np.zeros((len(diagonal[0]), len(order), bands), np.complex128)  # each from the diagonal down

    def add(row: int, column: int, block: NDArray) -> None:
        for k in range(widths[column] if starts[row] >= starts[column] else 0):
            lag = starts[row] - starts[column] - k
            columns[:, starts[column] + k, max(lag, 0) : lag + widths[row]] += block[:, max(-lag, 0) :, k]

    for j in range(count):
        add(j, j, diagonal[j])
        add((j + 1) % count, j, coupling[j])
        add(j, (j + 1) % count, coupling[j].conj().swapaxes(1, 2))
    factors = [linalg.cholesky_banded(each.T, overwrite_ab=True, lower=True, check_finite=False) for each in columns]

    def solve(right: NDArray) -> NDArray[np.complex128]:
        pairs = zip(factors, right[:, order], strict=True)
        solutions = [linalg.cho_solve_banded((factor, True), b, check_finite=False) for factor, b in pairs]
        return np.array(solutions)[:, np.argsort(order)]

    return solve
