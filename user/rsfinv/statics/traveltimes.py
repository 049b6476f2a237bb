"""The linear model of first-break times."""

import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from rsfinv.parallel import parallel_map
from rsfinv.statics import kernels
from rsfinv.statics.layout import Layout
from rsfinv.statics.pyramid import Pyramid, cells
from rsfinv.statics.survey import Survey

_SECTORS = 6  # of azimuth, in half a turn
_PICKS_PER_NODE = 16
_BLOCK = 2**18  # picks in one thread's task, or more if that would make over eight tasks


class Traveltimes(LinearOperator):
    """t = a(shot) + b(receiver) + c(midpoint, offset, azimuth).

    The refractor term c takes what stations cannot: moveout, lateral changes of velocity, and dip. The model is the
    stations, then c's pyramid of grids; ``parts`` indexes those, coarsest first.
    """

    def __init__(self, survey: Survey, layout: Layout) -> None:
        picks, self.stations = len(survey.time), len(survey.positions)
        self._sectors = _SECTORS if layout.areal else 1
        self._offsets = int(np.clip(picks ** (1 / 3) / 2, 3, 24))
        affordable = max(picks / (_PICKS_PER_NODE * self._offsets * self._sectors), 1)
        cell = max(layout.cell(affordable), 4 * layout.spacing)
        shape = [max(round(length / cell), 1) + 1 for length in layout.extent]
        self.dimensions = 1 + len(shape)  # in which c is interpolated

        strides = [math.prod(shape[axis + 1 :]) * self._sectors * self._offsets for axis in range(len(shape))]
        self._strides = np.array([*strides, 0][:2], np.uint32)
        size = max(_BLOCK, picks // 8 + 1)
        self._blocks = [slice(start, start + size) for start in range(0, picks, size)]
        self._indices, self._fractions = self._locate(survey, layout, shape)
        self._refractor = Pyramid(shape, self._sectors, self._offsets)
        self.parts = [self.stations + part for part in self._refractor.parts]
        super().__init__(np.float32, (picks, self.stations + self._refractor.size))

    def _locate(self, survey: Survey, layout: Layout, shape: list[int]) -> tuple[NDArray, NDArray]:
        """Each pick's shot, receiver and cell, and its place in the cell. Offset nodes crowd where curves bend."""
        fractions = np.zeros((len(survey.time), 3), np.float32)
        offset = (survey.offset - survey.offset.min()) / (np.ptp(survey.offset) or 1)
        cell, fractions[:, 0] = cells((np.sqrt(1 + 8 * offset) - 1) / 2, self._offsets)
        for axis, place in enumerate((layout.coordinates / layout.extent).astype(np.float32).T):
            node, fractions[:, 1 + axis] = cells((place[survey.shot] + place[survey.receiver]) / 2, shape[axis])
            cell += node * self._strides[axis]
        if layout.areal:
            dx, dy = (x[survey.receiver] - x[survey.shot] for x in layout.coordinates.astype(np.float32).T)
            sector = np.rint(np.arctan2(dx, dy) * (_SECTORS / np.pi)).astype(np.int32) % _SECTORS
            cell += sector.astype(np.uint32) * np.uint32(self._offsets)
        columns = survey.shot, survey.receiver, cell + self.stations
        return np.stack(columns, axis=1, dtype=np.uint32, casting="unsafe"), fractions

    def _matvec(self, model: NDArray) -> NDArray[np.float32]:
        model = np.asarray(model, np.float32).ravel()
        finest = np.r_[model[: self.stations], self._refractor.forward(model[self.stations :])]

        def forward(block: slice) -> NDArray:
            return kernels.forward(finest, self._indices[block], self._fractions[block], self._strides)

        return np.concatenate(parallel_map(forward, self._blocks))

    def _rmatvec(self, times: NDArray) -> NDArray[np.float32]:
        times, size = np.ascontiguousarray(times.ravel(), np.float32), self.stations + self._refractor.nodes

        def adjoint(block: slice) -> NDArray:
            return kernels.adjoint(times[block], self._indices[block], self._fractions[block], self._strides, size)

        finest = reduce(np.add, parallel_map(adjoint, self._blocks))
        return np.r_[finest[: self.stations], self._refractor.adjoint(finest[self.stations :])]

    def normal(self, weights: NDArray[np.float32], model: NDArray) -> NDArray[np.float32]:
        """A' diag(weights) A model."""
        return self.rmatvec(weights * self.matvec(model))
