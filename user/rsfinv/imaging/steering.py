"""The regularisation: steering filters along ray parameter, and along dips."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from rsfinv.ranks import Ranks
from rsfinv.solvers.helix import HelixFilter

_LEAST_LEAK = 0.01
_STEEPEST = 8  # depth samples per trace


def steering_filter(slopes: NDArray, length: float) -> HelixFilter:
    """For (trace, depth): each sample less a share of the trace before it, read ``slopes`` samples higher.

    Its inverse spreads a spike along the slopes, decaying over ``length`` traces. Cubic interpolation keeps it stable.
    """
    depths = slopes.shape[1]
    reach = min(int(np.abs(slopes).max()) + 2, _STEEPEST + 2, depths - 1) if slopes.any() else 0
    slopes = np.clip(slopes, -_STEEPEST, _STEEPEST)[..., None]
    rises = np.arange(-reach, reach + 1)
    far = np.abs(rises - slopes)
    weights = np.where(
        far < 1, (far**2 - 1) * (far - 2) / 2, np.where(far < 2, (1 - far) * (far - 2) * (far - 3) / 6, 0)
    )
    source = np.arange(depths)[:, None] - rises
    weights *= (source >= 0) & (source < depths)
    weights[0] = 0
    return HelixFilter(depths + rises, (-np.exp(-1 / length) * weights).reshape(-1, len(rises)).astype(np.float32))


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
            self._scale /= np.sqrt(np.maximum(self.divide(self.divide(np.ones_like(self._scale), True)), 1e-12))

    def _one_way(self, values: NDArray, mirrored: int, adjoint: bool) -> NDArray:
        order = slice(None, None, -1 if mirrored else 1)
        flat = values[order].reshape(values.shape[0] * values.shape[1], values.shape[2])
        return self._filters[mirrored].divide(flat * self._gain, adjoint).reshape(values.shape)[order]

    def divide(self, values: NDArray, adjoint: bool = False) -> NDArray:
        values = values * self._scale if adjoint else values
        first, second = (self._one_way(self._one_way(values, way, adjoint), 1 - way, adjoint) for way in (0, 1))
        return first + second if adjoint else (first + second) * self._scale


class AlongRays:
    """Smoothing of an image (x, p, z) along p."""

    def __init__(self, count: int, length: float) -> None:
        self._pair = MirroredPair(np.zeros((count, 1)), length)

    def divide(self, image: NDArray, adjoint: bool = False) -> NDArray:
        rays = image.swapaxes(0, 1)
        return self._pair.divide(rays.reshape(len(rays), 1, -1), adjoint).reshape(rays.shape).swapaxes(0, 1)


class AlongDips:
    """Smoothing of an image (x, p, z) along slopes (x, z), plus a share of the image itself, its ``leak`` (x, 1, z).

    For the smoothing, the ranks trade their midpoints for ray parameters.
    """

    def __init__(self, slopes: NDArray, length: float, ranks: Ranks) -> None:
        self._pair, self._length, self._ranks = MirroredPair(slopes, length), length, ranks
        self.leak = np.zeros((1, 1, 1), np.float32)

    def divide(self, image: NDArray, adjoint: bool = False) -> NDArray:
        ranks, everyone = self._ranks, range(self._ranks.size)
        line = np.concatenate(ranks.exchange([image[:, ranks.share(image.shape[1], rank)] for rank in everyone]))
        line = self._pair.divide(line.swapaxes(1, 2), adjoint).swapaxes(1, 2)
        smooth = np.concatenate(ranks.exchange([line[ranks.share(len(line), rank)] for rank in everyone]), axis=1)
        return smooth + self.leak * image

    def distrust(self, migration: NDArray, reach: float) -> None:
        """Leak where the slopes would erase the migration, so that well-lit data overrule wrong ones."""
        images = self.divide(self.divide(migration, True)), migration
        powers = (np.concatenate(self._ranks.gather((image * migration).sum(axis=1))) for image in images)
        kept, whole = (ndimage.gaussian_filter(power, (min(self._length, len(power)), reach)) for power in powers)
        floor = 0.01 * whole.mean() + 1e-30
        leak = np.clip(1 - np.sqrt(np.maximum(kept + floor, 0) / (whole + floor)), 0, 1) ** 2
        self.leak = np.maximum(leak, _LEAST_LEAK)[self._ranks.share(len(leak)), None].astype(np.float32)
