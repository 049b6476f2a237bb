"""From first breaks to a model and statics."""

import logging
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.geometry.line import Line
from rsfinv.geometry.stations import StationIndex
from rsfinv.geometry.table import TraceTable
from rsfinv.memory import require_memory
from rsfinv.nearsurface.layers import LAYERS, WEATHERING, Layers
from rsfinv.nearsurface.options import Options
from rsfinv.nearsurface.profile import Profile, fit_profile
from rsfinv.nearsurface.rays import first_arrivals
from rsfinv.nearsurface.results import DatumStatics, NearSurface
from rsfinv.nearsurface.sampling import covering, lateral_coordinates, round_step
from rsfinv.nearsurface.start import delay_times, draped
from rsfinv.nearsurface.survey import Observations, Survey, relative_uncertainty
from rsfinv.nearsurface.tomography import noise_level, robust_weight, tomography
from rsfinv.solvers.robust import deviation

log = logging.getLogger(__name__)

_POOR_FIT = 0.15  # residuals that scatter by this share of the usual time are no first arrivals


def invert(
    times: ArrayLike,
    table: TraceTable,
    *,
    uncertainty: ArrayLike | None = None,
    line: Line | None = None,
    options: Options | None = None,
) -> NearSurface:
    r"""Find the near-surface velocity, and statics to a datum, from first-break picks.

    Parameters
    ----------
    times : array, (traces,)
        Seconds after the shot; 0, negative or NaN where there is no pick.
    table : TraceTable
        The geometry, with elevations and any source depths and uphole times.
    uncertainty : array, (traces,), optional
        Each pick's standard deviation. Only the ratios matter: the residuals give the scale.
    line : Line, optional
        The straight line onto which a 2-D survey is projected. By default it is ``table.line()``.
    options : Options, optional

    Returns
    -------
    NearSurface

    Notes
    -----
    Delay times (Gardner, 1939) give the start. Turning-ray tomography (Zhu et al., 1992) then minimises

    .. math:: \sum_i \rho\left(\frac{t_i - T_i(m)}{\sigma_i}\right) + c^T C^{-1} c, \qquad m = m_0 + B c,

    where :math:`m` holds the logarithms of the slownesses and of the weathering's thickness, :math:`T` is the first
    arrival, :math:`\rho` is Geman and McClure's robust misfit, and :math:`B` is a cosine transform. The prior
    variances :math:`C` are learnt from the picks, as in MacKay (1992).

    Examples
    --------
    20 m of 800 m/s over 2000 m/s, where the time down to 50 m is 40 ms:

    >>> sx, gx = np.mgrid[0:401:100, 0:401:10].reshape(2, -1)
    >>> times = np.minimum(abs(gx - sx) / 800, 0.0458 + abs(gx - sx) / 2000)
    >>> model = invert(times, TraceTable(sx, gx), options=Options(datum=50))
    >>> round(float(model.receivers.static.mean()), 3)
    0.04
    """
    options = options or Options()
    areal = (line is None and table.is_areal) if options.areal is None else options.areal
    frame = line or table.line()
    survey = Survey(table, frame, areal, options)
    ground = survey.ground()
    _require_datum_in_ground(survey, options)
    picks = _per_trace(times, table, "times")[survey.traces]
    errors = relative_uncertainty(_per_trace(1 if uncertainty is None else uncertainty, table, "uncertainty"))
    errors, usable = errors[survey.traces], survey.usable(picks)
    observed = survey.observations(picks, errors, usable)
    _require_memory(survey, observed)

    profile, lag = fit_profile(observed.pairs, observed.times, options.weathering_velocity, options.lag)
    _report_profile(profile, lag, observed, options)
    observed = survey.observations(picks - lag, errors, usable)
    background = draped(profile, survey.grid, ground)
    start = delay_times(profile, survey.grid, observed.pairs, observed.times)
    layers, ray_lengths = tomography(background, start, observed, options.iterations, options.smoothing)

    predicted = first_arrivals(layers, survey.pairs) + lag
    residual, weight = np.where(np.isfinite(picks) & (picks > 0), picks - predicted, 0), np.zeros(len(picks))
    noise = noise_level(residual[usable], Observations(survey.pairs[usable], picks[usable], errors[usable]), layers)
    weight[usable] = robust_weight(residual[usable] / noise)
    _report_fit(residual[usable], weight[usable], picks[usable])

    base = _below_weathering(layers, survey) if options.base is None else options.base
    datum = base if options.datum is None else options.datum
    base = base if options.replacement_velocity else datum
    deepest_ray = np.where(ray_lengths > 0, layers.depth[:, 1:], -np.inf).max()
    if np.median(base - layers.bottom) > 0:
        log.warning("the offsets are too short for rays to reach the depth %g, so statics rest on extrapolation", base)

    def statics(stations: StationIndex, points: NDArray, burial: NDArray) -> DatumStatics:
        static = _vertical_times(layers, points, burial, base) + (datum - base) / (options.replacement_velocity or 1)
        fold = np.bincount(stations.index[survey.traces[usable]], minlength=len(stations))
        return DatumStatics(stations.positions, static, fold, stations.index)

    def in_table_order(values: NDArray) -> NDArray[np.float32]:
        return np.bincount(survey.traces, values, len(table)).astype(np.float32)

    shot = table.shot_stations.index[table.live]
    burial = np.bincount(shot, table.source_depth[table.live]) / np.bincount(shot)
    line = None if survey.grid.areal else frame
    return NearSurface(
        statics(table.shot_stations, survey.shots, burial),
        statics(table.receiver_stations, survey.receivers, np.zeros(len(survey.receivers))),
        datum,
        lag,
        in_table_order(predicted),
        in_table_order(residual),
        in_table_order(weight),
        _default_axes(survey, layers, line, np.array([datum, deepest_ray])),
        line,
        layers,
        ray_lengths,
        frame,
    )


