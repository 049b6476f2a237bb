"""From picks to statics: checks, the choice of picks, and one fit for each connected spread."""

import logging

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.errors import InputError, require_choice, require_finite, require_range
from rsfinv.memory import require_memory
from rsfinv.solvers.sweep import mapped, sweep
from rsfinv.statics.layout import Layout
from rsfinv.statics.moveout import first_refracted_offset
from rsfinv.statics.results import Fit, Statics, Stations
from rsfinv.statics.survey import Survey, find_stations
from rsfinv.threads import pool_only

log = logging.getLogger(__name__)

METHODS = ("robust", "cog", "irls", "l2")
BYTES_PER_PICK = 220
_SHAPES = {False: "on a line", True: "over an area"}
_FEWEST = 6  # picks in a spread that can be solved


@pool_only()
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
    """Shot and receiver statics from first-break times in seconds.

    ``sources`` and ``receivers`` have a row for each pick: x, or (x, y), or (x, y, elevation). A time that is NaN or
    not positive is no pick. What is left as None is chosen from the data; docs/statics.md describes each choice.
    """
    require_choice("method", method, METHODS)
    for name, value in (("offmin", offmin), ("snap", snap), ("eps", damping)):
        require_range(name, value, 0)
    for name, value in (("smooth", wavelength), ("vrep", replacement_velocity), ("gweight", structure_weight)):
        require_range(name, value, 0, above=True)
    require_range("offmax", offmax, offmin or 0)
    require_range("niter", iterations, 1)
    survey = _survey(sources, receivers, times, snap)
    picks, offsets = _choose(survey, offmin, offmax)
    if replacement_velocity:
        height = (survey.positions[:, 2] - survey.positions[:, 2].min()) / replacement_velocity
        survey.time[:] += 2 * height.max() - height[survey.shot] - height[survey.receiver]

    def fit(spread: Survey) -> Fit:
        layout = Layout.of(spread.positions, spread.sides)
        log.info("%d picks at %d stations %s", len(spread.time), len(spread.positions), _SHAPES[layout.areal])
        if method == "robust":
            from rsfinv.statics.consistent import fit_consistent

            return fit_consistent(spread, layout, iterations or 12, wavelength)
        from rsfinv.statics.cog import fit_gathers

        return fit_gathers(spread, layout, method, iterations or 3, structure_weight, damping)

    static, uncertainty, fold = (np.zeros(len(survey.positions), kind) for kind in (float, float, np.int64))
    residual, weight, inverted = (np.zeros(len(survey.time), kind) for kind in (np.float32, np.float32, bool))

    def keep(own: NDArray, residuals: NDArray, weights: NDArray) -> None:
        residual[own], weight[own], inverted[own] = residuals, weights, True

    sizes = []
    for spread, stations, own in survey.spreads(picks):
        sizes.append(len(own))
        if len(own) >= _FEWEST:
            found = fit(spread)
            for side in spread.sides:
                static[stations[side]] = found.static[side] - found.static[side].mean()
            uncertainty[stations], fold[stations] = found.uncertainty, spread.fold
            sweep(keep, own, found.residual, found.weight)
    _report(np.array(sizes), fold, weight[inverted])
    uncertainty[fold == 0] = static[fold > 0].std()
    sides = (
        Stations(survey.positions[side], static[side], uncertainty[side], fold[side], index - side.start)
        for side, index in zip(survey.sides, (survey.shot, survey.receiver), strict=True)
    )
    total = mapped(lambda s, r: (static[s] + static[r]).astype(np.float32), survey.shot, survey.receiver)
    return Statics(next(sides), next(sides), total, residual, weight, inverted, offsets)


def _survey(sources: ArrayLike, receivers: ArrayLike, times: ArrayLike, snap: float) -> Survey:
    require_memory(BYTES_PER_PICK * np.size(times), f"inverting {np.size(times):,} picks")
    time = mapped(lambda some: some.astype(np.float32), np.ravel(times))
    sides = []
    for name, given in (("sources", sources), ("receivers", receivers)):
        points = np.asarray(given)
        points = points[:, None] if points.ndim == 1 else points
        if points.ndim != 2 or len(points) != len(time) or not 1 <= points.shape[1] <= 3 or not len(time):
            raise InputError(f"{name} of shape {np.shape(given)} are not 1 to 3 coordinates for {len(time)} picks")
        sides.append(find_stations(points, snap))
        if not np.isfinite(sides[-1][0]).all():
            require_finite(points, name)
    (shots, shot), (stations, receiver) = sides
    positions = np.concatenate([shots, stations])
    receiver += len(shots)
    places = positions[:, 0] + 1j * positions[:, 1]
    offset = mapped(lambda s, r: np.abs(places[r] - places[s]).astype(np.float32), shot, receiver)
    if not offset.any():
        raise InputError("every pick has its source at its receiver: the geometry is missing")
    return Survey(positions, len(shots), shot, receiver, offset, time)


def _choose(survey: Survey, offmin: float | None, offmax: float | None) -> tuple[NDArray, tuple[float, float]]:
    """The picks to invert, in order, and the range of their offsets."""
    timed = np.isfinite(survey.time) & (survey.time > 0)
    if not timed.any():
        raise InputError(f"none of the {len(timed)} picks has a positive time")
    slack = 1e-6 * float(survey.offset.max())  # a limit that is an offset includes it, in any unit
    within = timed & (survey.offset >= (offmin or 0) - slack)
    if offmax is not None:
        within &= survey.offset <= offmax + slack
    if not within.any():
        low, high = survey.offset[timed].min(), survey.offset[timed].max()
        raise InputError(f"no pick lies between offmin= and offmax=: offsets run from {low:g} to {high:g}")
    picks = survey.distinct(within)
    copies, untimed = np.count_nonzero(within) - len(picks), np.count_nonzero(~timed)
    for count, cause in ((untimed, "have no time (0, negative or NaN)"), (copies, "are duplicates")):
        if count:
            log.warning("dropped %d of %d picks, which %s", count, len(timed), cause)
    offsets = mapped(survey.offset.take, picks)
    if offmin is None:
        far = offsets >= first_refracted_offset(offsets, mapped(survey.time.take, picks)) - slack
        picks, offsets = picks[far], offsets[far]
    limits = float(offsets.min()), float(offsets.max())
    log.info("offsets from %g to %g; %d picks lie outside", *limits, len(timed) - untimed - copies - len(picks))
    return picks, limits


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
