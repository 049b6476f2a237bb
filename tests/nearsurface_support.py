"""First breaks over a dipping plane refractor, whose times are known in closed form."""

import numpy as np

from rsfinv import TraceTable
from rsfinv import rsfio as rsf

SLOW, FAST = 800.0, 2200.0


def spread(shots=9, stations=41, step=10.0):
    """Sources and receivers (x, y, elevation) of a fixed spread on flat ground."""
    x = step * np.arange(stations)
    sx, gx = np.meshgrid(np.linspace(0, x[-1], shots), x, indexing="ij")
    return [np.c_[side.ravel(), np.zeros((side.size, 2))] for side in (sx, gx)]


def refractor(points, dip=(0.02, 0)):
    """The refractor's depth below elevation zero."""
    return 14 + points[:, :2] @ dip


def first_breaks(sources, receivers, dip=(0.02, 0), burial=0.0):
    """The direct wave or the head wave, from sources that lie ``burial`` deep in the weathering."""
    ends = sources - np.outer(burial, [0, 0, 1]), receivers
    heights = [(refractor(end, dip) + end[:, 2]) / np.sqrt(1 + np.dot(dip, dip)) for end in ends]
    distance = np.linalg.norm(ends[1] - ends[0], axis=1)
    along = np.sqrt(np.maximum(distance**2 - (heights[0] - heights[1]) ** 2, 0))
    return np.minimum(distance / SLOW, along / FAST + sum(heights) * np.sqrt(SLOW**-2 - FAST**-2))


def true_statics(points, datum, dip=(0.02, 0), burial=0.0):
    depth = refractor(points, dip)
    return (depth + points[:, 2] - burial) / SLOW + (datum - depth) / FAST


def line(**options):
    sources, receivers = spread(**options)
    return first_breaks(sources, receivers), TraceTable(sources, receivers)


def tiny_runs():
    times, table = line(shots=4, stations=16)
    rsf.write("breaks.rsf", np.c_[table.sources[:, 0], table.receivers[:, 0], times].astype(np.float32))
    return {"sfnearsurface": ("breaks.rsf", "niter=1")}
