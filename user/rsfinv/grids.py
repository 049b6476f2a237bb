"""Reading and tapering values on regular axes, and grouping them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis

ON_GRID = 1e-3  # of a step: headers round their coordinates


def node_numbers(axis: Axis, coordinates: NDArray) -> NDArray[np.float64]:
    """Coordinates in samples from an axis's origin."""
    return (coordinates - axis.o) / axis.d


def uncovered(axis: Axis, coordinates: NDArray) -> NDArray[np.intp]:
    """Which coordinates lie more than half a step outside an axis. An axis of one sample covers everything."""
    outside = np.abs(node_numbers(axis, coordinates) - (axis.n - 1) / 2) > axis.n / 2 + ON_GRID
    return np.flatnonzero(outside & (axis.n > 1))


def interpolate(values: NDArray, where: NDArray, axis: int) -> NDArray[np.float64]:
    """Linear interpolation along an axis at fractional indices, with the edge values beyond its ends."""
    last = values.shape[axis] - 1
    where = np.clip(where, 0, last)
    below = where.astype(np.intp)
    shape = [1] * values.ndim
    shape[axis] = -1
    lower, upper = values.take(below, axis), values.take(np.minimum(below + 1, last), axis)
    return lower + (where - below).reshape(shape) * (upper - lower)


def ramp(way: NDArray) -> NDArray[np.float64]:
    """A smooth rise from 0 to 1, as ``way`` goes from 0 to 1."""
    return np.sin(np.pi / 2 * np.clip(way, 0, 1)) ** 2


def end_fade(count: int, share: float) -> NDArray[np.float32]:
    """Weights that fade over the last ``share`` of a record, so that its edge is no event."""
    return ramp(np.arange(count, 0, -1) / (share * count)).astype(np.float32)


def groups(labels: NDArray) -> list[NDArray[np.intp]]:
    """The indices that share each label, in order, from the least label to the greatest."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def consecutive_runs(numbers: NDArray) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Each run of consecutive numbers, in rising order: its first number, and where its members are in ``numbers``."""
    order = np.argsort(numbers)
    for members in np.split(order, np.flatnonzero(np.diff(numbers[order]) != 1) + 1) if len(order) else ():
        yield int(numbers[members[0]]), members
