"""The stations on which wavefields are multiplied, and how one frequency of a wavefield is stored."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from rsfinv.grids import ramp

Stations = NDArray[np.int64]  # (axes, count): indices along each axis of the grid, slowest first

_LEAST_BLOCK = 32  # rows of a banded product that are multiplied at once


@dataclass(frozen=True)
class Grid:
    """A line or a rectangle of stations, each of them a shot and a receiver.

    A wavefield is an array (shot, column, time), and its traces are numbered in that order. The columns are all the
    receivers or, on a line with a ``reach``, the offsets from -reach to reach: the band of the shot-by-receiver matrix.
    """

    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    reach: int | None = None

    @property
    def stations(self) -> int:
        return math.prod(self.shape)

    @property
    def columns(self) -> int:
        return self.stations if self.reach is None else 2 * self.reach + 1

    def traces(self, shots: slice) -> NDArray[np.int64]:
        """The numbers of a run of shots' traces."""
        return np.arange(shots.start * self.columns, shots.stop * self.columns)

    def pairs(self, traces: NDArray) -> tuple[Stations, Stations]:
        """The shot and the receiver of each trace. In a band, some receivers lie off the grid."""
        shot, column = np.divmod(traces, self.columns)
        if self.reach is not None:
            return shot[None], (shot + column - self.reach)[None]
        return np.array(np.unravel_index(shot, self.shape)), np.array(np.unravel_index(column, self.shape))

    def number(self, shot: Stations, receiver: Stations) -> NDArray[np.int64]:
        """The trace of each shot and receiver, or -1 where the grid holds none."""
        size = np.array(self.shape)[:, None]
        held = ((shot >= 0) & (shot < size) & (receiver >= 0) & (receiver < size)).all(axis=0)
        row, column = (np.ravel_multi_index(tuple(side), self.shape, mode="clip") for side in (shot, receiver))
        if self.reach is not None:
            held &= abs(column - row) <= self.reach
            column = column - row + self.reach
        return np.where(held, row * self.columns + column, -1)

    def squared_offsets(self, traces: NDArray) -> NDArray[np.float64]:
        """Each trace's squared offset, in units of the last axis's spacing."""
        shot, receiver = self.pairs(traces)
        return (((receiver - shot).T * (np.array(self.spacing) / self.spacing[-1])) ** 2).sum(axis=1)

    def decimated(self, factor: int, first: NDArray) -> "Grid":
        """The grid of every ``factor``-th station from ``first`` on."""
        shape = tuple(len(range(start, count, factor)) for start, count in zip(first, self.shape, strict=True))
        reach = None if self.reach is None else self.reach // factor
        return Grid(shape, tuple(step * factor for step in self.spacing), reach)

    def lattice(self, factor: int, through: NDArray) -> NDArray[np.bool_]:
        """A mask of every ``factor``-th station along each axis, with the station ``through`` among them."""
        return ((np.indices(self.shape).reshape(len(self.shape), -1) - through[:, None]) % factor == 0).all(axis=0)

    def taper(self, width: float) -> NDArray[np.float32]:
        """A weight for each station, which rises from every edge over ``width`` stations."""
        weight = np.ones(1)
        for count in self.shape:
            inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 1
            rise = ramp(inward / (width + 1))
            weight = np.outer(weight, rise if count > 1 else 1).ravel()
        return weight.astype(np.float32)

    @property
    def diagonal(self) -> NDArray[np.int64]:
        """The column of each shot's zero-offset trace."""
        return np.arange(self.stations) if self.reach is None else np.full(self.stations, self.reach)

    def adjoint(self, matrix: NDArray) -> NDArray:
        return self.transpose(matrix.conj())

    def transpose(self, matrix: NDArray) -> NDArray:
        """One frequency of a wavefield, with shots and receivers exchanged."""
        if self.reach is None:
            return matrix.T
        padded = np.pad(matrix, ((self.reach, self.reach), (0, 0)))
        row, item = padded.strides
        return as_strided(padded[:, -1:], matrix.shape, (row, row - item))

    def product(self, left: NDArray, right: NDArray, first: int = 0, step: int = 1) -> NDArray:
        """The matrix product at one frequency. ``left`` and the result hold every ``step``-th shot from ``first``.

        Bands are multiplied in dense blocks along the diagonal, at a cost of shots x offsets squared.
        """
        if self.reach is None:
            return left @ right
        reach, result = self.reach, np.empty(left.shape, left.dtype)
        size = max(max(reach // 2, _LEAST_BLOCK) // step, 1)
        for start in range(0, len(left), size):
            block = dense_of_band(left[start : start + size], step)
            low = first + start * step - reach  # the station of the block's first column
            inside = slice(max(low, 0), min(low + block.shape[1], self.stations))
            count, within = inside.stop - inside.start, slice(inside.start - low, inside.stop - low)
            dense = np.zeros_like(block)
            dense[:, within] = block[:, within] @ dense_of_band(right[inside], 1)[:, reach : reach + count]
            result[start : start + size] = band_of_dense(dense, self.columns, step)
        return result


def band_of_dense(dense: NDArray, width: int, step: int) -> NDArray:
    """A view of the band of a matrix whose rows each start ``step`` columns after the one above."""
    *outer, row, item = dense.strides
    return as_strided(dense, (*dense.shape[:-1], width), (*outer, row + step * item, item))


def dense_of_band(band: NDArray, step: int) -> NDArray:
    """The matrix, or the stack of matrices, that has this band."""
    rows, width = band.shape[-2:]
    dense = np.zeros((*band.shape[:-1], width + (rows - 1) * step), band.dtype)
    band_of_dense(dense, width, step)[...] = band
    return dense
