"""Timing differences between the records of one shot point."""

import logging

import numpy as np
from numpy.typing import NDArray

from rsfinv.geometry.table import TraceTable
from rsfinv.grids import groups
from rsfinv.solvers import robust
from rsfinv.statics.survey import Survey

log = logging.getLogger(__name__)

_FEWEST = 8  # receivers that two records must share
_SIGNIFICANT = 5  # standard errors: lower finds smaller trigger errors, and some that are only noise


def trigger_errors(survey: Survey, table: TraceTable, picks: NDArray[np.intp]) -> NDArray[np.float32]:
    """For each trace, the seconds by which its record is later than the mean of the records at its shot point.

    Two records of one shot point have the same raypaths, so at a shared receiver they differ by their trigger times.
    A difference that the picks' scatter can explain counts as 0. The ``picks`` are in order of shot and receiver.
    """
    if np.diff(survey.pair[picks]).all():
        return np.zeros(len(survey.time), np.float32)
    gather = table.gather_index
    errors = np.zeros(gather.max() + 2, np.float32)  # the last is for traces that are not live
    for members in groups(survey.shot[picks]):
        records = [picks[members[own]] for own in groups(gather[picks[members]])]
        if len(records) > 1:
            lags = np.array([_lag(survey, record, max(records, key=len)) for record in records])
            errors[[gather[record[0]] for record in records]] = lags - lags.mean()
    if errors.any():
        log.warning(
            "%d repeated records differ in their trigger time, by up to %.3g ms from the mean at their shot point: the "
            "total statics correct that, but the shot table holds the mean",
            *(np.count_nonzero(errors), 1e3 * np.abs(errors).max()),
        )
    return errors[gather]


def _lag(survey: Survey, record: NDArray[np.intp], reference: NDArray[np.intp]) -> float:
    """The median time by which one record's picks follow another's, if it is significant."""
    _, own, other = np.intersect1d(survey.receiver[record], survey.receiver[reference], return_indices=True)
    if len(own) < _FEWEST:
        return 0.0
    lags = survey.time[record[own]] - survey.time[reference[other]]
    lag = float(np.median(lags))
    standard_error = 1.25 * max(robust.deviation(lags - lag), float(np.abs(lags - lag).mean())) / np.sqrt(len(lags))
    return lag if abs(lag) > _SIGNIFICANT * standard_error else 0.0
