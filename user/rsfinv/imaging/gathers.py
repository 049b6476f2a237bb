"""Dips from picked horizons, and image gathers and stacks in angle."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.grids import ramp


def horizon_dips(horizons: ArrayLike, along: Axis, depths: Axis) -> NDArray[np.float32]:
    """The dips of picked reflectors, spread over the image's samples.

    Parameters
    ----------
    horizons : array, (horizon, x)
        Depths, with NaN where a reflector is not picked.
    along, depths : Axis
        The positions of the picks, and the image's depths, in one unit of length.

    Returns
    -------
    array, (x, z)
        dz/dx. It varies linearly in depth between horizons, and is held above, below and to the sides of them.

    Examples
    --------
    >>> horizon_dips([[100, 100], [200, 205]], Axis(2, 0, 10), Axis(3, 100, 50))[0].tolist()
    [0.0, 0.25, 0.5]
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
    r"""Convert image gathers from offset ray parameter to reflection angle.

    Parameters
    ----------
    image : array, (x, p, z)
    rays : Axis
        p = dt/dh, from 0, in seconds per unit of length.
    slowness : array, (x, z)
        In the same unit.
    angles : Axis
        In degrees.
    dips : array, (x, z), optional
        dz/dx.

    Returns
    -------
    array, (x, angle, z)
        It is zero past the last p.

    Notes
    -----
    By Clapp's equation 1, :math:`p = 2 \sin\theta \cos\phi / v` for the reflection angle and the dip.

    Examples
    --------
    At 2000 m/s, 30 degrees is p = 0.0005 s/m:

    >>> image = np.array([1.0, 2.0, 3.0]).reshape(1, 3, 1)
    >>> angle_gathers(image, Axis(3, 0, 5e-4), np.full((1, 1), 1 / 2000), Axis(2, 0, 30)).round(3).ravel().tolist()
    [1.0, 2.0]
    """
    scale = (2 * slowness / np.hypot(1, dips) / rays.d).astype(np.float32)[:, None]
    gathers = np.empty((len(image), angles.n, image.shape[2]), np.float32)
    for index, sine in enumerate(np.abs(np.sin(np.radians(angles.values)))):
        where = np.float32(sine) * scale
        below = np.minimum(where.astype(np.intp), rays.n - 1)
        lower, upper = (np.take_along_axis(image, at, axis=1) for at in (below, np.minimum(below + 1, rays.n - 1)))
        gathers[:, index] = ((lower + (where - below) * (upper - lower)) * (where <= rays.n - 0.999))[:, 0]
    return gathers


def angle_stack(image: NDArray, rays: Axis, slowness: NDArray, degrees: float | None) -> NDArray[np.float32]:
    """The mean (x, z) of an image (x, p, z) over p: all of it, or with a weight that halves at an angle of reflection.

    The weight falls from two thirds of that angle to four thirds, and leaves out stretched and post-critical events.
    """
    if degrees is None:
        return image.mean(axis=1)
    angles = np.degrees(np.arcsin(np.minimum(rays.values[:, None] / (2 * slowness[:, None]), 1), dtype=np.float32))
    weights = ramp(2 - 1.5 * angles / degrees)
    return ((image * weights).sum(axis=1) / weights.sum(axis=1)).astype(np.float32)
