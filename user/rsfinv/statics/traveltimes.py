"""The linear model of first-break times."""

import itertools
import math
from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from rsfinv.solvers.sweep import sweep
from rsfinv.statics import kernels
from rsfinv.statics.layout import Layout
from rsfinv.statics.survey import Survey
from rsfinv.threads import parallel_map

_SECTORS = 6  # of azimuth, in half a turn
_PICKS_PER_NODE = 16
_CHUNK = 2**17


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
        # Chunks shrink, so that the threads finish together.
        bounds = (picks * (1 - np.linspace(1, 0, min(picks // _CHUNK, 9) + 2) ** 2)).astype(int)
        self._chunks = [slice(start, stop) for start, stop in itertools.pairwise(bounds)]
        self._sums = np.empty(
            (len(self._chunks), self.stations + math.prod(shape) * self._sectors * self._offsets), np.float32
        )
        super().__init__(np.float32, (picks, int(ends[-1])))

    def _locate(self, survey: Survey, layout: Layout, shape: list[int]) -> None:
        """Each pick's cell, and its place there. Offset nodes crowd at the near end, where curves bend."""
        self._indices = np.empty((len(survey.time), 3), np.uint32)
        self._fractions = np.zeros((len(survey.time), 3), np.float32)
        self._strides = np.zeros(2, np.uint32)
        self._strides[: len(shape)] = [
            math.prod(shape[axis + 1 :]) * self._sectors * self._offsets for axis in range(len(shape))
        ]
        nearest, span = survey.offset.min(), np.ptp(survey.offset) or 1
        places = np.ascontiguousarray((layout.coordinates / layout.extent).T, np.float32)

        def locate(indices: NDArray, fractions: NDArray, shot: NDArray, receiver: NDArray, offset: NDArray) -> None:
            cell, fractions[:, 0] = _cells((np.sqrt(1 + 8 * ((offset - nearest) / span)) - 1) / 2, self._offsets)
            sources, receivers = places.take(shot, axis=1), places.take(receiver, axis=1)
            for axis, middle in enumerate((sources + receivers) / 2):
                node, fractions[:, 1 + axis] = _cells(middle, shape[axis])
                cell += node * self._strides[axis]
            if layout.areal:
                steps = (receivers - sources) * layout.extent.astype(np.float32)[:, None]
                sector = np.rint(np.arctan2(*steps) * (_SECTORS / np.pi)).astype(np.int32) % _SECTORS
                cell += sector.astype(np.uint32) * np.uint32(self._offsets)
            indices[:, 0], indices[:, 1], indices[:, 2] = shot, receiver, cell + self.stations

        sweep(locate, self._indices, self._fractions, survey.shot, survey.receiver, survey.offset)

    def _grid(self, values: NDArray) -> NDArray:
        return values.reshape(-1, self._columns, self._offsets)

    def _matvec(self, model: NDArray) -> NDArray[np.float32]:
        flat, times = self._flat(model), np.empty(self.shape[0], np.float32)
        parallel_map(lambda chunk: kernels.predict(flat, *self._geometry(chunk), times[chunk]), self._chunks)
        return times

    def _rmatvec(self, times: NDArray) -> NDArray[np.float32]:
        times = np.ascontiguousarray(times.ravel(), np.float32)
        return self._summed(lambda chunk, sums: kernels.spread(times[chunk], *self._geometry(chunk), sums))

    def normal(self, weights: NDArray[np.float32], model: NDArray) -> NDArray[np.float32]:
        """A' diag(weights) A model, in one pass over the picks."""
        flat = self._flat(model)
        return self._summed(lambda chunk, sums: kernels.normal(flat, weights[chunk], *self._geometry(chunk), sums))

    def _geometry(self, chunk: slice) -> tuple[NDArray, NDArray, NDArray]:
        return self._indices[chunk], self._fractions[chunk], self._strides

    def _flat(self, model: NDArray) -> NDArray[np.float32]:
        """The stations, and the sum of the grids on the finest."""
        model, width = np.asarray(model, np.float32).ravel(), self._columns * self._offsets
        grid = model[self._levels[0]].reshape(-1, width)
        for refinement, level in zip(self._refinements, self._levels[1:], strict=True):
            grid = refinement @ grid + model[level].reshape(-1, width)
        grid = self._grid(grid)
        return np.r_[model[: self.stations], (grid[:, :1] + grid[:, 1:] if self._sectors > 1 else grid).ravel()]

    def _summed(self, add: Callable[[slice, NDArray[np.float32]], None]) -> NDArray[np.float32]:
        """Let each chunk of picks add to a flat model, and apply the adjoint of ``_flat``."""

        def part(number: int) -> None:
            self._sums[number] = 0
            add(self._chunks[number], self._sums[number])

        parallel_map(part, range(len(self._chunks)))
        flat = self._sums.sum(axis=0)
        grid = flat[self.stations :].reshape(-1, self._sectors, self._offsets)
        if self._sectors > 1:
            grid = np.concatenate([grid.sum(axis=1, keepdims=True), grid], axis=1)
        grids = [grid.reshape(len(grid), -1)]
        for refinement in reversed(self._refinements):
            grids.insert(0, refinement.T @ grids[0])
        return np.concatenate([flat[: self.stations], *(grid.ravel() for grid in grids)])


def _cells(places: NDArray, nodes: int) -> tuple[NDArray[np.uint32], NDArray]:
    """For places from 0 to 1: the node before each, and the fraction of the way to the next."""
    where = places * (nodes - 1)
    before = np.minimum(np.floor(where), nodes - 2)
    return before.astype(np.uint32), where - before


def _refinement(coarse: int, fine: int) -> sparse.csr_array:
    """Linear interpolation between two grids with the same ends."""
    if coarse == 1:
        return sparse.csr_array(np.ones((fine, 1), np.float32))
    before, fraction = _cells(np.linspace(0, 1, fine), coarse)
    entries, columns = np.c_[1 - fraction, fraction].ravel(), np.c_[before, before + 1].ravel().astype(np.int64)
    return sparse.csr_array((entries.astype(np.float32), columns, 2 * np.arange(fine + 1)), (fine, coarse))
