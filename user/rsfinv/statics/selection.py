"""Choose the picks to invert."""

import logging

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.geometry.picktimes import has_time, impossible_times
from rsfinv.geometry.table import TraceTable
from rsfinv.statics.moveout import first_refracted_offset
from rsfinv.statics.options import Options
from rsfinv.statics.survey import Survey

log = logging.getLogger(__name__)


def select_picks(survey: Survey, table: TraceTable, options: Options) -> NDArray[np.intp]:
    """The live, distinct picks that have a time and lie in the range of offsets, in order of shot and receiver."""
    live = int(table.live.sum())
    timed = table.live & has_time(survey.time, options.residual_times)
    if not timed.any():
        raise InputError(f"none of the {live} picks has a {'nonzero' if options.residual_times else 'positive'} time")
    _count_dropped(live - timed.sum(), live, "have no time (0, negative or NaN)")
    if not options.residual_times:
        impossible = impossible_times(survey.offset, np.where(timed, survey.time, 0))
        _count_dropped(impossible.sum(), live, "have impossible times")
        timed &= ~impossible

    slack = 1e-6 * float(survey.offset[timed].max())  # a limit that is an offset includes it, in any unit
    offmin, offmax = options.offmin or 0, np.inf if options.offmax is None else options.offmax
    within = np.flatnonzero(timed & (survey.offset >= offmin - slack) & (survey.offset <= offmax + slack))
    if not len(within):
        low, high = survey.offset[timed].min(), survey.offset[timed].max()
        raise InputError(f"no pick lies between offmin= and offmax=: offsets run from {low:g} to {high:g}")
    picks = distinct_picks(survey, table.record, within)
    _count_dropped(len(within) - len(picks), live, "are duplicates")
    if options.offmin is None and not options.residual_times:
        offsets = survey.offset[picks]
        return picks[offsets >= first_refracted_offset(offsets, survey.time[picks]) - slack]
    return picks


def distinct_picks(survey: Survey, record: NDArray, picks: NDArray[np.intp]) -> NDArray[np.intp]:
    """The picks in order of shot and receiver, less those that repeat another's stations, record and time."""
    pair = survey.pair[picks]
    order = np.argsort(pair)
    picks, pair = picks[order], pair[order]
    repeated = pair[1:] == pair[:-1]
    if not repeated.any():
        return picks
    picks = picks[np.lexsort((survey.time[picks], record[picks], pair))]
    copy = repeated & (np.diff(record[picks]) == 0) & (np.diff(survey.time[picks]) == 0)
    return picks[np.r_[True, ~copy]]


def _count_dropped(count: int, total: int, cause: str) -> None:
    if count:
        log.warning("dropped %d of %d picks, which %s", count, total, cause)
