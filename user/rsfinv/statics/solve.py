"""From picks to statics: the stations, the choice of picks, and one fit for each connected spread."""

import logging
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.errors import InputError
from rsfinv.geometry.picktimes import has_time
from rsfinv.geometry.table import TraceTable
from rsfinv.memory import require_memory
from rsfinv.parallel import serial_blas
from rsfinv.statics.layout import Layout
from rsfinv.statics.options import Options
from rsfinv.statics.records import trigger_errors
from rsfinv.statics.results import Fit, Statics, Stations
from rsfinv.statics.selection import select_picks
from rsfinv.statics.snap import snapped
from rsfinv.statics.survey import Survey

log = logging.getLogger(__name__)

BYTES_PER_PICK = 220
_FEWEST = 6  # picks in a spread that can be solved


@serial_blas()
def estimate(
    times: ArrayLike, table: TraceTable, uncertainty: ArrayLike | None = None, options: Options | None = None
) -> Statics:
    r"""Find surface-consistent shot and receiver statics from first-break times.

    Parameters
    ----------
    times : array, (traces,)
        Seconds from the shot to the first break. 0, a negative time or NaN means that there is no pick.
    table : TraceTable
        The geometry of those traces, along a line or over an area.
    uncertainty : array, (traces,), optional
        Each pick's standard deviation in seconds, which weights it. Where it is 0, the median of the others is used.
    options : Options, optional

    Returns
    -------
    Statics
        The delays that are in the data, with zero mean on each side.

    Notes
    -----
    A pick is modelled as :math:`T_{ij} = T_{basic} + s_i + r_j`, where :math:`T_{basic}` varies smoothly with offset
    and position, :math:`s_i` is the shot static and :math:`r_j` the receiver static. These are equations 1 and 5 of
    Duan and Zhang, "Residual statics solution by L1 regularized inversion in common offset domain". ``method="cog"``
    is their algorithm, and the default fits all terms at once under a robust misfit.

    Examples
    --------
    The receiver at 300 m stands on 8 ms of extra weathering:

    >>> sx, gx = (x.ravel() for x in np.meshgrid(np.arange(5.0, 600, 20), np.arange(0.0, 600, 10)))
    >>> times = 0.02 + abs(gx - sx) / 2000 + 0.008 * (gx == 300)
    >>> receivers = estimate(times, TraceTable(sx, gx)).receivers
    >>> print(receivers.positions[receivers.static.argmax(), 0], round(1000 * receivers.static.max()))
    300.0 8
    """
    options = options or Options()
    require_memory(BYTES_PER_PICK * len(table), f"inverting {len(table):,} picks")
    survey = _survey(times, table, uncertainty, options)
    picks = select_picks(survey, table, options)
    offset_range = float(survey.offset[picks].min()), float(survey.offset[picks].max())
    log.info("%d picks are inverted, at offsets from %g to %g", len(picks), *offset_range)
    trigger = trigger_errors(survey, table, picks)
    survey = replace(survey, time=survey.time - trigger - _elevation_statics(survey, options.replacement_velocity))

    static, deviation, fold = (np.zeros(len(survey.positions), kind) for kind in (float, float, np.int64))
    residual, weight, inverted = (np.zeros(len(table), kind) for kind in (np.float32, np.float32, bool))
    sizes = []
    for spread, stations, own in survey.spreads(picks):
        sizes.append(len(own))
        if len(own) >= _FEWEST:
            fit = _fit(spread, options)
            for side in spread.sides:
                static[stations[side]] = fit.static[side] - fit.static[side].mean()
            deviation[stations], fold[stations] = fit.uncertainty, spread.fold
            residual[own], weight[own], inverted[own] = fit.residual, fit.weight, True
    _report(np.array(sizes), fold, weight[inverted])
    deviation[fold == 0] = static[fold > 0].std()

    shots, receivers = (
        Stations(survey.positions[side], static[side], deviation[side], fold[side], np.maximum(index - side.start, -1))
        for side, index in zip(survey.sides, (survey.shot, survey.receiver), strict=True)
    )
    total = np.where(table.live, static[survey.shot] + static[survey.receiver] + trigger, 0).astype(np.float32)
    return Statics(shots, receivers, total, residual, weight, inverted, offset_range)


