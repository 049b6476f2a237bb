"""Interpolation of a gridded wavefield at the traces."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from rsfinv.datuming.linear import Operator, restriction

HALF_WIDTH = 6  # nodes on each side of a trace: within 1% up to three quarters of the Nyquist wavenumber


def interpolation(nodes: NDArray[np.float64], shape: Sequence[int]) -> Operator:
    """Band-limited interpolation from a flattened grid to points, given as fractional indices (points, axes)."""
    nearest = np.rint(nodes).astype(np.intp)
    indices = np.asarray(np.ravel_multi_index(tuple(nearest.T), tuple(shape)))
    if np.abs(nodes - nearest).max() <= 1e-4 and len(np.unique(indices)) == len(nodes):
        return restriction(indices, math.prod(shape))
    matrix = _windowed_sincs(nodes, shape)

    def times(matrix: sparse.sparray, values: NDArray) -> NDArray:
        return (matrix @ values.reshape(-1, values.shape[-1]).T).T.reshape(*values.shape[:-1], -1)

    return Operator(partial(times, matrix), partial(times, matrix.T))


def _windowed_sincs(nodes: NDArray[np.float64], shape: Sequence[int]) -> sparse.csr_array:
    count = len(nodes)
    columns, weights = np.zeros((count, 1), np.intp), np.ones((count, 1))
    for along, n in zip(nodes.T, shape, strict=True):
        taps = np.floor(along).astype(np.intp)[:, None] + np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1)
        distance = taps - along[:, None]
        sincs = np.sinc(distance) * special.i0(4.5 * np.sqrt(1 - (distance / HALF_WIDTH) ** 2))
        sincs /= sincs.sum(axis=1, keepdims=True)
        columns = (columns[:, :, None] * n + taps[:, None, :] % n).reshape(count, -1)
        weights = (weights[:, :, None] * sincs[:, None, :]).reshape(count, -1)
    starts = np.arange(count + 1) * columns.shape[1]
    return sparse.csr_array((weights.astype(np.float32).ravel(), columns.ravel(), starts), (count, math.prod(shape)))


def lagrange_weights(where: NDArray[np.float64], levels: int) -> NDArray[np.float64]:
    """Weights, (levels, points), that interpolate at fractional levels from the nearest four, or from all if fewer."""
    order = min(levels, 4)
    first = np.clip(np.floor(where).astype(np.intp) - 1, 0, levels - order)
    weights = np.zeros((levels, len(where)))
    for own in range(order):
        factors = [(where - first - other) / (own - other) for other in range(order) if other != own]
        weights[first + own, np.arange(len(where))] = np.prod(factors, axis=0)
    return weights
