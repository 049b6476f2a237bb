"""Surveys whose statics are known."""

from dataclasses import dataclass

import numpy as np

from Recipes import refraction
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS
from rsfinv.statics import residual_statics


@dataclass
class Known:
    sources: np.ndarray
    receivers: np.ndarray
    times: np.ndarray
    shot_static: np.ndarray  # for each pick
    receiver_static: np.ndarray

    def only(self, kept):
        return Known(*(values[kept] for values in vars(self).values()))

    def solve(self, **options):
        return residual_statics(self.sources, self.receivers, self.times, **options)

    def errors(self, result, least_fold=20):
        """Each well-covered station's error and its stated uncertainty, in ms."""
        rows = []
        for side, per_pick in ((result.shots, self.shot_static), (result.receivers, self.receiver_static)):
            true = np.zeros(len(side.static))
            true[side.index] = per_pick
            error = side.static - (true - true[side.fold > 0].mean())
            rows.append(1e3 * np.c_[error, side.uncertainty][side.fold >= least_fold])
        return np.concatenate(rows).T

    def error(self, **options):
        """The rms error in ms."""
        return np.sqrt(np.mean(self.errors(self.solve(**options))[0] ** 2))

    def table(self):
        return np.c_[self.sources[:, 0], self.receivers[:, 0], self.times]


def known(shots, stations, shot, receiver, noise=0.004, seed=0):
    random = np.random.default_rng(seed)
    statics = (
        refraction.random_statics(random, len(shots))[shot],
        refraction.random_statics(random, len(stations))[receiver],
    )
    times = refraction.head_wave_times(shots[shot], stations[receiver]) + sum(statics)
    return Known(shots[shot], stations[receiver], times + random.normal(0, noise, len(times)), *statics)


def line(shots=200, channels=120, **options):
    return known(*refraction.rolling_line(shots, channels), **options)


def headers(sources, receivers, scalco=1, scalel=1, **keys):
    """SEG-Y trace headers for rows of (x, y[, z])."""
    table = np.zeros((len(sources), 91), np.int32)
    for side, points in (("s", sources), ("g", receivers)):
        for name, values, scalar in zip(("x", "y", "elev"), points.T, (scalco, scalco, scalel), strict=False):
            keys[side + name] = np.rint(values * (-scalar if scalar < 0 else 1 / max(scalar, 1)))
    for key, values in (keys | {"scalco": scalco, "scalel": scalel}).items():
        table[:, STANDARD_KEYS.index(key)] = values
    return table


def tiny_runs():
    rsf.write("picks.rsf", line(12, 30).table())
    rsf.write("traces.rsf", np.random.default_rng(0).normal(size=(5, 40)), [Axis(40, 0, 0.004)])
    rsf.write("delays.rsf", np.linspace(-0.01, 0.01, 5))
    return {"sfl1statics": ("picks.rsf", ""), "sfapplystatics": ("traces.rsf", "static=delays.rsf")}
