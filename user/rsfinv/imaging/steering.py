"""The model preconditioner A^-1: polynomial division by steering filters along ray parameter, and along dips."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator

from rsfinv.errors import InputError, require_choice, require_finite
from rsfinv.grids import ramp
from rsfinv.imaging.dips import section_dips
from rsfinv.imaging.gathers import angle_stack
from rsfinv.imaging.operator import Dsr
from rsfinv.imaging.options import Options
from rsfinv.ranks import Ranks
from rsfinv.solvers.conjugate import State
from rsfinv.solvers.helix import HelixFilter

_LEAST_LEAK = 0.01
_GREAT_STEP = 0.3  # in the logarithm of velocity: from here to twice as much, smoothing along dips fades out
_LOW_CUT = 0.5  # dominant wavelengths, which halves a fifth of the dominant frequency. Less narrows the band.
_DIP_ANGLE = 30.0  # degrees, of the stack in which dips are found
_STEEPEST = 8  # depth samples per trace


def steering_filter(slopes: NDArray, length: float) -> HelixFilter:
    """For (trace, depth): each sample less a share of the trace before it, read ``slopes`` samples higher.

    Its inverse spreads a spike along the slopes, decaying over ``length`` traces. Cubic interpolation keeps it stable.
    """
    depths = slopes.shape[1]
    reach = min(int(np.abs(slopes).max()) + 2, _STEEPEST + 2, depths - 1) if slopes.any() else 0
    slopes = np.clip(slopes, -_STEEPEST, _STEEPEST)[..., None]
    shifts = np.arange(-reach, reach + 1)
    far = np.abs(shifts - slopes)
    weights = np.where(
        far < 1, (far**2 - 1) * (far - 2) / 2, np.where(far < 2, (1 - far) * (far - 2) * (far - 3) / 6, 0)
    )
    source = np.arange(depths)[:, None] - shifts
    weights *= (source >= 0) & (source < depths)
    weights[0] = 0
    return HelixFilter(depths + shifts, (-np.exp(-1 / length) * weights).reshape(-1, len(shifts)).astype(np.float32))


class MirroredPair:
    """A^-1 for a steering filter cascaded with its mirror image, which together smooth both ways alike.

    The cascade is averaged over its two orders, so neither end of the line is favoured, and scaled so that A^-1 A^-T
    keeps a constant. Values are (trace, depth, column).
    """

    def __init__(self, slopes: NDArray, length: float) -> None:
        between = np.r_[slopes[:1], (slopes[1:] + slopes[:-1]) / 2]
        self._filters = steering_filter(between, length), steering_filter(-np.roll(between[::-1], 1, axis=0), length)
        self._gain = np.float32(1 - np.exp(-1 / length))
        self._scale = np.ones((*slopes.shape, 1), np.float32)
        for _ in range(4):
            response = self.divide(self.divide(np.ones_like(self._scale), True))
            least = np.maximum(0.5 * np.median(response, axis=1, keepdims=True), 1e-12)  # where the dips diverge
            self._scale /= np.sqrt(np.maximum(response, least))

    def _one_way(self, values: NDArray, mirrored: int, adjoint: bool) -> NDArray:
        order = slice(None, None, -1 if mirrored else 1)
        flat = values[order].reshape(values.shape[0] * values.shape[1], values.shape[2])
        return self._filters[mirrored].divide(flat * self._gain, adjoint).reshape(values.shape)[order]

    def divide(self, values: NDArray, adjoint: bool = False) -> NDArray:
        values = values * self._scale if adjoint else values
        first, second = (self._one_way(self._one_way(values, way, adjoint), 1 - way, adjoint) for way in (0, 1))
        return first + second if adjoint else (first + second) * self._scale


def along_rays(shape: tuple[int, int, int], length: float) -> LinearOperator:
    """Smoothing of an image (x, p, z) along p. The division is the same for every gather, so it is a small matrix."""
    count = shape[1]
    matrix = MirroredPair(np.zeros((count, 1)), length).divide(np.eye(count, dtype=np.float32)[:, None])[:, 0]
    return _on_images(shape, lambda image, adjoint: (matrix.T if adjoint else matrix) @ image)


def along_dips(shape: tuple[int, int, int], slopes: NDArray, length: float, ranks: Ranks) -> LinearOperator:
    """Smoothing of an image (x, p, z) along slopes (x, z). For it, the ranks trade midpoints for ray parameters."""
    pair, everyone = MirroredPair(slopes, length), range(ranks.size)

    def divide(image: NDArray, adjoint: bool) -> NDArray:
        line = np.concatenate(ranks.exchange([image[:, ranks.share(shape[1], rank)] for rank in everyone]))
        smooth = pair.divide(line.swapaxes(1, 2), adjoint).swapaxes(1, 2)
        return np.concatenate(ranks.exchange([smooth[ranks.share(len(line), rank)] for rank in everyone]), axis=1)

    return _on_images(shape, divide)


def _on_images(shape: tuple[int, int, int], function: Callable[[NDArray, bool], NDArray]) -> LinearOperator:
    forward, adjoint = (lambda x, way=way: function(x.reshape(shape), way).ravel() for way in (False, True))
    return LinearOperator((math.prod(shape),) * 2, forward, adjoint, dtype=np.float32)


def _scaling(shape: tuple[int, int, int], factor: ArrayLike) -> LinearOperator:
    return _on_images(shape, lambda image, _: image * factor)


def low_cut(L: Dsr) -> LinearOperator:
    """A filter in depth that keeps out of the image the long wavelengths which the operator's wavelet cannot resolve.

    Without it, noise at the lowest frequencies is deconvolved into a bias as strong as the reflectors.
    """
    if L.wavelet is None:
        return _scaling(L.image_shape, 1)
    power = np.abs(L.wavelet_spectrum(2 * np.pi * L.frequencies)) ** 2
    dominant_wavelength = L.wavelength * L.frequencies[0] * power.sum() / (L.frequencies @ power)
    width = _LOW_CUT * dominant_wavelength / L.depths.d
    return _on_images(L.image_shape, lambda image, _: image - ndimage.gaussian_filter1d(image, width))


def _leak(L: Dsr, smoothing: LinearOperator, migration: NDArray, length: float) -> NDArray[np.float32]:
    """The share (x, 1, z) of the image that bypasses the smoothing: large where that would erase the migration."""

    def local_product(image: NDArray) -> NDArray:
        section = np.concatenate(L.ranks.gather((image * migration).reshape(L.image_shape).sum(axis=1)))
        return ndimage.gaussian_filter(section, (min(length, len(section)), L.window))

    kept, whole = local_product(smoothing @ (smoothing.H @ migration)), local_product(migration)
    floor = 0.01 * whole.mean() + 1e-30
    leak = np.clip(1 - np.sqrt(np.maximum(kept + floor, 0) / (whole + floor)), 0, 1) ** 2
    return np.maximum(leak, _LEAST_LEAK)[L.ranks.share(len(leak)), None].astype(np.float32)


def _contrasts(L: Dsr) -> NDArray[np.float32]:
    """1 within a wavelength of a great step in velocity, such as the edge of salt, and 0 elsewhere, as (x, 1, z)."""
    samples = L.wavelength / np.array([abs(L.midpoints.d), L.depths.d])
    smooth = ndimage.gaussian_filter(np.log(L.earth.target), samples / 4, mode="nearest")
    size = 2 * np.ceil(1.5 * samples).astype(int) + 1
    step = ndimage.morphological_gradient(smooth, size, mode="nearest")
    edges = ndimage.gaussian_filter(ramp(step / _GREAT_STEP - 1), samples / 4, mode="nearest")
    return edges[L.ranks.share(len(edges)), None].astype(np.float32)


def steering(
    L: Dsr, options: Options, dips: NDArray | str | None, migration: NDArray, saved: State
) -> tuple[LinearOperator, State]:
    """A^-1, and what a checkpoint keeps of it, which comes back as ``saved``.

    Smoothing along dips is switched off in two places. Where the dips contradict the migrated image, the data overrule
    them. And the edges of salt are left out, or their reflections would be drawn out into the beds beside them.
    """
    shape, line, depths = L.image_shape, L.midpoints, L.depths
    kind = options.regularization or ("geophysical" if dips is None else "geological")
    if kind == "none":
        return _scaling(shape, 1), {}
    in_p = along_rays(shape, options.ray_length or shape[1] / (8 if kind == "geological" else 2))
    if kind == "geophysical":
        return in_p, {}
    edges = saved["edges"] if saved else _contrasts(L)
    if isinstance(dips, str):
        require_choice("dips", dips, ["auto"])
        section = angle_stack(migration.reshape(shape) * (1 - edges), L.rays, L.slowness, _DIP_ANGLE)
        dips = section_dips(np.concatenate(L.ranks.gather(section)), line, depths, L.wavelength)
        migration = np.repeat(section[:, None], shape[1], axis=1).ravel()
    if dips is None or dips.shape != (line.n, depths.n):
        raise InputError(f"reg=geological needs dips, of shape {(line.n, depths.n)}: give dip=, dip=auto or horizons=")
    require_finite(dips, "dips")
    length = min((options.dip_length or 7 * L.wavelength) / abs(line.d), 1e4)
    beds = _scaling(shape, 1 - edges)
    in_x = beds @ along_dips(shape, dips * (line.d / depths.d), length, L.ranks) @ beds
    leak = saved["leak"] if saved else np.maximum(_leak(L, in_x, migration, length), edges)
    return (in_x + _scaling(shape, leak)) @ in_p, {"leak": leak, "edges": edges, "dips": dips}
