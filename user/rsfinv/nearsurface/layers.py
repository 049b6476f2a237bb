"""The model: thin layers that follow the ground and the refractor, each with a slowness that varies laterally."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rsfinv.nearsurface.grid import Grid

WEATHERING = 5  # layers between the ground and the refractor
BEDROCK = 18  # layers below the refractor
LAYERS = WEATHERING + BEDROCK


def bedrock_fractions(first: float) -> NDArray[np.float64]:
    """Rows from 0 at the refractor to 1 at the bottom, whose spacing grows with the distance from ``-first``."""
    return np.geomspace(first, 1 + first, BEDROCK + 1) - first


@dataclass(frozen=True, eq=False)
class Layers:
    """Rows divide the weathering evenly, and flatten from the refractor to the bottom. Depth is positive down.

    The unknowns, (nodes, LAYERS + 1), are the logarithms of each layer's slowness and of the weathering's thickness.
    """

    grid: Grid
    ground: NDArray[np.float64]  # (nodes,): depth
    thickness: NDArray[np.float64]  # (nodes,): of the weathering
    bottom: NDArray[np.float64]  # (nodes,): depth
    fractions: NDArray[np.float64]  # (BEDROCK + 1,)
    slowness: NDArray[np.float64]  # (nodes, LAYERS)

    @cached_property
    def _thickest(self) -> NDArray[np.float64]:
        return 0.9 * (self.bottom - self.ground)

    @property
    def refractor_share(self) -> NDArray[np.float64]:
        """How far each row moves when the refractor moves by 1."""
        return np.r_[np.arange(WEATHERING) / WEATHERING, 1 - self.fractions]

    @cached_property
    def depth(self) -> NDArray[np.float64]:
        """(nodes, LAYERS + 1): the rows that bound the layers."""
        bottom_share = np.r_[np.zeros(WEATHERING), self.fractions]
        below_ground = np.outer(self.thickness, self.refractor_share) + np.outer(
            self.bottom - self.ground, bottom_share
        )
        return self.ground[:, None] + below_ground

    def perturbed(self, change: NDArray) -> "Layers":
        """The model after a change of its unknowns."""
        factor = np.exp(change, dtype=np.float64)
        thickness = np.minimum(self.thickness * factor[:, -1], self._thickest)
        return replace(self, slowness=self.slowness * factor[:, :-1], thickness=thickness)

    def vertical_time(self, points: NDArray, depths: NDArray) -> NDArray[np.float64]:
        """Time (points, n) from the ground down to ``depths``, (n,) or (points, n); negative above the ground.

        The first layer continues upwards, and the last downwards. Within a layer, slowness takes the lesser of the
        slopes towards its neighbours, so that a gradient is smooth and a refractor stays sharp.
        """
        at_points = self.grid.interpolation(points)
        rows, slowness = at_points @ self.depth, at_points @ self.slowness
        time = slowness[:, :1] * (depths - rows[:, :1])
        slopes = np.diff(slowness) / np.diff(rows[:, 1:] + rows[:, :-1]) * 2
        for k in range(1, LAYERS):
            top, bottom = rows[:, k, None], rows[:, k + 1, None]
            time += (slowness[:, k] - slowness[:, k - 1])[:, None] * np.maximum(depths - top, 0)
            above, below = slopes[:, k - 1], slopes[:, min(k, LAYERS - 2)]
            slope, within = np.median([above, below, 0 * above], axis=0)[:, None], np.clip(depths, top, bottom)
            time += slope / 2 * (within - top) * (within - bottom)
        return time
