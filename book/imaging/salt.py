"""A marine line over a tongue of salt, modelled by finite differences, and recorded as a streamer would be."""

import numpy as np
from numpy.typing import NDArray

from Recipes.data import Data
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis
from rsfinv.rsfio.traceheaders import STANDARD_KEYS

FLAT_BED = 1800.0  # its depth, in metres at a scale of 1
_FINER = 4  # each cell is the mean of so many points each way, so that no interface is a staircase


def salt_model(*, scale: float = 1.0, step: float = 20.0) -> tuple[Data, NDArray]:
    """The velocity (x, z) and the density of 7 km by 2.4 km, times ``scale``. The beds are contrasts of density."""
    axes = [
        Axis(round(2400 * scale / step) + 1, 0, step, "Depth", "m"),
        Axis(round(7000 * scale / step) + 1, 0, step, "Distance", "m"),
    ]
    z, x = (((np.arange(axis.n * _FINER) + 0.5) / _FINER - 0.5) * step / scale for axis in axes)
    x = x[:, None]
    along, across = (x - 3700) / 1250, (z - 950 + 0.16 * (x - 3700) - 50 * np.sin(x / 330)) / 300
    salt = along**2 + (across / (1 - 0.35 * np.clip(along, -1, 1))) ** 2 < 1
    velocity = np.where(z < 250, 1500, np.where(salt, 4300, 1750 + 0.45 * (z - 250)))
    beds = [
        (520 + 0.015 * x, 0.1),
        (1000 + 40 * np.cos(x / 700), -0.09),
        (1480 + 0.02 * x, 0.08),
        (FLAT_BED, 0.1),
        (2020 + 60 * np.sin(x / 600), -0.09),
        (2290 - 0.02 * x, 0.1),
    ]
    compacted = 2.35 - 1.15 * np.exp(-np.maximum(z - 250, 0) / 150)  # from mud at the sea floor
    sediment = compacted * np.exp(sum(contrast * (z > depth) for depth, contrast in beds))
    density = np.where(z < 250, 1.0, np.where(salt, 2.15, sediment))

    def cells(values: NDArray) -> NDArray:
        return values.reshape(axes[1].n, _FINER, axes[0].n, _FINER).mean(axis=(1, 3))

    return Data((1 / cells(1 / velocity)).astype(np.float32), axes, {"unit": "m/s"}), cells(density)


def salt_line(*, scale: float = 1.0, step: float = 20.0, peak: float = 8.0) -> tuple[Data, Data, Data, Data]:
    """Traces (t, trace), their SEG-Y headers, the velocity and the true reflectivity.

    The spread is one-sided, and neither shots nor groups fall on the model's grid. The direct wave is there; the free
    surface is not. ``peak`` is the Ricker wavelet's frequency: image with ``fmax`` at 2.5 times that. ``step`` should
    be at most 180 / ``peak``. ``scale=0.85, step=35, peak=5`` is quick, and about the least that shows a shadow.
    """
    velocity, density = salt_model(scale=scale, step=step)
    shots = np.arange(2350 * scale, 6900 * scale, 3.5 * step)
    offsets = np.arange(4.2 * step, 2250 * scale, 1.5 * step)
    dt = round(0.1 / peak, 3)
    time = Axis(round((2.6 * scale + 2 / peak) / dt), 0, dt, "Time", "s")
    return (*streamer(velocity, density, shots, offsets, time, peak), velocity, reflectivity(velocity, density))


def streamer(
    velocity: Data, density: NDArray, shots: NDArray, offsets: NDArray, time: Axis, peak: float
) -> tuple[Data, Data]:
    """Traces and headers of a cable towed towards greater x, at the top of the model."""
    groups = shots[:, None] - offsets
    points = np.c_[0 * shots, shots], np.stack([0 * groups, groups], axis=-1)
    cube = shot_gathers(velocity, *points, time, ricker(peak, time.d), density=density, aperture=offsets.max() / 2)
    record, channel = np.indices(groups.shape) + 1
    head = np.zeros((*groups.shape, len(STANDARD_KEYS)), np.int32)
    keys = {"fldr": record, "tracf": channel, "trid": 1, "offset": -offsets, "scalco": -100, "scalel": 1}
    keys |= {"sx": 100 * shots[:, None], "gx": 100 * groups, "ns": time.n, "dt": 1e6 * time.d}
    for name, values in keys.items():
        head[..., STANDARD_KEYS.index(name)] = np.rint(values)
    traces = Data(cube.reshape(-1, time.n), [time, Axis(groups.size, label="Trace")])
    return traces, Data(head.reshape(groups.size, -1))


def reflectivity(velocity: Data, density: NDArray) -> Data:
    """The reflection coefficient of a vertical wave, at each sample."""
    return velocity.like(np.gradient(np.log(velocity.values * density), axis=1).astype(np.float32) / 2)
