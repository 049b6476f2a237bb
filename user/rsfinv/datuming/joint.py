"""The joint inversion for sources and receivers at the datum, between two pieces of a line.

At each frequency the traces are a matrix P of sources by receivers, and so is the wavefield X with both ends at the
datum, here in plane waves. With weights W that are zero where no trace was recorded, it minimises

    |W (P - U_s X U_g^T)|^2 + eps^2 |X / S|^2,    with X = X^T.

The symmetry is reciprocity, by which every receiver stands in for a missing shot. S is the prior's standard deviation.
It depends on the dip along midpoints, p_s + p_g, and a first pass over a few frequencies estimates it and eps.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rsfinv.datuming.linear import IDENTITY, Operator, diagonal, stacked
from rsfinv.datuming.pieces import Piece, PlaneWaveBasis
from rsfinv.parallel import parallel_map
from rsfinv.solvers.conjugate import cgls
from rsfinv.waves.phaseshift import Field

ITERATIONS = 12
_TOLERANCE = 0.005  # of the gradient's first norm
_FIRST_PASS = 4  # iterations
_DIPS = np.linspace(-2.4, 2.4, 81)  # sums of the two sines at which the prior is estimated
_LEAST_PRIOR = 0.1  # of the greatest: less removes more noise, and more of the weak dipping events
_LEAST_DAMPING = 0.01

_TRANSPOSE = Operator(np.transpose, np.transpose)
_SYMMETRIC_PART = Operator(*[lambda X: (X + X.T) * np.float32(0.5)] * 2)

Prior = Callable[[NDArray], NDArray]


class Solution(NamedTuple):
    """A tile at one frequency. ``X`` and ``predicted`` have an entry for each of its blocks."""

    X: list[Field]
    predicted: list[Field]  # at the block's traces
    waves: list[slice]  # of the two pieces
    dips: NDArray[np.float32]  # of X[0]'s elements
    taper: NDArray[np.float32]
    iterations: int


class Block:
    """The traces whose sources lie in one piece and whose receivers lie in another, as cells of the matrix P."""

    def __init__(self, pieces: tuple[Piece, Piece], ends: NDArray[np.intp], weights: NDArray) -> None:
        self.traces = np.flatnonzero(np.isin(ends[0], pieces[0].stations) & np.isin(ends[1], pieces[1].stations))
        (sources, row), (receivers, column) = (np.unique(end[self.traces], return_inverse=True) for end in ends)
        self.sources = np.searchsorted(pieces[0].stations, sources)
        self.receivers = np.searchsorted(pieces[1].stations, receivers)
        self.cells, self.size = row * len(receivers) + column, len(sources) * len(receivers)
        # Repeated traces share a cell, which holds their weighted mean.
        squares = weights[self.traces] ** 2
        self.W = np.sqrt(np.bincount(self.cells, squares, self.size)).astype(np.float32)
        entries = (squares / self.W[self.cells]).astype(np.float32), (self.cells, np.arange(len(self.traces)))
        self._binning = sparse.csr_array(entries, (self.size, len(self.traces)))

    def weighted_data(self, spectrum: Field) -> Field:
        """W P, flattened, from one frequency of all the line's traces."""
        return self._binning @ spectrum[self.traces]

    def continuation(self, source_side: PlaneWaveBasis, receiver_side: PlaneWaveBasis) -> Operator:
        """X -> U_s X U_g^T, flattened."""
        U_s, U_g = source_side.U[self.sources], receiver_side.U[self.receivers]
        U_s_adjoint, U_g_conjugate = U_s.conj().T, U_g.conj()
        return Operator(
            lambda X: np.linalg.multi_dot([U_s, X, U_g.T]).ravel(),
            lambda P: np.linalg.multi_dot([U_s_adjoint, P.reshape(len(U_s), len(U_g)), U_g_conjugate]),
        )


