"""The velocity model as slownesses of the layers between the surface and each imaged depth."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_positive
from rsfinv.grids import ON_GRID, interpolate, node_numbers, uncovered


def rising(values: NDArray, axis: Axis, along: int) -> tuple[NDArray, Axis]:
    """An array and one of its axes, reversed if the step is negative."""
    return (values, axis) if axis.d > 0 else (np.flip(values, along), replace(axis, o=axis.last, d=-axis.d))


def resample(values: NDArray, axis: Axis, positions: NDArray) -> NDArray:
    """Interpolate linearly along the first axis, and extend by the edge values."""
    return interpolate(values, node_numbers(axis, positions), 0).astype(values.dtype)


def require_cover(name: str, axis: Axis, positions: NDArray, what: str) -> None:
    """Refuse positions more than half a step outside an axis."""
    if (outside := uncovered(axis, positions)).size:
        raise InputError(
            f"{name} spans {axis.o:g} to {axis.last:g} and does not cover {what} at {positions[outside[0]]:g}"
        )


def target_depths(depth: Axis, zmin: float | None = None, zmax: float | None = None, surface: float = 0.0) -> Axis:
    """The samples of a model's depth axis from ``zmin`` to ``zmax``, both included; by default all that are buried."""
    _, depth = rising(np.empty(0), depth, 0)
    for name, value in (("zmin", zmin), ("zmax", zmax)):
        if value is not None:
            require_cover("the velocity model", depth, np.array([value]), f"{name}=")
    top, bottom = surface if zmin is None else zmin, depth.last if zmax is None else zmax
    first = max(int(np.ceil((top - depth.o) / depth.d - ON_GRID)), 0)
    last = min(int(np.floor((bottom - depth.o) / depth.d + ON_GRID)), depth.n - 1)
    if last < first:
        raise InputError(f"the velocity model has no depth from zmin={top:g} to zmax={bottom:g}")
    return Axis(last - first + 1, depth.o + first * depth.d, depth.d, "Depth", depth.unit)


@dataclass(frozen=True)
class Earth:
    """Slownesses, as (x, level) at the levels and (x, layer) between them.

    Level 0 is the surface. The image's depths are the levels from ``overburden`` on, so that many layers lie above it.
    """

    lateral: Axis
    levels: NDArray[np.float32]
    layers: NDArray[np.float32]
    thickness: NDArray[np.float64]
    overburden: int

    @classmethod
    def of(cls, velocity: NDArray, axes: tuple[Axis, Axis], depths: Axis, midpoints: Axis, surface: float) -> "Earth":
        """From a velocity (x, z) and its axes (z, x)."""
        depth, lateral = axes
        if np.shape(velocity) != (lateral.n, depth.n):
            raise InputError(f"the velocity has shape {np.shape(velocity)}, and its axes say {(lateral.n, depth.n)}")
        require_positive(velocity, "the velocity")
        require_cover("the velocity model", lateral, midpoints.values, "the midpoint")
        require_cover("the velocity model", depth, np.array([surface]), "the surface, z0=,")
        require_cover("the velocity model", depth, depths.values, "the image")
        if depths.d <= 0 or depths.o < surface - ON_GRID * depths.d:
            raise InputError(
                f"the image runs from {depths.o:g} to {depths.last:g}: it must go down from z0={surface:g}"
            )
        slowness, lateral = rising(1 / np.asarray(velocity, np.float32), lateral, 0)
        nodes, close = np.sort(depth.values), ON_GRID * depths.d
        above = [surface, *nodes[(nodes > surface + close) & (nodes < depths.o - close)]]
        above = above if depths.o > surface + close else []
        places = np.concatenate([above, depths.values])
        levels = resample(slowness.T, depth, places).T
        return cls(lateral, levels, (levels[:, 1:] + levels[:, :-1]) / 2, np.diff(places), len(above))

    def at(self, positions: NDArray) -> "Earth":
        """The same earth on other lateral positions, which count as evenly spaced from 0."""
        lateral = Axis(len(positions), 0.0, abs(positions[1] - positions[0]) if len(positions) > 1 else 1.0)
        levels, layers = (resample(values, self.lateral, positions) for values in (self.levels, self.layers))
        return replace(self, lateral=lateral, levels=levels, layers=layers)

    @property
    def target(self) -> NDArray[np.float32]:
        """The slowness at the image's depths, as (x, z)."""
        return self.levels[:, self.overburden :]

    @cached_property
    def transmission_loss(self) -> NDArray[np.float32]:
        """-log sqrt(1 - r^2) in each layer (x, layer), for the reflection coefficient r of a vertical wave.

        A contrast that the grid spreads over neighbouring layers counts as one.
        """
        r = np.pad(np.diff(self.levels) / (2 * self.layers), ((0, 0), (1, 1)))
        return np.maximum(r[:, 1:-1] * (r[:, :-2] + r[:, 1:-1] + r[:, 2:]), 0) / 2
