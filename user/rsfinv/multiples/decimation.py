"""Between the grids of Algorithm 1: the data are decimated and low-pass filtered, and g is interpolated."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rsfinv.grids import ramp
from rsfinv.multiples.band import Band
from rsfinv.multiples.exchange import by_shots, take
from rsfinv.multiples.grid import Grid
from rsfinv.multiples.interpolate import COMMON_OFFSET, COMMON_RECEIVER, COMMON_SHOT, Interpolator, Moveout
from rsfinv.multiples.prepare import Prepared
from rsfinv.multiples.problem import Problem

_ROLL_OFF = 1 / 8  # of a coarse level's band


def decimated(prepared: Prepared, factor: int) -> Problem:
    """The data at every ``factor``-th station, low-pass filtered against aliasing."""
    fine = prepared.problem
    if factor == 1:
        return fine
    first = prepared.first_shot % factor
    grid = fine.grid.decimated(factor, first)
    band = Band(fine.band.time, min(prepared.cut_off * 2 / factor, fine.band.fmax))
    low_pass = ramp((1 - band.frequencies / band.fmax) / _ROLL_OFF)
    numbers = _finer_numbers(grid, grid.traces(fine.ranks.share(grid.stations)), fine.grid, factor, first)
    traces, weight = take(fine.data, numbers.reshape(-1, grid.columns), fine.ranks), low_pass.astype("f4")[:, None]
    data = by_shots(lambda shots: band.traces(fine.band.spectra(shots)[:, : band.count] * weight), traces)
    return replace(fine, data=data, grid=grid, band=band, taper=fine.taper / factor, low_pass=low_pass)


def interpolated(green: NDArray, prepared: Prepared, coarse_factor: int, factor: int) -> NDArray:
    """A coarse level's g on a finer grid, after moveout. g holds the station spacing, and is scaled to suit."""
    problem, ratio = prepared.problem, coarse_factor // factor
    grid, ranks, time = problem.grid.decimated(factor, prepared.first_shot % factor), problem.ranks, problem.band.time
    first = prepared.first_shot % coarse_factor // factor
    coarse = grid.decimated(ratio, first)
    every = np.arange(coarse.stations * coarse.columns)
    places = _finer_numbers(coarse, every, grid, ratio, first)
    source = np.full(grid.stations * grid.columns, -1)
    source[places[places >= 0]] = every[places >= 0]
    finer = take(green, source.reshape(-1, grid.columns)[ranks.share(grid.stations)], ranks)
    moveout = Moveout(time, factor * prepared.slowness_on(time), taps=3)
    interpolator = Interpolator(finer, source >= 0, grid, ranks)
    interpolator.along(COMMON_SHOT, moveout)
    interpolator.along(COMMON_OFFSET)
    interpolator.along(COMMON_RECEIVER, moveout)
    finer *= problem.mute(time) / ratio ** len(grid.shape)
    return finer


def _finer_numbers(coarse: Grid, traces: NDArray, fine: Grid, factor: int, first: NDArray) -> NDArray:
    """The numbers on the fine grid of a coarse grid's traces."""
    shot, receiver = coarse.pairs(traces)
    return fine.number(first[:, None] + factor * shot, first[:, None] + factor * receiver)