def residual_statics(
    sources: ArrayLike,
    receivers: ArrayLike,
    times: ArrayLike,
    *,
    method: str = "robust",
    offmin: float | None = None,
    offmax: float | None = None,
    iterations: int | None = None,
    wavelength: float | None = None,
    replacement_velocity: float | None = None,
    snap: float = 0.0,
    structure_weight: float | None = None,
    damping: float | None = None,
) -> Statics:
    """``estimate``, with the geometry given as coordinates and the options as keywords.

    Parameters
    ----------
    sources, receivers : array, (picks,), (picks, 2) or (picks, 3)
        x, then y, then the elevation.
    times : array, (picks,)
        Seconds from the shot to the first break. 0, a negative time or NaN means that there is no pick.
    method, offmin, offmax, iterations, wavelength, replacement_velocity, snap, structure_weight, damping
        As in ``Options``.

    Returns
    -------
    Statics

    Examples
    --------
    The shot at 305 m was triggered 6 ms early:

    >>> sx, gx = (x.ravel() for x in np.meshgrid(np.arange(5.0, 600, 20), np.arange(0.0, 600, 10)))
    >>> shots = residual_statics(sx, gx, 0.02 + abs(gx - sx) / 2000 + 0.006 * (sx == 305)).shots
    >>> print(shots.positions[shots.static.argmax(), 0], round(1000 * shots.static.max()))
    305.0 6
    """
    options = Options(
        method, offmin, offmax, iterations, wavelength, replacement_velocity, snap, structure_weight, damping
    )
    return estimate(times, TraceTable(sources, receivers), options=options)


def _survey(times: ArrayLike, table: TraceTable, uncertainty: ArrayLike | None, options: Options) -> Survey:
    """Every trace as a pick. Those that are not live have no stations, and are never selected."""
    shots, receivers = (snapped(side, options.snap) for side in (table.shot_stations, table.receiver_stations))
    shot_xy, receiver_xy = (side.positions[:, 0] + 1j * side.positions[:, 1] for side in (shots, receivers))
    offset = np.abs(receiver_xy[receivers.index] - shot_xy[shots.index]).astype(np.float32)
    if not offset[table.live].any():
        raise InputError("every pick has its source at its receiver: the geometry is missing")
    time = _for_each_trace(times, table, "times")
    deviation = None if uncertainty is None else _for_each_trace(uncertainty, table, "uncertainties")
    if deviation is not None:
        stated = has_time(deviation) & table.live
        deviation = np.where(stated, deviation, np.median(deviation[stated])) if stated.any() else None
    positions = np.r_[shots.positions, receivers.positions]
    return Survey(positions, len(shots), shots.index, receivers.index + len(shots), offset, time, deviation)


def _for_each_trace(values: ArrayLike, table: TraceTable, name: str) -> NDArray[np.float32]:
    if np.size(values) != len(table):
        raise InputError(f"there are {np.size(values)} {name}, and coordinates for {len(table)} picks")
    with np.errstate(over="ignore"):  # a null marker may be too large for single precision
        return np.asarray(values, np.float32).ravel()


def _elevation_statics(survey: Survey, velocity: float | None) -> NDArray[np.float32]:
    """The time from each pick's stations down to the highest one's elevation, which is never positive."""
    height = survey.positions[:, 2] - survey.positions[:, 2].max()
    delay = (height / (velocity or np.inf)).astype(np.float32)
    return delay[survey.shot] + delay[survey.receiver]


def _fit(spread: Survey, options: Options) -> Fit:
    layout = Layout.of(spread.positions, spread.sides)
    shape = "over an area" if layout.areal else "on a line"
    log.info("%d picks at %d stations %s", len(spread.time), len(spread.positions), shape)
    if options.method == "robust":
        from rsfinv.statics.consistent import surface_consistent_statics  # only this method needs numba

        return surface_consistent_statics(spread, layout, options)
    from rsfinv.statics.cog import common_offset_statics

    if layout.areal:
        raise InputError(f"method={options.method} needs a line, and these stations cover an area: use method=robust")
    return common_offset_statics(spread, layout, options)


def _report(sizes: NDArray, fold: NDArray, weights: NDArray) -> None:
    if sizes.max() < _FEWEST:
        raise InputError(f"no spread has {_FEWEST} usable picks: check the coordinates, or merge stations with snap=")
    if len(sizes) > 1:
        log.warning("%d spreads share no station: each is solved alone, with statics of zero mean", len(sizes))
    if small := sizes[sizes < _FEWEST].sum():
        log.warning("dropped %d picks, in spreads of fewer than %d", small, _FEWEST)
    if not fold.all():
        log.warning("%d stations have no usable pick, and get a static of zero", np.sum(fold == 0))
    if len(weights) < 1.5 * np.count_nonzero(fold):
        log.warning("most receivers have one pick, so its error is in their static; snap= merges nearby stations")
    log.info("%d of %d picks were rejected as outliers", np.count_nonzero(weights == 0), len(weights))
