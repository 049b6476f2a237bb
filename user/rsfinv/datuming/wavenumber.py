"""Operators that are diagonal in wavenumber: the papers' smoother and their evanescent filter."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.linear import Operator
from rsfinv.waves.phaseshift import Field, squared_wavenumbers


def second_difference(shape: tuple[int, ...], scale: float = 1.0) -> Operator:
    """``scale`` times D, the stencil [1, -2, 1] along each axis of a flattened, periodic grid."""

    def apply(field: NDArray) -> NDArray:
        grid = field.reshape(*field.shape[:-1], *shape)
        result = grid * np.float32(-2 * len(shape))
        for axis in range(-len(shape), 0):
            result += np.roll(grid, 1, axis)
            result += np.roll(grid, -1, axis)
        return result.reshape(field.shape) * np.float32(scale)

    return Operator(apply, apply)


def smoother_symbol(shape: tuple[int, ...]) -> NDArray[np.float64]:
    """What -D multiplies each wavenumber by."""
    return np.sum(np.meshgrid(*(4 * np.sin(np.pi * fft.fftfreq(n)) ** 2 for n in shape), indexing="ij"), axis=0)


def evanescent_filter(grid: PaddedGrid, frequencies: NDArray, slowness: float) -> NDArray[np.float64]:
    """exp(-|dz| Im kz) at each (frequency, wavenumber), from the datum to the nearest trace in a uniform medium."""
    vertical = (2 * np.pi * slowness * frequencies).reshape((-1,) + (1,) * len(grid.shape))
    imaginary_kz = np.sqrt(np.maximum(squared_wavenumbers(grid.shape, grid.spacing) - vertical**2, 0))
    return np.exp(-np.minimum(np.abs(grid.heights).min() * imaginary_kz, 30))


def wavenumber_filter(response: NDArray, shape: tuple[int, ...]) -> Operator:
    """The filter of flattened grids that has a real ``response``."""
    axes, gain = tuple(range(-len(shape), 0)), response.astype(np.float32)

    def apply(field: Field) -> Field:
        spectrum = fft.fftn(field.reshape(*field.shape[:-1], *shape), axes=axes)
        return fft.ifftn(spectrum * gain, axes=axes, overwrite_x=True).reshape(field.shape)

    return Operator(apply, apply)
