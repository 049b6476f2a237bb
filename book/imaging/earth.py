"""A flat density contrast under a low-velocity body, whose true amplitude is the same everywhere."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from Recipes.data import Data
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis
from rsfinv import rsfio as rsf


def lens(*, step: float, scale: float) -> Data:
    """2000 m/s, less 40% in a Gaussian lens half way down to the reflector at 2 km. Lengths are times ``scale``."""
    half = round(5600 * scale / step)
    axes = [
        Axis(round((2000 * scale + 300) / step), 0, step, "Depth", "m"),
        Axis(2 * half + 1, -half * step, step, "Distance", "m"),
    ]
    radius = np.hypot(axes[0].values / scale - 1000, axes[1].values[:, None] / scale)
    return Data(2000 - 800 * np.exp(-((radius / 350) ** 2)), axes)


def gas(header: Path, binary: Path, *, every: int) -> Data:
    """The top 2.6 km of the smooth BP model, in metres."""
    values = rsf.read(header)[0][::every, :260:every]
    return Data(
        values, [Axis(values.shape[1], 0, 10 * every, "Depth", "m"), Axis(len(values), 0, 10 * every, "Distance", "m")]
    )


def flat_dips(velocity: Data) -> Data:
    return velocity.like(0 * velocity.values)


def record(velocity: Data, *, depth: float, line: list, offsets: int, time: list, peak: float, mirrored: bool) -> Data:
    """The reflection from a depth as (midpoint, half-offset, t): finite differences with it, less those without.

    By reciprocity either end of a trace may be its source, and in a ``mirrored`` model, that end's mirror image.
    """
    midpoints, times = replace(Axis(*line), label="Midpoint", unit="m"), replace(Axis(*time), label="Time", unit="s")
    half = Axis(offsets, 0, midpoints.d, "Half-offset", "m")
    ends = midpoints.values[:, None] + np.array([-1, 1])[:, None, None] * half.values
    centre = (midpoints.o + midpoints.last) / 2
    source, receiver = np.take_along_axis(ends, np.argsort(np.abs(ends - centre), axis=0), axis=0)
    if mirrored:
        source, receiver = np.abs(source), receiver * np.where(source < 0, -1, 1)
    (shots, shot), (stations, station) = (
        np.unique(x.ravel().round(3), return_inverse=True) for x in (source, receiver)
    )
    z = velocity.axes[0]
    denser = 1 + np.clip((z.values - depth) / z.d + 0.5, 0, 1) + 0 * velocity.values
    geometry = velocity, np.c_[0 * shots, shots], np.c_[0 * stations, stations], times, ricker(peak, times.d)
    cube = shot_gathers(*geometry, density=denser)
    cube -= shot_gathers(*geometry)
    return Data(cube[shot, station].reshape(*source.shape, -1) / np.abs(cube).max(), [times, half, midpoints])


def window(data: Data, *, offsets: int) -> Data:
    return Data(data.values[:, :offsets], [data.axes[0], replace(data.axes[1], n=offsets), data.axes[2]])


def ray_up(velocity: Data, start: tuple[float, float], degrees: float) -> NDArray:
    """A ray's (x, z) from a point up to the surface, by the ray equations."""
    z, x = velocity.axes
    bends = np.gradient(np.log(velocity.values), x.d, z.d)
    points, angle, step = [np.array(start, float)], np.radians(degrees), z.d / 2
    while points[-1][1] > 0 and len(points) < 20 * z.n:
        where = [[(points[-1][0] - x.o) / x.d], [points[-1][1] / z.d]]
        along, down = (ndimage.map_coordinates(each, where, order=1, mode="nearest")[0] for each in bends)
        angle -= step * (along * np.cos(angle) + down * np.sin(angle))
        points.append(points[-1] + step * np.array([np.sin(angle), -np.cos(angle)]))
    return np.array(points)