def _per_trace(values: ArrayLike, table: TraceTable, name: str) -> NDArray[np.float64]:
    column = np.asarray(values, np.float64)
    if column.ndim and column.size != len(table):
        raise InputError(f"{name} has {column.size} values: expected one for each of {len(table)} traces")
    return np.broadcast_to(column.ravel(), len(table))


def _require_datum_in_ground(survey: Survey, options: Options) -> None:
    name, depth = ("base", options.base) if options.replacement_velocity else ("datum", options.datum)
    ground = np.r_[survey.shots[:, 2], survey.receivers[:, 2]]
    if depth is not None and (above := np.sum(depth < ground - 1e-3 * survey.grid.step)):
        raise InputError(
            f"{name}={depth:g} is above the ground at {above} of {len(ground)} stations: it is a depth below "
            f"elev0={options.reference_elevation:g}, and the ground lies at depths of {ground.min():g} to "
            f"{ground.max():g}. Lower it{', or give a replacement velocity with vrep=' * (name == 'datum')}"
        )


def _require_memory(survey: Survey, observed: Observations) -> None:
    """The Jacobian, which is held twice while it is assembled, and the preconditioner."""
    grid = survey.grid
    entries = (observed.pairs.offsets.sum() / grid.step + LAYERS * len(observed.times)) * (5 if grid.areal else 2.5)
    work = f"tomography of {len(observed.times):,} picks on {grid.size:,} nodes (maxpicks=, cell=)"
    require_memory(16 * entries + 5e4 * grid.size + 200 * len(survey.pairs), work)


def _report_profile(profile: Profile, lag: float, observed: Observations, options: Options) -> None:
    log.info(
        "start: %.4g of weathering at %.4g per second, over %.4g; the picks lag by %.3g ms",
        *(profile.thickness, 1 / profile.slowness[:WEATHERING].mean(), 1 / profile.slowness[WEATHERING], 1e3 * lag),
    )
    if options.weathering_velocity is None and (nearest := observed.pairs.offsets.min()) > 0.7 * profile.crossover:
        log.warning(
            "the nearest offset, %.4g, is too long to be sure of a direct arrival, so the weathering's velocity of "
            "%.4g is a guess: give v0=",
            *(nearest, profile.surface_velocity),
        )


def _report_fit(residual: NDArray, weight: NDArray, picks: NDArray) -> None:
    scatter, usual = 1e3 * deviation(residual), 1e3 * np.median(picks)
    log.info("%d picks fit to %.3g ms, and %d of them are blunders", len(picks), scatter, np.sum(weight < 0.25))
    if scatter > _POOR_FIT * usual:
        log.warning(
            "the model fits poorly: residuals scatter by %.3g ms, where the usual pick is at %.3g ms. "
            "Check the picks and their geometry",
            *(scatter, usual),
        )


def _below_weathering(layers: Layers, survey: Survey) -> float:
    """A round depth just below all the weathering and every shot."""
    step = round_step(float(np.median(layers.thickness)) / 2)
    deepest_shot = survey.shots[:, 2].max() + survey.pairs.shots[:, 2].max()
    deepest = max(layers.depth[:, WEATHERING].max(), deepest_shot, survey.receivers[:, 2].max())
    return round(step * math.ceil(deepest / step + 0.5), 9)


def _vertical_times(layers: Layers, stations: NDArray, burial: NDArray, depth: float) -> NDArray[np.float64]:
    """From ``burial`` below the stations down to ``depth``.

    A station off a crooked line, or between nodes, is not quite at the model's ground. The weathering is taken to
    follow the ground there, so the difference in height is of bedrock.
    """
    at_stations = layers.grid.interpolation(stations)
    ground, bedrock = at_stations @ layers.ground, at_stations @ layers.slowness[:, WEATHERING]
    start, end = layers.vertical_time(stations, np.c_[ground + burial, np.full(len(ground), depth)]).T
    return end - start + (ground - stations[:, 2]) * bedrock


def _default_axes(survey: Survey, layers: Layers, line: Line | None, depths: NDArray) -> list[Axis]:
    depths = np.r_[depths, survey.shots[:, 2], survey.receivers[:, 2]]
    step = max(min(float(np.median(layers.thickness)) / 4, layers.grid.step / 2), np.ptp(depths) / 200)
    coordinates, interval = lateral_coordinates(survey.table, line)
    lateral = [covering(values, interval, label) for label, values in coordinates.items()]
    return [covering(np.r_[depths, depths.max() + step], step, "Depth"), *lateral]
