"""The entry point: recorded traces in, primaries out, in the geometry that they came in."""

import logging
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_choice, require_finite, require_range
from rsfinv.multiples import feedback, repsi
from rsfinv.multiples.exchange import by_shots, take
from rsfinv.multiples.options import Options
from rsfinv.multiples.prepare import Prepared, prepare
from rsfinv.multiples.problem import Solution
from rsfinv.multiples.results import Separation
from rsfinv.multiples.subtraction import supported
from rsfinv.multiples.survey import Survey
from rsfinv.parallel import serial_blas
from rsfinv.ranks import SERIAL, Ranks
from rsfinv.resume import Checkpoint
from rsfinv.solvers.projected import inner

log = logging.getLogger(__name__)

EXTRAS = ("green", "direct", "filled")
_BLOCK = 2**23  # samples
_ENERGY_GAIN = 1.02
_CAUSES = (
    "a gain in the data (undo it with tpow=), a direct wave or a receiver ghost left in them (give head=), "
    "or a wrong geometry (axes, origins, aliased stations)"
)


@serial_blas()
def demultiple(
    data: ArrayLike,
    axes: Sequence[Axis],
    options: Options | None = None,
    *,
    extras: Collection[str] = (),
    checkpoint: Checkpoint | None = None,
    ranks: Ranks = SERIAL,
) -> Separation:
    """Remove surface multiples from a regular cube of upgoing marine data. For field data see ``remove_multiples``.

    Parameters
    ----------
    data : array
        In numpy's order, the reverse of the axes. All-zero traces are dead: they are solved for, and stay zero.
    axes : sequence of Axis
        Fastest first, with time in seconds: (t, receiver, shot), (t, offset, shot) or (t, rx, ry, sx, sy).
    options : Options, optional
    extras : collection of {"green", "direct", "filled"}
        Further results to make.
    checkpoint, ranks
        Internal. With several ranks, each passes and gets back its share of the shots, along one leading axis.

    Returns
    -------
    Separation

    Notes
    -----
    At each frequency the data obey P = G (q I - P), where G is the impulse response without the free surface and q the
    wavelet. Method "repsi" minimises the L1 norm of g under that constraint (Lin and Herrmann, 2014, equation 1 and
    Algorithm 1). The default eliminates G, and fits 1 / q to leave the sparsest primaries X = P + X P / q.

    Examples
    --------
    One trace over a sea floor at 0.2 s, whose reflection coefficient is 1/2:

    >>> from rsfinv import Axis
    >>> time, orders = Axis(300, 0, 0.004), np.arange(1, 7)[:, None]
    >>> phase = (np.pi * 25 * (time.values - 0.2 * orders)) ** 2
    >>> trace = (-((-0.5) ** orders) * (1 - 2 * phase) * np.exp(-phase)).sum(axis=0)
    >>> primaries = demultiple(trace[None, None], [time, Axis(1), Axis(1)]).primaries[0, 0]
    >>> [round(abs(float(each[sample])), 1) for each in (trace, primaries) for sample in (50, 150)]
    [0.5, 0.1, 0.5, 0.0]
    """
    options = options or Options()
    for name in extras:
        require_choice("extras", name, EXTRAS)
    time, survey = axes[0], Survey.of(axes[1:], options.geometry)
    require_range("d1", time.d, 0, above=True)
    given = np.ascontiguousarray(data, np.float32)
    if given.shape != _shape(survey, time, ranks):
        raise InputError(f"the data have the shape {given.shape}, and their axes {_shape(survey, time, ranks)}")
    require_finite(given, "data")
    traces = given.reshape(-1, survey.channels, time.n)
    live = np.concatenate(ranks.gather(traces.any(axis=-1).ravel()))
    full = survey.completed()
    shapes = {name: _shape(full if name == "filled" else survey, time, ranks) for name in extras}
    if not live.any():
        zeros = {name: np.zeros(shape, np.float32) for name, shape in shapes.items()}
        return Separation(
            given.copy(), np.zeros(1, np.float32), Axis(1, 0, time.d), (), True, (time, *full.axes), **zeros
        )

    prepared = prepare(traces, live, time, survey, options, ranks)
    if options.method == "repsi":
        solution = repsi.multilevel_repsi(prepared, options.iterations, options.sigma, checkpoint)
    else:
        wants_green = "green" in extras or "direct" in extras
        solution = feedback.solve(prepared, options.iterations, options.fill_rounds, wants_green, checkpoint)
    primaries, energy = _subtract(traces, solution, prepared, survey)
    doubt = solution.doubt or (f"the output has {energy - 1:.0%} more energy" if energy > _ENERGY_GAIN else "")
    if doubt:
        period = 1 / (prepared.problem.dominant * time.d)
        for shots in (
            np.array_split(np.arange(len(traces)), min(traces.size // _BLOCK + 1, len(traces))) if traces.size else ()
        ):
            some = traces[shots] / prepared.scale
            primaries[shots] = (
                traces[shots] - supported(some, some - primaries[shots] / prepared.scale, period) * prepared.scale
            )
    log.info("the primaries hold %.1f%% of the data's energy", 100 * energy)
    if doubt:
        log.warning(
            "the feedback model does not fit these data: %s. Only what they support is subtracted. Likely causes: %s",
            doubt,
            _CAUSES,
        )
    wavelet, wavelet_axis = prepared.problem.band.wavelet(
        solution.wavelet * prepared.unit, prepared.problem.wavelet_reach
    )
    more = {name: _extra(name, traces, solution, prepared, survey).reshape(shapes[name]) for name in extras}
    return Separation(
        primaries.reshape(given.shape),
        wavelet,
        wavelet_axis,
        tuple(solution.levels),
        not doubt,
        (time, *full.axes),
        **more,
    )


def _shape(survey: Survey, time: Axis, ranks: Ranks) -> tuple[int, ...]:
    """The shape of this rank's part of a survey."""
    share = ranks.share(survey.shot_count)
    shots = [axis.n for axis in survey.shots] if ranks.size == 1 else [share.stop - share.start]
    return (*shots, *(axis.n for axis in survey.receivers), time.n)


def _numbers(layout: Survey, survey: Survey, prepared: Prepared, ranks: Ranks) -> NDArray:
    """The numbers on the grid, as (shot, channel), of a rank's traces of a layout that shares the survey's stations."""
    share = ranks.share(layout.shot_count)
    shift = [[round((a.o - b.o) / step)] for a, b, step in zip(layout.shots, survey.shots, survey.spacing, strict=True)]
    pairs = layout.pairs(np.arange(share.start * layout.channels, share.stop * layout.channels))
    return prepared.problem.grid.number(*(side + shift - prepared.origin for side in pairs)).reshape(
        -1, layout.channels
    )


def _subtract(data: NDArray, solution: Solution, prepared: Prepared, survey: Survey) -> tuple[NDArray, float]:
    """The primaries, and their energy over the data's."""
    problem, scale = prepared.problem, prepared.scale
    multiples = take(solution.multiples, _numbers(survey, survey, prepared, problem.ranks), problem.ranks)
    primaries = by_shots(lambda p, m: p - m * scale * p.any(axis=-1, keepdims=True), data, multiples, out=multiples)
    after, before = (sum(inner(shot / scale, shot / scale) for shot in part) for part in (primaries, data))
    return primaries, problem.ranks.sum(after) / problem.ranks.sum(before)


def _extra(name: str, data: NDArray, solution: Solution, prepared: Prepared, survey: Survey) -> NDArray:
    band, ranks = prepared.problem.band, prepared.problem.ranks
    if name == "filled":
        return _filled(data, prepared, survey)
    assert solution.green is not None
    traces = take(solution.green, _numbers(survey, survey, prepared, ranks), ranks)
    if name == "direct":
        wavelet = solution.wavelet.astype(np.complex64)[:, None]
        return by_shots(lambda g: band.traces(band.spectra(g, False) * wavelet, False) * prepared.scale, traces)
    return traces


def _filled(data: NDArray, prepared: Prepared, survey: Survey) -> NDArray:
    """Recorded traces as they came, and the others from the solved wavefield."""
    problem, band, ranks = prepared.problem, prepared.problem.band, prepared.problem.ranks
    numbers = _numbers(survey.completed(), survey, prepared, ranks)
    places = _numbers(survey, survey, prepared, SERIAL).ravel()
    source = np.full(len(prepared.recorded), -1)
    source[places[places >= 0]] = np.flatnonzero(places >= 0)
    recorded = (numbers >= 0) & prepared.recorded[numbers]
    kept = take(data, np.where(recorded, source[numbers], -1), ranks)
    solved = take(problem.data, np.where(recorded, -1, numbers), ranks)
    return by_shots(lambda p, u: p + band.traces(band.spectra(u), False) * prepared.scale, kept, solved, out=kept)
