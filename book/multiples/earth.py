"""A marine line by finite differences, with and without a free surface."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from Recipes.data import Data
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis

_WATER, _MARGIN = 1500.0, 24


def _layers(depth: Axis, line: Axis, scale: float) -> tuple[Data, NDArray]:
    """Velocity and density under a dipping sea floor, a fold and a dipping base. Interfaces are smooth over a cell."""
    z, x = depth.values, line.values[:, None] / scale
    tops = (190 + 0.02 * x, 430 - 50 * np.exp(-(((x - 900) / 450) ** 2)), 760 - 0.04 * x)
    below = [0.5 + 0.5 * np.tanh(2.5 * (z - scale * top) / depth.d) for top in tops]
    velocity, density = (
        first + np.tensordot(steps, below, 1) for first, steps in ((_WATER, (200, 300, 300)), (1.0, (0.9, 0.4, 0.6)))
    )
    return Data(velocity, [depth, line]), density


def survey(*, stations: int, samples: int, step: float, peak: float) -> tuple[Data, Data]:
    """Upcoming waves from dipole sources, with no direct wave, cut at twice the peak frequency: all, and primaries.

    With the free surface, sources and receivers lie just under it, and the receivers' ghost is divided out.
    """
    time, cell = Axis(samples, 0, 0.12 / peak, "Time", "s"), step / 2
    scale, wide = samples * time.d / 1.536, step * np.arange(-_MARGIN, stations + _MARGIN)
    velocity, density = _layers(Axis(round(840 * scale / cell), 0, cell), Axis(2 * len(wide) - 1, wide[0], cell), scale)
    shots, wavelet, sunk = wide[_MARGIN:-_MARGIN], ricker(peak, time.d), cell / 2

    def reflections(free: bool) -> NDArray:
        lid = 0 if free else 4
        axes = [Axis(velocity.axes[0].n + lid, -lid * cell, cell), velocity.axes[1]]
        earth, mass = (np.pad(each, ((0, 0), (lid, 0)), "edge") for each in (velocity.values, density))
        sources = np.array([[(sunk, x), (-sunk, x)][: 2 - free] for x in shots])
        common: dict = {"strengths": [1, -1][: 2 - free], "free_surface": free}
        receivers = np.c_[0 * wide + sunk * free, wide]
        cube = shot_gathers(Data(earth, axes), sources, receivers, time, wavelet, density=mass, **common)
        offsets = step * np.arange(1 - len(wide), len(wide))
        water = Data(
            np.full((2 * len(offsets), 20), _WATER),
            [Axis(20, axes[0].o, cell), Axis(2 * len(offsets), offsets[0], cell)],
        )
        direct = shot_gathers(
            water, sources[:1] * [1, 0], np.c_[0 * offsets + sunk * free, offsets], time, wavelet, **common
        )[0]
        return cube - direct[np.arange(len(wide)) - np.arange(stations)[:, None] - _MARGIN + len(wide) - 1]

    size = (2 * len(wide), 2 * samples)
    omega = 2 * np.pi * fft.rfftfreq(size[1], time.d)
    vertical = np.sqrt(np.maximum((omega / _WATER) ** 2 - (2 * np.pi * fft.fftfreq(size[0], step)[:, None]) ** 2, 0))
    ghost = 2j * np.sin(vertical * sunk)
    inverse = ghost.conj() / (np.abs(ghost) ** 2 + (0.12 * omega * sunk / _WATER) ** 2 + 1e-12)
    band = np.sin(np.pi / 2 * np.clip(5 * (1 - omega / (4 * np.pi * peak)), 0, 1)) ** 2
    edges = (
        np.sin(np.pi / 2 * np.minimum(np.minimum(wide - wide[0], wide[-1] - wide) / (_MARGIN * step), 1))[:, None] ** 2
    )
    line = [time, Axis(stations, 0, step, "Receiver", "m"), Axis(stations, 0, step, "Shot", "m")]
    total, primaries = (
        np.array(
            [
                fft.irfft2(fft.rfft2(shot * edges, size) * band * filter_)[_MARGIN:][:stations, :samples]
                for shot in cube
            ],
            "f4",
        )
        for cube, filter_ in ((reflections(True), inverse), (reflections(False), inverse * ghost))
    )
    return Data(total / total.max(), line), Data(primaries / total.max(), line)
