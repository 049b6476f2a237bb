"""Pick the first breaks of a survey."""

import logging

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.firstbreaks.coarse import coarse_breaks
from rsfinv.firstbreaks.energy import dominant_period
from rsfinv.firstbreaks.fine import fine_breaks
from rsfinv.firstbreaks.lobes import FIRST_LOBE, MAIN_LOBE
from rsfinv.firstbreaks.neighbours import Survey
from rsfinv.firstbreaks.options import Options
from rsfinv.firstbreaks.quality import Picks, final_picks, mistimed_gathers
from rsfinv.firstbreaks.recording import Recording, read_rows
from rsfinv.firstbreaks.results import FirstBreaks, Traces
from rsfinv.firstbreaks.windows import LENGTH, Windows
from rsfinv.geometry.table import TraceTable
from rsfinv.memory import require_memory

log = logging.getLogger(__name__)

_SIGNS = {"onset": 0, "peak": 1, "trough": -1}
_SHORTEST = 16  # samples in a trace
_SAMPLED = 300  # traces on which the dominant period is measured
_CALIBRATING = 5  # guide picks, from which on the other picks are shifted to their phase


def pick(
    traces: Traces, time: Axis, table: TraceTable, guide: ArrayLike | None = None, options: Options | None = None
) -> FirstBreaks:
    """Pick the first breaks of a 2-D or 3-D survey.

    Parameters
    ----------
    traces : array, (traces, t)
        In any order. Any object with a ``shape`` that gives the rows for an array of indices will do, such as a memory
        map: the traces are read twice, some at a time.
    time : Axis
        In seconds after the trigger.
    table : TraceTable
        The geometry, and which traces are live.
    guide : array, (traces,), optional
        The user's own picks in seconds, and 0 or NaN elsewhere. They are kept, lead the tracking, and set the phase of
        the other picks.
    options : Options, optional

    Returns
    -------
    FirstBreaks

    Notes
    -----
    An energy ratio finds the first arrival. One lobe of it is then tracked through each shot gather, by maximizing

    .. math:: \\sum_i \\ln(1 + z_i(t_i)) - \\mu \\rho(t_i - p_i) - \\lambda |(t_i - p_i) - (t_{i-1} - p_{i-1})|

    by dynamic programming. Here :math:`z_i` is the lobe's signal-to-noise ratio, and :math:`p_i` a robust,
    surface-consistent prediction from the other traces' picks. Tracking and prediction alternate. The manual's theory
    page on first breaks has the numbered equations.

    Examples
    --------
    Three shots into 24 geophones, over ground of 1500 m/s:

    >>> import numpy as np
    >>> from rsfinv import Axis, TraceTable
    >>> table = TraceTable(np.repeat([-20, 115, 250], 24), np.tile(10 * np.arange(24), 3))
    >>> time, breaks = Axis(300, 0, 0.001), 0.02 + table.offsets / 1500
    >>> after = np.maximum(time.values - breaks[:, None], 0)
    >>> traces = np.sin(300 * after) * np.exp(-50 * after) + np.random.default_rng(0).normal(0, 0.02, after.shape)
    >>> bool(abs(pick(traces, time, table).times - breaks).max() < 0.002)
    True
    """
    options = options or Options()
    rows = _rows_to_pick(traces, time, table, options.max_offset)
    chosen = table if len(rows) == len(table) else table[rows]
    survey = Survey.of(chosen)
    gather = max(len(members) for members in survey.shots.members)
    require_memory(len(rows) * (4 * LENGTH + 450) + gather * time.n * 20, f"picking {len(rows):,} traces")

    period = _period(traces, time, rows[survey.shots.order], options.frequency)  # s: the unit of time from here on
    recording = Recording(traces, rows, period / time.d, (time.o + chosen.delay) / period)
    given = _guide_times(guide, time, table)[rows] / period
    onset = options.phase == "onset"

    windows = Windows.cut(recording, coarse_breaks(recording, survey, given))
    fine = fine_breaks(windows, survey, FIRST_LOBE if onset else MAIN_LOBE, _SIGNS[options.phase], given)
    picks = _guided(final_picks(windows, survey, fine, onset, options.min_snr), given)

    def of_all_traces(values: NDArray, elsewhere: float = 0) -> NDArray:
        result = np.full(len(table), elsewhere, values.dtype)
        result[rows] = values
        return result

    paired = (survey.reciprocal >= 0) & picks.kept & picks.kept[survey.reciprocal]
    breaks = FirstBreaks(
        times=of_all_traces(np.where(picks.kept, period * picks.times, 0)),
        uncertainties=of_all_traces(np.where(picks.kept, period * picks.deviations, 0)),
        reversed_polarity=of_all_traces(picks.kept & (fine.track.polarity != fine.sign)),
        reciprocal_errors=of_all_traces(
            np.where(paired, period * (picks.times - picks.times[survey.reciprocal]), np.nan), np.nan
        ),
        mistimed=of_all_traces(_mistimed(survey, chosen, picks)),
        frequency=1 / period,
    )
    _report(breaks, table, len(rows))
    return breaks


