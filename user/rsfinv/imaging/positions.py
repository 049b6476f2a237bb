"""Where and when the operator's traces lie."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import require_range
from rsfinv.memory import require_memory


@dataclass(frozen=True, eq=False)
class Positions:
    """Each trace's source and receiver along the line, whether it is live, and its first sample's delay in seconds."""

    sources: NDArray[np.float64]
    receivers: NDArray[np.float64]
    live: NDArray[np.bool_]
    delays: NDArray[np.float64]

    @property
    def midpoints(self) -> NDArray[np.float64]:
        return (self.sources + self.receivers) / 2

    @property
    def offsets(self) -> NDArray[np.float64]:
        return np.abs(self.receivers - self.sources)


def cube_positions(offsets: Axis, line: Axis) -> Positions:
    """The traces of a cube (midpoint, half-offset), in order."""
    require_range("nh", offsets.n, 1)
    count = line.n * offsets.n
    require_memory(64.0 * count, f"the geometry of {line.n} midpoints with {offsets.n} offsets each")
    sources, receivers = ((line.values[:, None] + sign * offsets.values).ravel() for sign in (-1, 1))
    return Positions(sources, receivers, np.ones(count, bool), np.zeros(count))
