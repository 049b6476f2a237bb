"""Wavefields in a uniform medium, in closed form or by the method of images."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from rsfinv import Axis
from rsfinv.parallel import parallel_map


def pulses(time: Axis, arrivals: ArrayLike, peak: float) -> NDArray[np.float64]:
    """A Ricker wavelet at each arrival time, as (..., t)."""
    phase = (np.pi * peak * (time.values - np.asarray(arrivals)[..., None])) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def _ricker_spectrum(frequencies: NDArray, peak: float) -> NDArray:
    return (frequencies / peak) ** 2 * np.exp(-((frequencies / peak) ** 2))


def line_source(time: Axis, distances: ArrayLike, velocity: float, peak: float) -> NDArray[np.float64]:
    """The exact two-dimensional wave at each distance from a source, as (..., t)."""
    frequencies = fft.rfftfreq(4 * time.n, time.d)[1:]
    frequencies = frequencies[frequencies < 3.5 * peak]
    phase = 2 * np.pi * frequencies * np.asarray(distances)[..., None] / velocity
    spectra = (special.j0(phase) - 1j * special.y0(phase)) * -1j * _ricker_spectrum(frequencies, peak)
    spectra *= np.exp(2j * np.pi * frequencies * time.o)
    return fft.irfft(np.insert(spectra, 0, 0, axis=-1), 4 * time.n)[..., : time.n]


def marine_survey(
    time: Axis,
    shape: Sequence[int],
    step: float,
    reflectors: Sequence[tuple[float, float, float]],
    peak: float,
    margin: int = 16,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Upcoming waves with and without a free surface, as (*shots, *receivers, t), in water over plane reflectors.

    ``shape`` is the stations along a line, or (y, x). A reflector is its depth in the middle, its slope in x and its
    coefficient. Sources are dipoles, each reflection comes from a mirror image, and the surface, which reaches
    ``margin`` stations beyond the spread, sends every wave down again.
    """
    rank, damping = len(shape), 3 / (2 * time.n * time.d)
    grids = np.meshgrid(*(step * (np.arange(n + 2 * margin) - (n - 1) / 2 - margin) for n in shape), indexing="ij")
    inside = np.flatnonzero(np.pad(np.ones(shape), margin))
    x, across = grids[-1].ravel(), (grids[0].ravel()[:, None] - grids[0].ravel()) ** 2 * (rank - 1)
    edge = np.prod([np.clip((abs(grid).max() - abs(grid)) / (step * margin + 1e-9), 0, 1) for grid in grids], axis=0)
    taper = np.sin(np.pi / 2 * edge.ravel()) ** 2 if margin else 1.0
    rays = []
    for depth, slope, coefficient in reflectors:
        down = 2 * (depth + slope * x) / (1 + slope**2)
        distance = np.sqrt((x - (x - slope * down)[:, None]) ** 2 + across + down[:, None] ** 2)
        amplitude = coefficient * down / distance * (step / np.sqrt(2 * np.pi * distance)) ** rank
        rays.append((distance.astype(np.float32), amplitude.astype(np.float32)))
    frequencies = fft.rfftfreq(2 * time.n, time.d) - 1j * damping / (2 * np.pi)
    frequencies = frequencies[frequencies.real < 3.2 * peak]

    def spectra(frequency: complex) -> NDArray:
        k = 2 * np.pi * frequency / 1500
        waves = sum(size * np.exp(np.complex64(-1j * k) * distance) for distance, size in rays)
        green: NDArray = np.asarray(waves) * np.complex64((1j * k) ** (rank / 2))
        total = np.linalg.solve(np.eye(len(x), dtype=np.complex64) + green * np.float32(taper), green[:, inside])
        wavelet = _ricker_spectrum(np.array(frequency), peak) * np.exp(2j * np.pi * frequency * time.o)
        return np.stack([total[inside], green[np.ix_(inside, inside)]]) * np.complex64(wavelet)

    both = fft.irfft(np.stack(parallel_map(spectra, frequencies), axis=-1), 2 * time.n)[..., : time.n]
    total, primaries = (both * np.exp(damping * time.d * np.arange(time.n, dtype=np.float32))).reshape(
        2, *shape, *shape, -1
    )
    return total, primaries


def to_offsets(cube: NDArray, offsets: NDArray) -> NDArray:
    """(shot, receiver, t) as (shot, offset, t), for offsets in stations. Traces off the spread are zero."""
    shot = np.arange(len(cube))[:, None]
    receiver = shot + offsets
    return cube[shot, receiver % len(cube)] * ((receiver >= 0) & (receiver < len(cube)))[..., None]