def _rows_to_pick(traces: Traces, time: Axis, table: TraceTable, max_offset: float | None) -> NDArray[np.intp]:
    if tuple(traces.shape) != (len(table), time.n):
        raise InputError(f"the traces have shape {traces.shape}: expected {len(table)} traces of {time.n} samples")
    if time.n < _SHORTEST or time.d <= 0:
        raise InputError(
            f"{time.n} samples of {time.d:g} s cannot be picked: it takes {_SHORTEST}, and a positive step"
        )
    if time.last + table.delay[table.live].max() <= 0:
        raise InputError(f"the records end at {time.last:g} s, before the shot: correct the time of the first sample")
    rows = np.flatnonzero(table.live & (table.offsets <= (max_offset or np.inf)))
    if not len(rows):
        raise InputError(f"maxoffset={max_offset:g}: the least offset is {table.offsets[table.live].min():g}")
    return rows


def _period(traces: Traces, time: Axis, rows: NDArray, frequency: float | None) -> float:
    """The dominant period in seconds."""
    if frequency is None:
        sample = np.sort(np.random.default_rng(0).permutation(rows)[:_SAMPLED])
        return time.d * dominant_period(read_rows(traces, sample))
    lowest, highest = 2 / (time.n * time.d), 1 / (3 * time.d)
    if not lowest <= frequency <= highest:
        raise InputError(f"freq={frequency:g}: these records can show {lowest:.3g} to {highest:.3g} Hz")
    return 1 / frequency


def _guide_times(guide: ArrayLike | None, time: Axis, table: TraceTable) -> NDArray[np.float64]:
    """A time for each trace, and 0 where the user has no pick."""
    times = np.zeros(len(table)) if guide is None else np.asarray(guide, np.float64)
    if times.shape != (len(table),):
        raise InputError(f"the guide has shape {times.shape}: expected a time for each of {len(table)} traces")
    times = np.where(table.live & (times > 0), times, 0)
    if (late := times > np.maximum(time.last + table.delay, 0)).any():
        raise InputError(f"the guide has a pick at {times[late][0]:g} s, after its record ends: are its times seconds?")
    return times


def _guided(picks: Picks, guide: NDArray) -> Picks:
    """With the user's picks in place, and the others moved to the same phase."""
    guided = guide > 0
    both = guided & picks.kept
    times = picks.times + (np.median((guide - picks.times)[both]) if both.sum() >= _CALIBRATING else 0)
    times = np.where(guided, guide, times)
    deviations = np.where(guided, np.minimum(picks.deviations, np.median(picks.deviations)), picks.deviations)
    return Picks(times, deviations, (picks.kept | guided) & (times > 0), picks.shot_delays)


def _mistimed(survey: Survey, table: TraceTable, picks: Picks) -> NDArray[np.bool_]:
    """The traces of mistimed records. A record with few picks is not judged."""
    judged = np.flatnonzero(np.bincount(survey.shots.index, picks.kept) >= 3)
    sources = table.sources[[survey.shots.members[gather][0] for gather in judged], :2]
    return np.isin(survey.shots.index, judged[mistimed_gathers(picks.shot_delays[judged], sources)])


def _report(breaks: FirstBreaks, table: TraceTable, tried: int) -> None:
    picked = int(breaks.picked.sum())
    log.info("picked %d of %d traces, at a dominant frequency of %.0f Hz", picked, tried, breaks.frequency)
    if breaks.reversed_polarity.any():
        log.info("%d of them have reversed polarity", breaks.reversed_polarity.sum())
    if picked < tried / 3:
        log.warning("only %d of %d traces have a first break that stands out of the noise", picked, tried)
    if breaks.mistimed.any():
        records = np.unique(table.record[breaks.mistimed])
        log.warning(
            "the trigger seems mistimed by over %.0f ms in record%s %s: the picks are the times as recorded",
            *(1e3 / breaks.frequency, "s" * (len(records) > 1)),
            ", ".join(map(str, records[:12])) + (f" and {len(records) - 12} more" if len(records) > 12 else ""),
        )
