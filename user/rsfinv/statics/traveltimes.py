"""The linear model of first-break times."""

import itertools
import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from rsfinv.statics import kernels
from rsfinv.statics.layout import Layout
from rsfinv.statics.survey import Survey
from rsfinv.threads import parallel_map

_SECTORS = 6  # of azimuth, in half a turn
_PICKS_PER_NODE = 16
_CHUNK = 2**18


class Traveltimes(LinearOperator):
    """t = a(shot) + b(receiver) + c(midpoint, offset, azimuth).

    The refractor term c takes what stations cannot: moveout, lateral changes of velocity, and dip. It is a sum of
    grids that halve in midpoint down to a single node. Over an area each grid has a part that all azimuths share,
    and one for each sector. The model is the stations, then the grids, coarsest first; ``parts`` indexes them.
    """

    def __init__(self, survey: Survey, layout: Layout) -> None:
        picks, self.stations = len(survey.time), len(survey.positions)
        self._sectors = _SECTORS if layout.areal else 1
        self._offsets = int(np.clip(picks ** (1 / 3) / 2, 3, 24))
        affordable = max(picks / (_PICKS_PER_NODE * self._offsets * self._sectors), 1)
        cell = max(layout.cell(affordable), 4 * layout.spacing)
        shape = [max(round(length / cell), 1) + 1 for length in layout.extent]
        self._locate(survey, layout, shape)

        shapes = [shape]
        while max(shapes[0]) > 1:
            shapes.insert(0, [n // 2 + 1 if n > 2 else 1 for n in shapes[0]])
        self._refinements = [
            reduce(sparse.kron, map(_refinement, coarse, fine)).tocsr() for coarse, fine in itertools.pairwise(shapes)
        ]
        self._columns = 1 + _SECTORS * layout.areal
        ends = self.stations + np.cumsum([0, *map(math.prod, shapes)]) * self._columns * self._offsets
        self._levels = [slice(start, stop) for start, stop in itertools.pairwise(ends)]
        numbers = [self._grid(np.arange(level.start, level.stop)) for level in self._levels]
        self.parts = [part.ravel() for grid in numbers for part in (grid[:, :1], grid[:, 1:]) if part.size]
        self._flat_size = self.stations + math.prod(shape) * self._sectors * self._offsets
        bounds = np.linspace(0, picks, min(picks // _CHUNK, 7) + 2).astype(int)
        self._chunks = [slice(start, stop) for start, stop in itertools.pairwise(bounds)]
        super().__init__(np.float64, (picks, int(ends[-1])))

    def _locate(self, survey: Survey, layout: Layout, shape: list[int]) -> None:
        """Each pick's cell, and its place there. Offset nodes crowd at the near end, where curves bend."""
        self._indices = np.empty((len(survey.time), 3), np.uint32)
        self._fractions = np.zeros((len(survey.time), 3), np.float32)
        self._strides = np.zeros(2, np.uint32)
        reach = (survey.offset - survey.offset.min()) / (np.ptp(survey.offset) or 1)
        cell, self._fractions[:, 0] = _cells((np.sqrt(1 + 8 * reach) - 1) / 2, self._offsets)
        places = (layout.coordinates / layout.extent).astype(np.float32).T
        for axis, place in enumerate(places):
            self._strides[axis] = math.prod(shape[axis + 1 :]) * self._sectors * self._offsets
            node, self._fractions[:, 1 + axis] = _cells((place[survey.shot] + place[survey.receiver]) / 2, shape[axis])
            cell += node * self._strides[axis]
        if layout.areal:
            steps = (place[survey.receiver] - place[survey.shot] for place in layout.coordinates.astype(np.float32).T)
            sector = np.rint(np.arctan2(*steps) * (_SECTORS / np.pi)) % _SECTORS
            cell += sector.astype(np.uint32) * np.uint32(self._offsets)
        self._indices[:, 0], self._indices[:, 1], self._indices[:, 2] = (
            survey.shot,
            survey.receiver,
            cell + self.stations,
        )

    def _grid(self, values: NDArray) -> NDArray:
        return values.reshape(-1, self._columns, self._offsets)

    def _matvec(self, model: NDArray) -> NDArray[np.float32]:
        model, width = model.ravel(), self._columns * self._offsets
        grid = model[self._levels[0]].reshape(-1, width)
        for refinement, level in zip(self._refinements, self._levels[1:], strict=True):
            grid = refinement @ grid + model[level].reshape(-1, width)
        grid = self._grid(grid)
        flat = np.r_[model[: self.stations], (grid[:, :1] + grid[:, 1:] if self._sectors > 1 else grid).ravel()]
        times = np.empty(self.shape[0], np.float32)
        parallel_map(lambda chunk: kernels.predict(flat, *self._geometry(chunk), times[chunk]), self._chunks)
        return times

    def _rmatvec(self, times: NDArray) -> NDArray[np.float64]:
        times = np.ascontiguousarray(times.ravel(), np.float32)

        def part(chunk: slice) -> NDArray[np.float64]:
            sums = np.zeros(self._flat_size)
            kernels.spread(times[chunk], *self._geometry(chunk), sums)
            return sums

        flat = reduce(np.add, parallel_map(part, self._chunks))
        grid = flat[self.stations :].reshape(-1, self._sectors, self._offsets)
        if self._sectors > 1:
            grid = np.concatenate([grid.sum(axis=1, keepdims=True), grid], axis=1)
        grids = [grid.reshape(len(grid), -1)]
        for refinement in reversed(self._refinements):
            grids.insert(0, refinement.T @ grids[0])
        return np.concatenate([flat[: self.stations], *(grid.ravel() for grid in grids)])

    def _geometry(self, chunk: slice) -> tuple[NDArray, NDArray, NDArray]:
        return self._indices[chunk], self._fractions[chunk], self._strides


def _cells(places: NDArray, nodes: int) -> tuple[NDArray[np.uint32], NDArray]:
    """For places from 0 to 1: the node before each, and the fraction of the way to the next."""
    where = places * (nodes - 1)
    before = np.minimum(np.floor(where), nodes - 2)
    return before.astype(np.uint32), where - before


def _refinement(coarse: int, fine: int) -> sparse.csr_array:
    """Linear interpolation between two grids with the same ends."""
    if coarse == 1:
        return sparse.csr_array(np.ones((fine, 1)))
    before, fraction = _cells(np.linspace(0, 1, fine), coarse)
    entries, columns = np.c_[1 - fraction, fraction].ravel(), np.c_[before, before + 1].ravel().astype(np.int64)
    return sparse.csr_array((entries, columns, 2 * np.arange(fine + 1)), (fine, coarse))
