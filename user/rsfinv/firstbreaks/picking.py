"""Pick the first breaks of a survey."""

import logging

import numpy as np
from numpy.typing import ArrayLike

from rsfinv.axis import Axis
from rsfinv.firstbreaks import fine, quality
from rsfinv.firstbreaks.coarse import coarse_breaks
from rsfinv.firstbreaks.energy import dominant_period
from rsfinv.firstbreaks.lobes import FIRST_LOBE, MAIN_LOBE
from rsfinv.firstbreaks.neighbours import Survey
from rsfinv.firstbreaks.options import Options
from rsfinv.firstbreaks.polarity import find_polarity
from rsfinv.firstbreaks.prediction import predict
from rsfinv.firstbreaks.recording import Recording, read_rows
from rsfinv.firstbreaks.results import FirstBreaks, Traces
from rsfinv.firstbreaks.windows import LENGTH, cut_windows
from rsfinv.geometry.table import TraceTable

log = logging.getLogger(__name__)


def pick(
    traces: Traces, time: Axis, table: TraceTable, guide: ArrayLike | None = None, options: Options | None = None
) -> FirstBreaks:
    """Pick the first break of every live trace.

    Parameters
    ----------
    traces : array, (traces, t)

    Examples
    --------
    >>> 1
    1
    """
    options = options or Options()
    rows = np.flatnonzero(table.live)
    survey = Survey.of(table[rows])
    period = dominant_period(read_rows(traces, rows[:: len(rows) // 300 + 1]))
    seconds = period * time.d
    recording = Recording(traces, rows, period, (time.o + table.delay[rows]) / seconds)
    centres = coarse_breaks(recording, survey, np.zeros(len(rows)))
    windows = np.empty((len(rows), LENGTH), np.float32)
    for first in range(0, len(rows), 512):
        block = np.arange(first, min(first + 512, len(rows)))
        windows[block] = cut_windows(recording.read(block), (centres[block] - recording.starts[block]) * period, period)
    onset = options.phase == "onset"
    lobe = FIRST_LOBE if onset else MAIN_LOBE
    sign, relative = find_polarity(windows, survey, lobe)
    sign = {"onset": sign, "peak": 1.0, "trough": -1.0}[options.phase]
    predicted = centres
    for pull, scale in zip(fine._PULLS, fine._SCALES, strict=True):
        track = fine.follow(windows, centres, survey, lobe, sign * relative, predicted, pull)
        predicted = predict(survey, track.times, track.weights, predicted, scale)
    measured, gain = quality.measure(windows, centres, track, onset)
    picks, deviations, _ = quality.combine(survey, measured, track, predicted)
    kept = quality.is_clear(survey, gain, options.min_snr) & (picks > 0)
    times, uncertainties = np.zeros((2, len(table)))
    times[rows], uncertainties[rows] = kept * picks * seconds, kept * deviations * seconds
    return FirstBreaks(times, uncertainties, times < 0, times * np.nan, times < 0, 1 / seconds)
