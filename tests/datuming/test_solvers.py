"""reg=smooth: every solver finds the stated minimum."""

import itertools

import numpy as np
import pytest

from datuming_support import GRID, HILLS, TIME, varying, waves
from rsfinv import Axis
from rsfinv.datuming import Options, Spread, redatum
from rsfinv.datuming.continuation import Continuation
from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.smooth import solve_block
from rsfinv.solvers.cyclic import cyclic_solver
from support import decibels

RANDOM = np.random.default_rng(0)


def noise(*shape):
    return (RANDOM.normal(size=shape) + 1j * RANDOM.normal(size=shape)).astype("c8")


def continuation(frequency, traces, depth=0):
    grid = PaddedGrid(Spread([Axis(traces, 0, 10)], depth), varying(traces))
    U = Continuation(grid, np.atleast_1d(frequency), 125)
    return U, U.blocks()[0]


@pytest.mark.parametrize("method", ["cg", "pcg", "direct"])
def test_against_a_dense_least_squares_solve(method):
    (U, block), weights, data = (
        continuation(25.0, 96, HILLS),
        RANDOM.choice([0, 0.5, 1], 96).astype("f4"),
        noise(1, 1, 96),
    )
    identity = np.eye(U.grid.size, dtype="c8")
    matrix = U.at(block)(identity[:, None])[:, 0].T
    stencil = np.roll(identity, 1, 0) - 2 * identity + np.roll(identity, -1, 0)
    system = np.r_[weights[:, None] * matrix, 0.4 * stencil].astype(complex)
    dense = np.linalg.lstsq(system, np.r_[weights * data[0, 0], 0 * stencil[0]], rcond=None)[0]
    found = solve_block(method, U, block, data, weights, 0.4, 2000, 1e-6)[0]
    assert decibels(found[0, 0], dense) > 55


@pytest.mark.parametrize("blocks", [1, 2, 3, 7])
def test_cyclic_cholesky(blocks):
    edges = np.cumsum([0, *RANDOM.integers(3, 6, blocks)])
    spans = [slice(*pair) for pair in itertools.pairwise(edges)]
    matrix, diagonal, coupling = 20 * np.eye(edges[-1], dtype=complex), [], []
    for own, following in zip(spans, spans[1:] + spans[:1], strict=True):
        diagonal.append(20 * np.eye(own.stop - own.start, dtype=complex))
        coupling.append(noise(*matrix[following, own].shape).astype(complex))
        matrix[following, own] += coupling[-1]
        matrix[own, following] += coupling[-1].conj().T
    right = noise(edges[-1], 2)
    solve = cyclic_solver([block[None] for block in diagonal], [block[None] for block in coupling])
    np.testing.assert_allclose(matrix @ solve(right[None])[0], right, atol=1e-9)


@pytest.mark.parametrize("frequency", [0.0, 3.0, 12.0, 45.0, [0.0, 1.0, 2.0], [20.0, 21.0, 22.0, 23.0]])
def test_pcg_needs_few_iterations_on_a_hard_case(frequency):
    U, block = continuation(frequency, 1024)
    weights = (RANDOM.random(1024) < 0.3).astype("f4") * (np.arange(1024) % 300 > 30)
    data = U.at(block)(noise(1, np.size(frequency), U.grid.size))

    def solve(method, block):
        return U.grid.crop(solve_block(method, U, block, data[:, block], weights, 0.05, 12, 0)[0])

    exact = np.concatenate([solve("direct", one) for one in U.blocks(1)], axis=1)
    assert decibels(solve("pcg", block), exact) > 40
    assert decibels(solve("cg", block), exact) < 30


def test_gathers_that_share_a_set_up_are_solved_as_if_alone():
    gather = waves(GRID.values, HILLS) * (np.arange(96) % 3 > 0)[:, None]
    gathers = np.array([gather, gather[::-1], -3 * gather, 0 * gather])
    arguments = TIME, Spread([GRID], HILLS), varying(), Options(method="pcg", fmax=30)
    together = redatum(gathers, *arguments).datum
    assert not together[3].any()
    for one, found in zip(gathers[:3], together, strict=False):
        assert decibels(found, redatum(one, *arguments).datum) > 70
