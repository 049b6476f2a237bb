"""Where the traces are, and what lies between them and the datum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite, require_positive
from rsfinv.grids import interpolate, node_numbers, uncovered


@dataclass(frozen=True, eq=False)
class Spread:
    """The traces of a gather, and the regular grid on which they are wanted at the datum.

    Parameters
    ----------
    grid : sequence of Axis
        (x,) or (x, y).
    depth : float or array, (traces,)
        Of each trace, in the model's coordinates.
    positions : array, (traces,) or (traces, 2), optional
        Of traces that lie anywhere, in any order. By default there is a trace on each node, x fastest.

    Examples
    --------
    >>> Spread([Axis(96, 0, 10)], depth=0).shape, Spread([Axis(96, 0, 10)], [5, 8], positions=[13, 720]).shape
    ((96,), (2,))
    """

    grid: Sequence[Axis]
    depth: ArrayLike
    positions: ArrayLike | None = None

    @property
    def grid_shape(self) -> tuple[int, ...]:
        """(nx,) or (ny, nx)."""
        return tuple(axis.n for axis in reversed(self.grid))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a gather, less its time axis."""
        return self.grid_shape if self.positions is None else np.shape(self.positions)[:1]

    def coordinates(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each trace's lateral position, as (traces, axes), and its depth."""
        if len(self.grid) not in (1, 2) or any(axis.n < 1 or axis.d == 0 for axis in self.grid):
            raise InputError("the grid must be (x) or (x, y), with at least one node and a step that is not zero")
        if self.positions is None:
            lateral = np.stack(np.meshgrid(*(axis.values for axis in self.grid)), axis=-1)
        else:
            lateral = np.asarray(self.positions, np.float64)
        count, depth = math.prod(self.shape), np.asarray(self.depth, np.float64).ravel()
        if lateral.size != count * len(self.grid) or depth.size not in (1, count):
            raise InputError(f"{lateral.size} coordinates and {depth.size} depths do not fit {count} traces")
        require_finite(lateral, "positions")
        require_finite(depth, "depths")
        return lateral.reshape(count, -1), np.broadcast_to(depth, count)


@dataclass(frozen=True, eq=False)
class Overburden:
    """A velocity model and the depth of the flat datum in it.

    Parameters
    ----------
    velocity : array, ([y,] x, z)
        In lengths per second. It is interpolated linearly, and extended by its edge values.
    axes : sequence of Axis
        (z, x) or (z, x, y). An axis of one sample covers everything.
    datum : float
        Its depth. It may lie above the traces, below them, or both.

    Examples
    --------
    Velocity that grows with depth alone:

    >>> earth = Overburden(np.array([[800.0, 1500, 2200]]), [Axis(3, 0, 50), Axis(1)], datum=100)
    >>> earth.slowness(np.array([0.0]), [Axis(2, 0, 10)])
    array([[0.00125, 0.00125]])
    """

    velocity: NDArray
    axes: Sequence[Axis]
    datum: float

    def __post_init__(self) -> None:
        if np.shape(self.velocity) != tuple(axis.n for axis in reversed(self.axes)):
            raise InputError(f"velocity of shape {np.shape(self.velocity)} does not fit its axes, fastest first")
        require_positive(np.asarray(self.velocity), "velocity")
        require_finite(np.array([self.datum]), "datum")

    def require_cover(self, lateral: NDArray, depth: NDArray) -> None:
        """Refuse a datum or a trace that is more than half a cell outside the model."""
        if len(self.axes) != lateral.shape[1] + 1:
            raise InputError(f"a model of {len(self.axes)} axes does not suit gathers of {lateral.shape[1] + 1}")
        checks = [
            ("z", self.axes[0], np.array([self.datum])),
            *zip("zxy", self.axes, (depth, *lateral.T), strict=False),
        ]
        for number, (name, axis, values) in enumerate(checks):
            if (outside := uncovered(axis, values)).size:
                first = outside[0]
                what = f"trace {first} (counting from 0)" if number else "the datum"
                raise InputError(
                    f"the model, from {name}={axis.o:g} to {axis.last:g}, does not cover {what} "
                    f"at {name}={values[first]:g}"
                )

    def slowness(self, depths: NDArray, grid: Sequence[Axis]) -> NDArray[np.float64]:
        """Slowness at some depths under a grid, as (depths, [y,] x)."""
        values = np.asarray(self.velocity)
        for number, wanted in enumerate([depths, *(axis.values for axis in grid)]):
            values = interpolate(values, node_numbers(self.axes[number], wanted), -1 - number)
        return 1 / np.moveaxis(values, -1, 0)