class Tile:
    """The part of X between two pieces, which may be the same. ``blocks`` are the traces that run each way."""

    def __init__(self, first: Piece, second: Piece, ends: NDArray[np.intp], weights: NDArray) -> None:
        self.ways = [(first, second)] if first is second else [(first, second), (second, first)]
        self.blocks = [Block(way, ends, weights) for way in self.ways]
        self._traces = np.concatenate([block.traces for block in self.blocks])
        self._weights = weights[self._traces]

    def solve(self, spectrum: Field, frequency: float, prior: Prior, eps: float, iterations: int) -> Solution:
        """The minimum at one frequency."""
        sides = [piece.at(frequency) for piece in self.ways[0]]
        reciprocity = [_SYMMETRIC_PART] if len(self.blocks) == 1 else [IDENTITY, _TRANSPOSE]
        U = [block.continuation(*way) for block, way in zip(self.blocks, (sides, sides[::-1]), strict=False)]
        dips, taper = np.add.outer(sides[0].sine, sides[1].sine), np.outer(sides[0].taper, sides[1].taper)
        S = diagonal(taper * prior(dips))

        rows = [diagonal(block.W) @ U[i] @ reciprocity[i] for i, block in enumerate(self.blocks)]
        A = reduce(lambda top, bottom: stacked(top, bottom, self.blocks[0].size), rows) @ S
        b = np.concatenate([block.weighted_data(spectrum) for block in self.blocks])
        found = cgls(A.forward, A.adjoint, b, iterations=iterations, tolerance=_TOLERANCE, damping=eps)

        X = [each(S(found.model)) for each in reciprocity]
        predicted = [U[i](X[i])[block.cells] for i, block in enumerate(self.blocks)]
        return Solution(X, predicted, [side.waves for side in sides], dips, taper, int(found.iterations))

    def misfit(self, spectra: Field, frequencies: NDArray, prior: Prior, eps: float) -> float:
        """The norm of the weighted residual over that of the data, at some frequencies."""

        def share(i: int) -> float:
            predicted = np.concatenate(self.solve(spectra[i], frequencies[i], prior, eps, ITERATIONS).predicted)
            return self._mean_square(spectra[i], predicted) / (self._mean_square(spectra[i], 0 * predicted) or 1)

        return float(np.sqrt(np.mean(parallel_map(share, range(len(frequencies))))))

    def _mean_square(self, spectrum: Field, predicted: Field) -> float:
        return float(np.mean(np.abs(self._weights * (spectrum[self._traces] - predicted)) ** 2))

    def estimate_prior(self, spectra: Field, frequencies: NDArray) -> tuple[Prior, float]:
        """S as a function of dip, and eps, from a first pass without a prior over some frequencies."""

        def first_pass(i: int) -> tuple[NDArray, NDArray, float]:
            found = self.solve(spectra[i], frequencies[i], np.ones_like, _LEAST_DAMPING, _FIRST_PASS)
            bins = np.rint(np.interp(found.dips.ravel(), _DIPS, np.arange(len(_DIPS)))).astype(np.intp)
            power, count = (np.bincount(bins, v.ravel() ** 2, len(_DIPS)) for v in (np.abs(found.X[0]), found.taper))
            return power, count, self._mean_square(spectra[i], np.concatenate(found.predicted))

        powers, counts, noises = map(np.array, zip(*parallel_map(first_pass, range(len(frequencies))), strict=True))
        power = powers.sum(axis=0) / (counts.sum(axis=0) + 0.01 * counts.sum(axis=0).max())
        if not power.any():
            return np.ones_like, 1.0
        # Noise has every dip alike, so it is the floor of this spectrum.
        floor = np.median(power[np.abs(_DIPS) < 1.2]) / power.max()
        variance = np.maximum(power / power.max() - floor, 0) + max(floor, _LEAST_PRIOR) ** 2
        deviation = np.sqrt(variance / variance.max())
        signal = np.sum(powers.sum(axis=1) / (counts @ deviation**2))
        eps = max(float(np.sqrt(noises.sum() / signal)), _LEAST_DAMPING)
        return lambda dips: np.interp(dips, _DIPS, deviation).astype(np.float32), eps
