"""Which coarse levels to solve, chosen from the sampling."""

import logging
from collections.abc import Mapping
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from rsfinv.multiples.grid import Grid
from rsfinv.multiples.results import Level

log = logging.getLogger(__name__)

_LEAST_STATIONS = 16  # on a level that the user did not ask for
_LEAST_BAND = 0.7  # a level must reach this share of the dominant frequency


def cut_off(factor: int, slowness: float) -> float:
    """The highest frequency for every ``factor``-th station, given the slowness in seconds per station.

    At one period a station, a product of two wavefields aliases only where their angles' sines sum to more than 1.
    """
    return 1 / (factor * slowness)


def decimations(levels: int | None, grid: Grid, shot_step: int, slowness: float, dominant: float) -> list[int]:
    """The factors from the coarsest to 1. They double, by way of the shots' own step, at which they end by default."""
    factors = [1]
    while len(factors) <= (16 if levels is None else levels):
        last = factors[-1]
        factor = shot_step if last < shot_step and shot_step % (2 * last) else 2 * last
        if levels is not None:
            usable = factor < max(grid.shape)
        elif shot_step > 1:
            usable = factor <= shot_step
        else:
            enough = grid.stations >= _LEAST_STATIONS * factor ** len(grid.shape)
            usable = enough and cut_off(factor, slowness) >= _LEAST_BAND * dominant
        if not usable:
            break
        factors.append(factor)
    if levels is not None and len(factors) <= levels:
        log.warning("levels=%d: %d stations have room for only %d", levels, max(grid.shape), len(factors) - 1)
    return factors[::-1]


def report(level: Level, reason: str) -> Level:
    """Say how a level ended."""
    log.info("level 1:%d to %.3g Hz: %d steps, misfit %.4f, %.2f s: %s", *astuple(level), reason)
    return level


def as_table(levels: list[Level]) -> NDArray:
    """Finished levels, for a checkpoint."""
    return np.array([astuple(level) for level in levels], np.float64).reshape(-1, 5)


def from_state(state: Mapping[str, NDArray] | None) -> list[Level]:
    """The levels that a checkpoint had finished."""
    return [Level(int(a), float(b), int(c), float(d), float(e)) for a, b, c, d, e in (state["levels"] if state else [])]
