"""Dips from picked horizons, and image gathers in angle."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError


def horizon_dips(horizons: ArrayLike, along: Axis, depths: Axis) -> NDArray[np.float32]:
    """dz/dx as (x, z), from the depths (horizon, x) of reflectors, with NaN where one is not picked.

    Dips vary linearly in depth between horizons, and are held above, below and to the sides of them.
    """
    picks = np.atleast_2d(np.asarray(horizons, np.float64))
    steps = np.pad(np.diff(picks, axis=1) / along.d, ((0, 0), (1, 1)), constant_values=np.nan)
    before, after = steps[:, :-1], steps[:, 1:]
    slopes = np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))
    picked = np.flatnonzero(np.isfinite(slopes).any(axis=0))
    if not len(picked):
        raise InputError("no horizon has two neighbouring picks")
    dips = np.empty((along.n, depths.n), np.float32)
    for x in range(along.n):
        nearest = picked[np.argmin(np.abs(picked - x))]
        known = np.isfinite(slopes[:, nearest])
        order = np.argsort(picks[known, nearest])
        dips[x] = np.interp(depths.values, picks[known, nearest][order], slopes[known, nearest][order])
    return dips


def angle_gathers(
    image: NDArray, rays: Axis, slowness: NDArray, angles: Axis, dips: ArrayLike = 0.0
) -> NDArray[np.float32]:
    """An image (x, p, z) as (x, angle, z), by p = 2 sin(angle) cos(dip) / v. It is zero past the last p.

    ``slowness`` and ``dips`` (dz/dx) are (x, z), and ``angles`` are in degrees.
    """
    scale = (2 * slowness / np.hypot(1, dips) / rays.d).astype(np.float32)[:, None]
    gathers = np.empty((len(image), angles.n, image.shape[2]), np.float32)
    for index, sine in enumerate(np.abs(np.sin(np.radians(angles.values)))):
        where = np.float32(sine) * scale
        below = np.minimum(where.astype(np.intp), rays.n - 1)
        lower, upper = (np.take_along_axis(image, at, axis=1) for at in (below, np.minimum(below + 1, rays.n - 1)))
        gathers[:, index] = ((lower + (where - below) * (upper - lower)) * (where <= rays.n - 0.999))[:, 0]
    return gathers
