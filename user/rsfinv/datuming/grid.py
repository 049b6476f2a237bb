"""The padded lateral grid on which wavefields are continued, with the traces' places and the model on it."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, integrate, ndimage

from rsfinv.axis import Axis
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.linear import restriction
from rsfinv.grids import interpolate, node_numbers
from rsfinv.memory import require_memory
from rsfinv.waves.phaseshift import edge_absorption

_PADDING = 16, 64  # the fewest and most absorbing nodes on each side


class PaddedGrid:
    """A periodic grid, (x) or (y, x), that holds the output grid, every trace, and absorbing edges.

    Wavefields on it are flattened. ``heights`` are the traces' above the datum, and ``nodes`` their fractional indices.
    ``crop`` is the operator that keeps the output grid. ``slowest`` and ``fastest`` are slownesses.
    """

    def __init__(self, spread: Spread, overburden: Overburden) -> None:
        lateral, depth = spread.coordinates()
        overburden.require_cover(lateral, depth)
        self.heights = overburden.datum - depth
        self.reach = float(np.abs(self.heights).max())
        padded = [_pad(axis, along, self.reach) for axis, along in zip(spread.grid, lateral.T, strict=True)]
        self.axes, windows, widths = zip(*padded, strict=True)
        self.shape = tuple(axis.n for axis in self.axes[::-1])
        self.spacing = tuple(abs(axis.d) for axis in self.axes[::-1])
        self.size = math.prod(self.shape)
        self.nodes = np.stack([node_numbers(*pair) for pair in zip(self.axes, lateral.T, strict=True)][::-1], axis=1)

        low, high = min(self.heights.min(), 0), max(self.heights.max(), 0)
        cells = (high - low) / abs(overburden.axes[0].d) if overburden.axes[0].n > 1 else 0
        self._heights = np.linspace(low, high, 2 * math.ceil(cells) + 17)
        require_memory(40.0 * self.size * len(self._heights), f"the model under a grid of {self.size} nodes")
        slowness = overburden.slowness(overburden.datum - self._heights, self.axes)
        self._times = integrate.cumulative_trapezoid(slowness, self._heights, axis=0, initial=0)
        self.slowest, self.fastest = float(slowness.max()), float(slowness.min())
        self.absorption = edge_absorption(self.shape, self.spacing, widths[::-1])
        self.crop = restriction(np.arange(self.size).reshape(self.shape)[windows[::-1]].ravel(), self.size)

    def level_times(self, heights: NDArray) -> NDArray[np.float64]:
        """Vertical traveltime from the lowest point up to flat levels, as (level, *shape)."""
        return interpolate(self._times, self._rows(heights), 0)

    def trace_times(self, traces: NDArray[np.intp], heights: NDArray | float) -> NDArray[np.float64]:
        """The same, at the lateral positions of some traces."""
        where = np.broadcast_arrays(self._rows(heights), *self.nodes[traces].T)
        return ndimage.map_coordinates(self._times, where, order=1, mode="nearest")

    def _rows(self, heights: NDArray | float) -> NDArray[np.float64]:
        return np.asarray(np.interp(heights, self._heights, np.arange(len(self._heights))))


def _pad(axis: Axis, positions: NDArray, reach: float) -> tuple[Axis, slice, int]:
    """An axis that holds the grid, every trace and absorbing edges; the grid's place in it; and the edges' width."""
    nodes = node_numbers(axis, positions)
    first, last = min(math.floor(nodes.min() + 1e-4), 0), max(math.ceil(nodes.max() - 1e-4), axis.n - 1)
    width = int(np.clip(round(1.5 * reach / abs(axis.d) + 1e-3), *_PADDING))
    held = last - first + 1
    require_memory(1000.0 * held, f"a grid of {held} nodes, which holds every trace,")
    n = fft.next_fast_len(held + 2 * width)
    while (n - held) % 2:  # equal edges keep the operator symmetric under a mirror
        n = fft.next_fast_len(n + 1)
    before = (n - held) // 2 - first
    return Axis(n, axis.o - before * axis.d, axis.d), slice(before, before + axis.n), (n - held) // 2
