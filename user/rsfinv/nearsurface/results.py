"""What ``invert`` returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.geometry.line import Line
from rsfinv.nearsurface.layers import WEATHERING, Layers


@dataclass(frozen=True, eq=False)
class DatumStatics:
    """The statics of one side of a survey, in the order of the trace table's stations.

    Attributes
    ----------
    positions : array, (stations, 3)
        x, y and elevation.
    static : array, (stations,)
        The vertical time in seconds from the receiver, or from the shot at its depth, down to the datum. It is a delay
        that is in the data.
    fold : array of int, (stations,)
        The number of picks at the station. One that has none still has the model's static.
    index : array of int, (traces,)
        Each trace's station; -1 where it is not live.

    Examples
    --------
    >>> side = DatumStatics(np.zeros((2, 3)), np.array([0.02, 0.03]), np.array([1, 2]), np.array([0, 1, 1]))
    >>> side.static[side.index]
    array([0.02, 0.03, 0.03])
    """

    positions: NDArray[np.float64]
    static: NDArray[np.float64]
    fold: NDArray[np.intp]
    index: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class NearSurface:
    """A near-surface model, its statics, and its fit to the picks.

    The methods sample the model on any ``axes``: depth, and then distance along ``line`` or, in 3-D, the map's x and y.
    Arrays are in numpy's order, with depth last.

    Attributes
    ----------
    shots, receivers : DatumStatics
    datum : float
        The datum's depth.
    lag : float
        Seconds by which all the picks are late. It is part of ``predicted``, and of neither the model nor the statics.
    predicted : array, (traces,)
        The first arrival in seconds, also where there is no pick; 0 where the trace is not live.
    residual : array, (traces,)
        The pick less the prediction; 0 where there is no pick.
    weight : array, (traces,)
        From 0, for a blunder or a pick that was not inverted, to 1.
    axes : list of Axis
        The default grid, depth first, which covers the stations, the datum and the rays.
    line : Line or None
        The line onto which the stations are projected; None in 3-D.

    Examples
    --------
    20 m of 800 m/s over 2000 m/s:

    >>> from rsfinv import TraceTable
    >>> from rsfinv.nearsurface import invert
    >>> sx, gx = np.mgrid[0:401:100, 0:401:10].reshape(2, -1)
    >>> times = np.minimum(abs(gx - sx) / 800, 0.0458 + abs(gx - sx) / 2000)
    >>> model = invert(times, TraceTable(sx, gx))
    >>> model.velocity([Axis(2, 10, 20), Axis(1, 200)]).round(-2).tolist()
    [[800.0, 2000.0]]
    """

    shots: DatumStatics
    receivers: DatumStatics
    datum: float
    lag: float
    predicted: NDArray[np.float32]
    residual: NDArray[np.float32]
    weight: NDArray[np.float32]
    axes: list[Axis]
    line: Line | None
    _layers: Layers = field(repr=False)
    _ray_lengths: NDArray[np.float64] = field(repr=False)  # (nodes, LAYERS)
    _frame: Line = field(repr=False)

    def velocity(self, axes: Sequence[Axis] | None = None) -> NDArray[np.float32]:
        """The velocity. Each sample has the mean slowness over its depth step, so that vertical times are kept.

        Above the ground it continues the ground's velocity, and beyond the stations that at the edge.
        """
        depth, points, shape = self._samples(axes)
        edges = depth.o + depth.d * (np.arange(depth.n + 1) - 0.5)
        parts = np.array_split(points, math.ceil(len(points) * depth.n / 2**18))
        times = [np.diff(self._layers.vertical_time(part, edges)).astype(np.float32) for part in parts]
        return np.asarray(depth.d / np.concatenate(times), np.float32).reshape(*shape, depth.n)

    def coverage(self, axes: Sequence[Axis] | None = None) -> NDArray[np.float32]:
        """The length of ray in a unit of area or, in 3-D, of volume; 0 where no ray passes."""
        depth, points, shape = self._samples(axes)
        grid, at_points = self._layers.grid, self._layers.grid.interpolation(points)
        density = self._ray_lengths / np.diff(self._layers.depth) / grid.step ** (2 if grid.areal else 1)
        by_layer = np.pad(at_points @ density * grid.contains(points)[:, None], ((0, 0), (1, 1))).astype(np.float32)
        layer = np.zeros((len(points), depth.n), np.int8)
        for row in (at_points @ self._layers.depth).T:
            layer += depth.values >= row[:, None]
        return np.take_along_axis(by_layer, layer, axis=1).reshape(*shape, depth.n)

    def ground(self, axes: Sequence[Axis] | None = None) -> NDArray[np.float64]:
        """The ground's depth, on the lateral axes."""
        return self._row(0, axes)

    def refractor(self, axes: Sequence[Axis] | None = None) -> NDArray[np.float64]:
        """The depth of the base of the weathering, on the lateral axes. Velocity need not jump there."""
        return self._row(WEATHERING, axes)

    def _row(self, row: int, axes: Sequence[Axis] | None) -> NDArray[np.float64]:
        _, points, shape = self._samples(axes)
        return (self._layers.grid.interpolation(points) @ self._layers.depth[:, row]).reshape(shape)

    def _samples(self, axes: Sequence[Axis] | None) -> tuple[Axis, NDArray[np.float64], list[int]]:
        """The depth axis, the (inline, crossline) coordinates of the lateral samples, and their shape."""
        depth, *lateral = axes or self.axes
        if len(lateral) != len(self.axes) - 1:
            raise ValueError(f"expected {len(self.axes)} axes, depth first")
        shape = [axis.n for axis in reversed(lateral)]
        if self.line:
            return depth, np.c_[lateral[0].values, np.zeros(shape)], shape
        on_map = np.stack(np.meshgrid(*(axis.values for axis in lateral)), axis=-1).reshape(-1, 2)
        return depth, np.c_[self._frame.along(on_map), self._frame.across(on_map)], shape
