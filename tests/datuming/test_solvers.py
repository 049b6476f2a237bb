"""reg=smooth: every solver finds the stated minimum."""

import itertools

import numpy as np
import pytest

from datuming_support import GRID, HILLS, TIME, varying, waves
from rsfinv import Axis
from rsfinv.datuming import Options, Spread, redatum
from rsfinv.datuming.path import Extrapolator, Path
from rsfinv.datuming.smooth import Solvers
from rsfinv.solvers.cyclic import CyclicCholesky
from support import decibels

RANDOM = np.random.default_rng(0)


def noise(*shape):
    return (RANDOM.normal(size=shape) + 1j * RANDOM.normal(size=shape)).astype("c8")


def run_at(frequency, traces, depth=0):
    path = Path(Spread([Axis(traces, 0, 10)], depth), varying(traces))
    return next(path.runs(np.atleast_1d(frequency), 125))


@pytest.mark.parametrize("method", ["cg", "pcg", "direct"])
def test_against_a_dense_least_squares_solve(method):
    run, weights, data = run_at(25.0, 96, HILLS), RANDOM.choice([0, 0.5, 1], 96).astype("f4"), noise(1, 1, 96)
    identity = np.eye(run.path.size, dtype="c8")
    matrix = Extrapolator(run).forward(identity[:, None])[:, 0].T
    stencil = np.roll(identity, 1, 0) - 2 * identity + np.roll(identity, -1, 0)
    system = np.r_[weights[:, None] * matrix, 0.4 * stencil].astype(complex)
    dense = np.linalg.lstsq(system, np.r_[weights * data[0, 0], 0 * stencil[0]], rcond=None)[0]
    found = getattr(Solvers(weights, Options(damping=0.4, tolerance=1e-6)), method)(run, data)[0]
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
    np.testing.assert_allclose(matrix @ CyclicCholesky(diagonal, coupling).solve(right), right, atol=1e-9)


@pytest.mark.parametrize("frequency", [0.0, 3.0, 12.0, 45.0, [0.0, 1.0, 2.0], [20.0, 21.0, 22.0, 23.0]])
def test_pcg_needs_few_iterations_on_a_hard_case(frequency):
    run = run_at(frequency, 1024)
    weights = (RANDOM.random(1024) < 0.3).astype("f4") * (np.arange(1024) % 300 > 30)
    data = Extrapolator(run).forward(noise(1, np.size(frequency), run.path.size))
    direct = Solvers(weights, Options(damping=0.05)).direct
    exact = np.concatenate([direct(one, data[:, one.rows])[0] for one in run.parts(1)], axis=1)[..., run.path.window[0]]
    solvers = Solvers(weights, Options(damping=0.05, tolerance=0, iterations=12))
    assert decibels(solvers.pcg(run, data)[0][..., run.path.window[0]], exact) > 40
    assert decibels(solvers.cg(run, data)[0][..., run.path.window[0]], exact) < 30


def test_gathers_that_share_a_set_up_are_solved_as_if_alone():
    gather = waves(GRID.values, HILLS) * (np.arange(96) % 3 > 0)[:, None]
    gathers = np.array([gather, gather[::-1], -3 * gather, 0 * gather])
    arguments = TIME, Spread([GRID], HILLS), varying(), Options(method="pcg", fmax=30)
    together = redatum(gathers, *arguments).datum
    assert not together[3].any()
    for one, found in zip(gathers[:3], together, strict=False):
        assert decibels(found, redatum(one, *arguments).datum) > 70
