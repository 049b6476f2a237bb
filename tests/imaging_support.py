"""Reflections from a plane in a uniform medium, by mirror images."""

import numpy as np

from Recipes.analytic import pulses
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.imaging import DsrAngle

TIME, OFFSETS, LINE = Axis(110, 0, 0.008), Axis(23, 0, 20), Axis(48, 0, 20)
DEPTHS, RAYS = Axis(25, 380, 10), Axis(12, 0, 6e-5)
MODEL_AXES = [Axis(70, 0, 10, unit="m"), Axis(48, 0, 20, unit="m")]
UNIFORM = np.full((48, 70), 2000.0)
LENS = 2000 - 300 * np.exp(-(((LINE.values[:, None] - 400) / 200) ** 2) - ((MODEL_AXES[0].values - 200) / 100) ** 2)


def reflections(slope=0.0, strength=lambda sine: 1.0, offsets=OFFSETS):
    """From the plane through (x, z) = (480, 500). ``strength`` is a function of the reflection angle's sine."""
    cosine = 1 / np.hypot(1, slope)
    normal, along = (500 + slope * (LINE.values[:, None] - 480)) * cosine, offsets.values * cosine
    path = np.hypot(normal, along)
    return pulses(TIME, path / 1000, 14) * (strength(abs(along) / path) / np.sqrt(path / 1000))[..., None]


def operator(velocity=UNIFORM, offsets=OFFSETS):
    return DsrAngle(velocity, MODEL_AXES, [TIME, offsets, LINE], [DEPTHS, RAYS], fmax=35)


def tiny_runs():
    rsf.write("cmps.rsf", reflections()[:6, :5], [TIME, Axis(5, 0, 20), Axis(6, 0, 20)])
    rsf.write("vel.rsf", LENS, MODEL_AXES)
    words = "vel=vel.rsf zmin=450 zmax=550 np=3 fmax=8"
    return {"sfrip": ("cmps.rsf", f"{words} niter=1"), "sfdsrangle": ("cmps.rsf", f"{words} adj=y")}
