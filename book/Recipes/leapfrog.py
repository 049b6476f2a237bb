"""The inner loops of ``modelling``: a staggered grid, eighth order in space, with split-field absorbing layers.

Fields are flat, and a neighbour along an axis is that axis's stride away. So one pair of loops, each long enough to
vectorise well, serves every axis in two and three dimensions.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

STENCIL = np.array([1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168], np.float32)
REACH = len(STENCIL)


@njit(inline="always")
def _difference(field: NDArray, i: Any, stride: np.uint64) -> np.float32:
    """The derivative, times the spacing, half a cell past sample ``i``. Unsigned indices let the loop vectorise."""
    two, three = stride + stride, stride + stride + stride
    return (
        STENCIL[0] * (field[i + stride] - field[i])
        + STENCIL[1] * (field[i + two] - field[i - stride])
        + STENCIL[2] * (field[i + three] - field[i - two])
        + STENCIL[3] * (field[i + two + two] - field[i - three])
    )


@njit(cache=True, nogil=True, fastmath=True)
def _accelerate(flow: NDArray, pressure: NDArray, buoyancy: NDArray, decay: NDArray, stride: np.uint64) -> None:
    """``dv/dt = -(1/rho) dp/dx`` along one axis."""
    edge = np.uint64(REACH) * stride
    for i in range(edge, np.uint64(flow.size) - edge):
        flow[i] = decay[i] * (flow[i] - buoyancy[i] * _difference(pressure, i, stride))


@njit(cache=True, nogil=True, fastmath=True)
def _compress(
    pressure: NDArray,
    keep: np.float32,
    part: NDArray,
    flow: NDArray,
    modulus: NDArray,
    decay: NDArray,
    stride: np.uint64,
) -> None:
    """``dp/dt = -K dv/dx`` for one axis's part of the pressure, which is added to ``keep`` times the pressure."""
    edge = np.uint64(REACH) * stride
    for i in range(edge, np.uint64(flow.size) - edge):
        value = decay[i] * (part[i] - modulus[i] * _difference(flow, i - stride, stride))
        part[i] = value
        pressure[i] = keep * pressure[i] + value


@njit(cache=True, nogil=True)
def _mirror(field: NDArray, depths: np.int64, staggered: int, sign: np.float32) -> None:
    """Fill the cells above a free surface, which is sample ``REACH`` of each column, with the field's image."""
    for surface in range(REACH, field.size, depths):
        for k in range(1, REACH + 1):
            field[surface - k] = sign * field[surface + k - staggered]


@njit(cache=True, nogil=True, fastmath=True)
def propagate(
    parts: NDArray,
    medium: tuple[NDArray, ...],
    strides: NDArray,
    free_surface: bool,
    source: tuple[NDArray, NDArray],
    signal: NDArray,
    receivers: tuple[NDArray, NDArray],
    every: int,
) -> NDArray:
    """Step through the signal, and return the pressure as (recorded step, receiver).

    ``parts``, the starting pressure, and the arrays of ``medium`` are (axis, cell), depth first. ``source`` and
    ``receivers`` are cells and their weights.
    """
    modulus, buoyancy, decay, staggered_decay = medium
    flows, pressure = np.zeros_like(parts), parts.sum(axis=0)
    cells, weights = receivers
    record = np.zeros((-(-signal.size // every), len(cells)), np.float32)
    for step in range(signal.size):
        if step % every == 0:
            for receiver in range(len(cells)):
                total = np.float32(0)
                for tap in range(cells.shape[1]):
                    total += weights[receiver, tap] * pressure[cells[receiver, tap]]
                record[step // every, receiver] = total
        if free_surface:
            _mirror(pressure, np.int64(strides[1]), 0, np.float32(-1))
        for axis, stride in enumerate(strides):
            _accelerate(flows[axis], pressure, buoyancy[axis], staggered_decay[axis], stride)
        if free_surface:
            _mirror(flows[0], np.int64(strides[1]), 1, np.float32(1))
        for tap in range(source[0].size):
            parts[0, source[0][tap]] += source[1][tap] * signal[step]
        for axis, stride in enumerate(strides):
            _compress(pressure, np.float32(axis > 0), parts[axis], flows[axis], modulus[axis], decay[axis], stride)
    return record
