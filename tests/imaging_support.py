"""Reflections from a plane in a uniform medium, by mirror images."""

import numpy as np

from Recipes.analytic import pulses
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.imaging import DsrAngle
from rsfinv.rsfio.traceheaders import STANDARD_KEYS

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


def shot_records(slope=0.1, jitter=3.0):
    """Sources, receivers and traces of a split spread over the same plane. No position is on a grid."""
    random = np.random.default_rng(1)
    sources = np.repeat(200 + 47.0 * np.arange(13) + random.uniform(-jitter, jitter, 13), 24)
    receivers = sources + np.tile(-357 + 31.0 * np.arange(24), 13) + random.uniform(-jitter, jitter, sources.size)
    cosine = 1 / np.hypot(1, slope)
    path = np.hypot(500 + slope * ((sources + receivers) / 2 - 480), (receivers - sources) / 2) * cosine
    return sources, receivers, (pulses(TIME, path / 1000, 12) / np.sqrt(path / 1000)[:, None]).astype("f4")


def write_headers(name, **keys):
    """Positions and elevations are in metres, and stored to 1 cm."""
    head = np.zeros((len(keys["sx"]), 91), np.int32)
    for key, values in {"scalco": -100, "scalel": -100, **keys}.items():
        scaled = key in ("sx", "sy", "gx", "gy", "selev", "gelev")
        head[:, STANDARD_KEYS.index(key)] = np.rint(np.multiply(values, 100 if scaled else 1))
    rsf.write(name, head)


def operator(velocity=UNIFORM, offsets=OFFSETS):
    return DsrAngle(velocity, MODEL_AXES, [TIME, offsets, LINE], [DEPTHS, RAYS], fmax=35)


def tiny_runs():
    rsf.write("cmps.rsf", reflections()[:6, :5], [TIME, Axis(5, 0, 20), Axis(6, 0, 20)])
    rsf.write("vel.rsf", LENS, MODEL_AXES)
    words = "vel=vel.rsf zmin=450 zmax=550 np=3 fmax=8"
    return {"sfrip": ("cmps.rsf", f"{words} niter=1"), "sfdsrangle": ("cmps.rsf", f"{words} adj=y")}
