"""A small land line as a crew records it: hills, slow weathering, irregular shots, noise and dead traces."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from Recipes.data import Data
from Recipes.modelling import shot_gathers
from rsfinv import Axis, TraceTable
from rsfinv.rsfio.traceheaders import STANDARD_KEYS

ELEV0 = 500.0  # the elevation of depth zero
DATUM = 80.0  # a depth below all the weathering
INTERVAL = 10.0  # between stations
BEDROCK = 2000.0  # the velocity everywhere below the weathering
REFLECTORS = (220.0, 320.0)  # depths of flat contrasts of density
_CELL = 5.0  # of the finite differences
_FREQUENCY = 28.0  # the wavelet's peak, Hz


@dataclass(frozen=True, eq=False)
class LandLine:
    traces: NDArray[np.float32]  # (traces, t), shot by shot
    headers: NDArray[np.int32]  # (traces, 91), as sfsegyread gives them
    time: Axis
    table: TraceTable
    velocity: Data  # the true model (z, x), which above the ground continues the ground's velocity
    statics: NDArray[np.float64]  # the true vertical time from each station down to DATUM


def ground(x: NDArray) -> NDArray[np.float64]:
    """The ground's depth."""
    return 22 + 12 * np.sin(x / 130) + 4 * np.sin(x / 47 + 1)


def weathering(x: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The weathering's thickness and velocity."""
    return 21 + 8 * np.sin(x / 75 + 2) + 4 * np.sin(x / 27), 900 + 70 * np.cos(x / 210)


def onset_wavelet(step: float) -> NDArray[np.float64]:
    """A causal pulse, as from a hammer. Its middle sample is at time zero."""
    time = step * np.arange(-round(3 / _FREQUENCY / step), round(3 / _FREQUENCY / step) + 1)
    phase = 2 * np.pi * _FREQUENCY * np.maximum(time, 0)
    pulse = phase**2 * np.exp(-0.75 * phase) * np.sin(phase)
    taper = phase**2 * np.exp(-0.5 * phase)
    return pulse - taper * pulse.sum() / taper.sum()  # with no zero frequency


def recorded_line(shots: int = 32, stations: int = 96, samples: int = 150, noise: float = 0.003) -> LandLine:
    """A fixed spread along x, modelled by two-way finite differences in a few seconds.

    The ground absorbs, so there are no ghosts and no surface waves. The weathering's density keeps its impedance near
    the bedrock's, so that it reverberates little. ``noise`` is relative to the median trace's peak.
    """
    random = np.random.default_rng(0)
    time = Axis(samples, 0, 0.004, "Time", "s")
    depth = Axis(int(REFLECTORS[-1] / _CELL) + 6, 0, _CELL, "Depth", "m")
    distance = Axis(int((stations - 1) * INTERVAL / _CELL) + 1, 0, _CELL, "Distance", "m")
    thickness, slow = weathering(distance.values[:, None])
    share = np.clip((ground(distance.values[:, None]) + thickness - depth.values) / _CELL + 0.5, 0, 1)
    velocity = Data(1 / (share / slow + (1 - share) / BEDROCK), [depth, distance])
    density = (BEDROCK / velocity.values) ** 0.5
    for reflector in REFLECTORS:
        density = density * (1 + 0.6 * np.clip((depth.values - reflector) / _CELL + 0.5, 0, 1))

    x = INTERVAL * np.arange(stations)
    points = np.c_[ground(x), x]
    fired = np.array([random.choice(part) for part in np.array_split(np.arange(stations), shots)])
    traces = shot_gathers(velocity, points[fired], points, time, onset_wavelet(time.d), density=density)
    traces = traces.reshape(-1, samples) / np.median(np.abs(traces).max(axis=-1))
    dead = random.random(len(traces)) < 0.01
    traces = np.where(dead[:, None], 0, traces + noise * random.normal(size=traces.shape)).astype(np.float32)

    shot, receiver = np.repeat(fired, stations), np.tile(np.arange(stations), shots)
    places = np.c_[x, 0 * x, ELEV0 - ground(x)].round(2)
    record = 1 + np.repeat(np.arange(shots), stations)
    keys = {"fldr": record, "tracf": receiver + 1, "trid": 1 + dead, "offset": x[receiver] - x[shot], "ns": samples}
    for side, station in (("s", shot), ("g", receiver)):
        keys |= {f"{side}x": 100 * places[station, 0], f"{side}elev": 100 * places[station, 2]}
    headers = np.zeros((len(traces), len(STANDARD_KEYS)), np.int32)
    for key, values in (keys | {"scalco": -100, "scalel": -100, "dt": 1e6 * time.d}).items():
        headers[:, STANDARD_KEYS.index(key)] = np.rint(values)
    thickness, slow = weathering(x)
    statics = thickness / slow + (DATUM - ground(x) - thickness) / BEDROCK
    table = TraceTable(places[shot], places[receiver], live=~dead, record=record)
    return LandLine(traces, headers, time, table, velocity, statics)


def survey(*, shots: int = 32, stations: int = 96, samples: int = 150) -> tuple[Data, NDArray, Data, NDArray]:
    """``recorded_line`` as a step: the traces, their headers, the true model and the true statics."""
    line = recorded_line(shots, stations, samples)
    return Data(line.traces, [line.time]), line.headers, line.velocity, line.statics
