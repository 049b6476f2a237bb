"""Marine surveys whose primaries are known."""

from functools import cache

from Recipes.analytic import marine_survey
from rsfinv import Axis
from rsfinv import rsfio as rsf

TIME, STATIONS = Axis(110, 0, 0.008), Axis(48, 0, 20, unit="m")
AXES = [TIME, STATIONS, STATIONS]


@cache
def line():
    """The data and their primaries."""
    return marine_survey(TIME, [48], 20, [(130, 0.03, 0.4), (400, -0.05, 0.2)], 14)


def tiny_runs():
    time, stations = Axis(48, 0, 0.008), Axis(8, 0, 20)
    rsf.write("shots.rsf", marine_survey(time, [8], 20, [(100, 0, 0.4)], 14, 0)[0], [time, stations, stations])
    return {"sfrepsi": ("shots.rsf", "niter=3"), "sfmultilevel": ("shots.rsf", "niter=3 levels=1")}
