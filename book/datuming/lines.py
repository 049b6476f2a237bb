"""Land lines of any size that take seconds to model: flat reflectors under hills and slow weathering.

The overburden only delays each trace, by its vertical traveltime with the cosine of the ray's angle, so the
answer at the datum is known to a few percent.
"""

import numpy as np
from numpy.typing import NDArray

from Recipes.analytic import pulses
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS

ELEV0, DATUM, ROCK, SOIL = 500, 150, 2200, 800
WORDS = f"head=head.rsf vel=vel.rsf elev0={ELEV0} datum={DATUM}"
_FINE = 8  # times are rounded to this share of a sample


def ground(x: NDArray) -> NDArray:
    """Its depth."""
    return 52 + 22 * np.sin(x / 260) + 8 * np.sin(x / 71)


def weathering(x: NDArray) -> NDArray:
    """Its thickness."""
    return 17 + 6 * np.sin(x / 110 + 1)


def reflections(time: Axis, offsets: NDArray, height: float = 0.0) -> NDArray[np.float32]:
    """(offset, t), in rock, with both ends at a height above the datum."""
    depths = height + np.arange(200, 0.4 * ROCK * time.last, 170)[:, None]
    paths = np.hypot(offsets, 2 * depths)
    events = (pulses(time, path / ROCK, 25) * (-1) ** i / np.sqrt(path)[:, None] for i, path in enumerate(paths))
    return np.asarray(sum(events), np.float32)


def write_headers(sx: NDArray, gx: NDArray, source_depth: NDArray, receiver_depth: NDArray) -> None:
    """head.rsf, for stations at these depths in the model."""
    keys = {"sx": sx, "gx": gx, "selev": ELEV0 - source_depth, "gelev": ELEV0 - receiver_depth}
    head = np.zeros((len(sx), len(STANDARD_KEYS)), np.int32)
    for name, values in keys.items():
        head[:, STANDARD_KEYS.index(name)] = np.rint(100 * values)
    head[:, [STANDARD_KEYS.index(name) for name in ("scalco", "scalel")]] = -100
    rsf.write("head.rsf", head)


def write_line(shots: NDArray, receivers: NDArray, time: Axis) -> None:
    """traces.rsf, head.rsf and vel.rsf, for shots at x and their receivers (shot, channel), with 10% of noise."""
    sx, gx = np.repeat(shots, receivers.shape[1]), receivers.ravel()
    write_headers(sx, gx, ground(sx), ground(gx))
    z, x = Axis(69, 0, 2.5, "Depth", "m"), Axis(round(np.ptp(gx) / 10) + 2, gx.min(), 10, "Distance", "m")
    soil = np.clip(((ground(x.values) + weathering(x.values))[:, None] - z.values) / z.d + 0.5, 0, 1)
    rsf.write("vel.rsf", 1 / (soil / SOIL + (1 - soil) / ROCK), [z, x])

    offsets, offset = np.unique(np.abs(gx - sx), return_inverse=True)
    fine = Axis(_FINE * time.n, 0, time.d / _FINE)
    level = float(np.mean(ground(gx) + weathering(gx)))  # of the top of the rock
    templates = reflections(fine, offsets, DATUM - level)
    sine = np.minimum(offsets[:, None] / (ROCK * np.maximum(time.values, time.d)), 1)
    in_rock, in_soil = (np.sqrt(1 - (sine * v / ROCK) ** 2) / v for v in (ROCK, SOIL))
    random, traces = np.random.default_rng(0), np.empty((len(sx), time.n), np.float32)
    noise = random.normal(0, 0.1 * templates.std(), (997, time.n))
    for own in np.split(np.arange(len(sx)), len(shots)):
        thickness = weathering(sx[own]) + weathering(gx[own])
        rock = 2 * level - ground(sx[own]) - ground(gx[own]) - thickness
        delays = thickness[:, None] * in_soil[offset[own]] + rock[:, None] * in_rock[offset[own]]
        samples = np.rint((time.values - delays) / fine.d).astype(int).clip(0, fine.n - 1)
        traces[own] = templates[offset[own, None], samples] + noise[random.integers(0, len(noise), len(own))]
    rsf.write("traces.rsf", traces, [time, Axis(len(sx), label="Trace")])


def correlation(name: str) -> float:
    """Of a redatumed line's shots with the truth, at offsets to 600 m, away from the line's ends."""
    found, (time, offsets, shots) = rsf.read(name)
    near, early = np.abs(offsets.values) <= 600, slice(int(0.85 * time.n))
    found, truth = found[shots.n // 4 : -(shots.n // 4), near, early], reflections(time, offsets.values[near])[:, early]
    truth = truth * found.any(axis=-1, keepdims=True)
    products = (np.sum(a * b, dtype=np.float64) for a, b in ((found, truth), (found, found), (truth, truth)))
    return float(next(products) / np.sqrt(next(products) * next(products)))
