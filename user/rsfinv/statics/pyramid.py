"""The refractor term as a sum of grids, each half as fine as the next."""

import itertools
import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rsfinv.solvers.sweep import blocks
from rsfinv.threads import parallel_map


class Pyramid:
    """Grids of (midpoint, sector, offset) that halve in midpoint from ``shape`` down to a single node.

    Where there are several sectors of azimuth, each grid also has a part that they all share. A model holds the
    grids, coarsest first, and ``parts`` indexes it. Their sum lies on the finest grid, which has ``nodes`` values.
    """

    def __init__(self, shape: list[int], sectors: int, offsets: int) -> None:
        shapes = [shape]
        while max(shapes[0]) > 1:
            shapes.insert(0, [n // 2 + 1 if n > 2 else 1 for n in shapes[0]])
        self._sectors, self._offsets, self._width = sectors, offsets, (sectors + (sectors > 1)) * offsets
        ends = np.cumsum([0, *map(math.prod, shapes)]) * self._width
        self._levels = [slice(start, stop) for start, stop in itertools.pairwise(ends)]
        self.size, self.nodes = int(ends[-1]), math.prod(shape) * sectors * offsets
        numbers = self._grids(np.arange(self.size, dtype=np.int32))
        self.parts = [part.ravel() for grid in numbers for part in np.split(grid, [offsets], axis=1) if part.size]
        *self._coarse, last = (
            reduce(sparse.kron, map(_refinement, coarse, fine)).tocsr() for coarse, fine in itertools.pairwise(shapes)
        )
        self._finest = [(rows, last[rows]) for rows in blocks(numbers[-1])]
        self._coarse_adjoints = [refinement.T.tocsr() for refinement in self._coarse]
        self._finest_adjoints = [(rows, refinement.T) for rows, refinement in self._finest]

    def _grids(self, model: NDArray) -> list[NDArray]:
        return [model[level].reshape(-1, self._width) for level in self._levels]

    def collapse(self, model: NDArray[np.float32], out: NDArray[np.float32]) -> None:
        """Write the sum of the grids."""
        total, *middle, finest = self._grids(model)
        for refinement, grid in zip(self._coarse, middle, strict=True):
            total = refinement @ total + grid
        sums = out.reshape(-1, self._sectors, self._offsets)

        def refine(rows: slice, refinement: sparse.csr_array) -> None:
            grid = (refinement @ total + finest[rows]).reshape(refinement.shape[0], -1, self._offsets)
            np.add(grid[:, -self._sectors :], grid[:, :1] if self._sectors > 1 else 0, out=sums[rows])

        parallel_map(lambda block: refine(*block), self._finest)

    def expand(self, terms: NDArray[np.float32], out: NDArray[np.float32]) -> None:
        """Write the adjoint of ``collapse``, applied to the sum of the rows of ``terms``."""
        *grids, finest = self._grids(out)
        terms = terms.reshape(len(terms), len(finest), -1)

        def coarsen(rows: slice, adjoint: sparse.csc_array) -> NDArray[np.float32]:
            finest[rows, -terms.shape[2] :] = sums = terms[:, rows].sum(axis=0)
            if self._sectors > 1:
                finest[rows, : self._offsets] = np.einsum("nso->no", sums.reshape(-1, self._sectors, self._offsets))
            return adjoint @ finest[rows]

        grids[-1][:] = reduce(np.add, parallel_map(lambda block: coarsen(*block), self._finest_adjoints))
        for level, adjoint in reversed(list(enumerate(self._coarse_adjoints))):
            grids[level][:] = adjoint @ grids[level + 1]


def cells(places: NDArray, nodes: int) -> tuple[NDArray[np.uint32], NDArray]:
    """For places from 0 to 1: the node before each, and the fraction of the way to the next."""
    where = places * (nodes - 1)
    before = np.minimum(np.floor(where), nodes - 2)
    return before.astype(np.uint32), where - before


def _refinement(coarse: int, fine: int) -> sparse.csr_array:
    """Linear interpolation between two grids with the same ends."""
    if coarse == 1:
        return sparse.csr_array(np.ones((fine, 1), np.float32))
    before, fraction = cells(np.linspace(0, 1, fine), coarse)
    entries, columns = np.c_[1 - fraction, fraction].ravel(), np.c_[before, before + 1].ravel().astype(np.int64)
    return sparse.csr_array((entries.astype(np.float32), columns, 2 * np.arange(fine + 1)), (fine, coarse))
