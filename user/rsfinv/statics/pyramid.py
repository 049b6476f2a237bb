"""The refractor term as a sum of grids, each half as fine as the next."""

import itertools
import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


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
        self._refinements = [
            reduce(sparse.kron, map(_refinement, coarse, fine)).tocsr() for coarse, fine in itertools.pairwise(shapes)
        ]

    def _grids(self, model: NDArray) -> list[NDArray]:
        return [model[level].reshape(-1, self._width) for level in self._levels]

    def forward(self, model: NDArray[np.float32]) -> NDArray[np.float32]:
        """The sum of the grids, on the finest."""
        total, *finer = self._grids(model)
        for refinement, grid in zip(self._refinements, finer, strict=True):
            total = refinement @ total + grid
        total = total.reshape(len(total), -1, self._offsets)
        return (total[:, :1] + total[:, 1:] if self._sectors > 1 else total).ravel()

    def adjoint(self, finest: NDArray[np.float32]) -> NDArray[np.float32]:
        """The adjoint of ``forward``."""
        total = finest.reshape(-1, self._sectors, self._offsets)
        if self._sectors > 1:
            total = np.concatenate([total.sum(axis=1, keepdims=True), total], axis=1)
        grids = [total.reshape(-1, self._width)]
        for refinement in reversed(self._refinements):
            grids.insert(0, refinement.T @ grids[0])
        return np.concatenate(grids).ravel()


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
