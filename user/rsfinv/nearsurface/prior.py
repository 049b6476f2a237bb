"""The regularization: a Gaussian prior on the model's cosine transform, whose spectrum is learnt from the picks."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.linalg import block_diag

from rsfinv.nearsurface.layers import BEDROCK, LAYERS, WEATHERING, Layers

# The model's three parts are the weathering's slowness, the bedrock's slowness, and the weathering's thickness.
_MODES = (4, 12, 1)  # vertical modes in each part
_MODE = np.concatenate([np.arange(count) for count in _MODES])
_DEVIATIONS = (0.2, 0.16, 0.15)  # of each part's logarithm, in one octave of wavenumber, before the picks are seen
_FADE = 0.6  # a layer's detail is halved at the wavenumber of 1 / (_FADE x its depth)
_FACTORS = (1e-4, 0.02, 25.0)  # the least factor on an octave's variance, that where the picks are silent, and the most


def _vertical_modes(layers: Layers) -> NDArray[np.float64]:
    """(LAYERS + 1, modes): in each part a constant and cosines, and in the bedrock the shape of the profile itself.

    That shape lets the whole gradient change, also below the deepest ray. Wiggles that outweigh the gradient would send
    the rays elsewhere at every step, so the cosines are small where it is weak.
    """

    def cosines(count: int, modes: int) -> NDArray:
        return np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(1, modes + 1)) / count)

    profile = np.log(layers.slowness[0, WEATHERING] / layers.slowness[0, WEATHERING:])
    size = np.clip(profile[-1] / 1.5, 0.1, 1)
    weathering = np.c_[np.ones(WEATHERING), size * cosines(WEATHERING, _MODES[0] - 1)]
    bedrock = np.c_[np.ones(BEDROCK), profile / profile[-1], size * cosines(BEDROCK, _MODES[1] - 2)]
    return block_diag(weathering, bedrock, 1)


class CosineBasis:
    """B: from coefficients (wavenumbers, modes) to the model's unknowns (nodes, LAYERS + 1).

    A layer's detail fades at wavelengths shorter than its depth, which rays cannot resolve.
    """

    def __init__(self, layers: Layers) -> None:
        self.grid = layers.grid
        self._vertical = _vertical_modes(layers).astype(np.float32)
        depth = np.r_[(layers.depth - layers.depth[:, :1]).mean(axis=0)[:LAYERS], 0]
        # Rays cross the weathering at a slant, and so average all detail that is narrower than it is thick.
        slant = 1 / np.sqrt(1 + (self.grid.wavenumbers * np.median(layers.thickness) / 2) ** 4)
        self._fade = (slant[:, None] / (1 + np.outer(self.grid.wavenumbers, _FADE * depth) ** 2)).astype(np.float32)

    def __call__(self, coefficients: NDArray) -> NDArray[np.float32]:
        return self._laterally(fft.idctn, self._fade * (coefficients.astype(np.float32) @ self._vertical.T))

    def adjoint(self, unknowns: NDArray) -> NDArray[np.float32]:
        """B^T, of one model or of a stack of them."""
        return (self._fade * self._laterally(fft.dctn, unknowns)) @ self._vertical

    def uniform_in_depth(self, parts: NDArray) -> NDArray[np.float64]:
        """The coefficients of a change (nodes, 3) that is the same at all depths of each part of the model."""
        coefficients = np.zeros((self.grid.size, len(_MODE)))
        coefficients[:, _MODE == 0] = self._laterally(fft.dctn, parts)
        return coefficients

    def _laterally(self, transform: Callable[..., NDArray], values: NDArray) -> NDArray:
        gridded = values.reshape(*values.shape[:-2], *self.grid.shape, values.shape[-1])
        return transform(gridded, axes=(-3, -2) if self.grid.areal else (-2,), norm="ortho").reshape(values.shape)


class Spectrum:
    """The prior variance of each coefficient: a power law with equal variance in every octave, times a factor for each
    band. A band is one octave of one part of the model, and holds either its vertical mean or its vertical changes."""

    def __init__(self, basis: CosineBasis) -> None:
        wavenumber = basis.grid.wavenumbers / basis.grid.wavenumbers[1:].min()
        octave = np.floor(np.log2(np.maximum(wavenumber, 0.5)) + 1 + 1e-9).astype(np.intp)
        power = np.maximum(wavenumber, 1) ** (-2.0 if basis.grid.areal else -1.0)
        lateral = len(power) * power / np.bincount(octave, power).max()
        lateral[0] *= 4  # the mean profile is freer than its lateral changes
        self.power_law = np.outer(lateral, (np.repeat(_DEVIATIONS, _MODES) / (1 + _MODE)) ** 2)
        self._band = 2 * (len(_MODES) * octave[:, None] + np.repeat(np.arange(len(_MODES)), _MODES)) + (_MODE > 0)

    def learnt(self, coefficients: NDArray, resolution: NDArray) -> NDArray[np.float64]:
        """MacKay's update towards the greatest evidence: a band's factor is the power of its coefficients, over the
        number of them that the picks resolve. Half a coefficient's worth of the usual factor steadies small bands."""
        least, usual, most = _FACTORS
        power = np.bincount(self._band.ravel(), (coefficients**2 / self.power_law).ravel())
        resolved = np.bincount(self._band.ravel(), resolution.ravel())
        factor = np.clip((power + usual / 2) / (resolved + 1 / 2), least, most)[self._band]
        factor[0] = 1
        return self.power_law * factor
