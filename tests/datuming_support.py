"""Waves from buried sources, known in closed form."""

import numpy as np

from Recipes.analytic import line_source
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.datuming import Overburden

TIME, GRID = Axis(110, 0, 0.004), Axis(96, 0, 10, unit="m")
UNIFORM = Overburden(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], 100)
HILLS = 40 + 25 * np.sin(GRID.values / 70)
INNER = slice(16, -16)


def waves(x, depth, time=TIME):
    """From two sources under the middle of the grid, whose events cross."""
    return sum(line_source(time, np.hypot(x - x0, z0 - depth), 2000, 22) for x0, z0 in ((380, 400), (600, 430)))


def varying(columns=96, datum=100):
    velocity = 1800 + 400 * np.sin(np.arange(columns) / 15)[:, None] + 10 * np.arange(21)
    return Overburden(velocity, [Axis(21, 0, 10, unit="m"), Axis(columns, 0, 10, unit="m")], datum)


def tiny_runs():
    gather = np.random.default_rng(0).normal(size=(12, 24)) * (np.arange(12) % 5 > 0)[:, None]
    rsf.write("gather.rsf", gather, [Axis(24, 0, 0.004), Axis(12, 0, 10)])
    rsf.write("vel.rsf", varying(12).velocity, varying(12).axes)
    return {"sfnspcg": ("gather.rsf", "vel=vel.rsf datum=20 niter=6"), "sfnsps": ("gather.rsf", "vel=vel.rsf datum=20")}


def ground(x):
    """The depth of a rugged surface."""
    return 30 + 20 * np.sin(x / 90)


def reflections(sources, receivers, time, planes=((330, 0.0, 1.0), (480, 0.08, 0.7))):
    """From planes (depth at x=0, slope, strength) at 2000 m/s, by image sources. The ends are rows (x, depth)."""
    traces = 0
    for depth, slope, strength in planes:
        normal = np.array([-slope, 1]) / np.hypot(slope, 1)
        images = sources - 2 * ((sources - [0, depth]) @ normal)[:, None] * normal
        traces = traces + strength * line_source(time, np.linalg.norm(receivers - images, axis=1), 2000, 16)
    return traces.astype("f4")


def at_datum(offsets, shots, time, datum=100, **earth):
    """The same reflections with both ends at the datum, as (shot, offset, t)."""
    sx = np.repeat(shots.values, offsets.n)
    ends = (np.c_[x, np.full(len(x), datum)] for x in (sx, sx + np.tile(offsets.values, shots.n)))
    return reflections(*ends, time, **earth).reshape(shots.n, offsets.n, -1)
