"""The linear model of first-break times."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from rsfinv.solvers.sweep import shrinking_runs, sweep
from rsfinv.statics import kernels
from rsfinv.statics.layout import Layout
from rsfinv.statics.pyramid import Pyramid, cells
from rsfinv.statics.survey import Survey
from rsfinv.threads import parallel_map

_SECTORS = 6  # of azimuth, in half a turn
_PICKS_PER_NODE = 16
_CHUNK = 2**17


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
        self._locate(survey, layout, shape)

        self._refractor = Pyramid(shape, self._sectors, self._offsets)
        self.parts = [self.stations + part for part in self._refractor.parts]
        self._chunks = shrinking_runs(picks, min(picks // _CHUNK, 9) + 1)
        self._sums = np.empty((len(self._chunks), self.stations + self._refractor.nodes), np.float32)
        super().__init__(np.float32, (picks, self.stations + self._refractor.size))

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
            cell, fractions[:, 0] = cells((np.sqrt(1 + 8 * ((offset - nearest) / span)) - 1) / 2, self._offsets)
            sources, receivers = places.take(shot, axis=1), places.take(receiver, axis=1)
            for axis, middle in enumerate((sources + receivers) / 2):
                node, fractions[:, 1 + axis] = cells(middle, shape[axis])
                cell += node * self._strides[axis]
            if layout.areal:
                steps = (receivers - sources) * layout.extent.astype(np.float32)[:, None]
                sector = np.rint(np.arctan2(*steps) * (_SECTORS / np.pi)).astype(np.int32) % _SECTORS
                cell += sector.astype(np.uint32) * np.uint32(self._offsets)
            indices[:, 0], indices[:, 1], indices[:, 2] = shot, receiver, cell + self.stations

        sweep(locate, self._indices, self._fractions, survey.shot, survey.receiver, survey.offset)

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
        model, flat = np.asarray(model, np.float32).ravel(), np.empty_like(self._sums[0])
        flat[: self.stations] = model[: self.stations]
        self._refractor.collapse(model[self.stations :], flat[self.stations :])
        return flat

    def _summed(self, add: Callable[[slice, NDArray[np.float32]], None]) -> NDArray[np.float32]:
        """Let each chunk of picks add to a flat model, and apply the adjoint of ``_flat``."""

        def part(number: int) -> None:
            self._sums[number] = 0
            add(self._chunks[number], self._sums[number])

        parallel_map(part, range(len(self._chunks)))
        model = np.empty(self.shape[1], np.float32)
        model[: self.stations] = self._sums[:, : self.stations].sum(axis=0)
        self._refractor.expand(self._sums[:, self.stations :], model[self.stations :])
        return model
