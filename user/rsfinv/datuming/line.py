"""A whole line, with both sources and receivers moved to the datum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.datuming.geometry import Overburden
from rsfinv.datuming.layout import X_AXIS, line_axes, model_positions
from rsfinv.datuming.options import Options
from rsfinv.datuming.redatuming import checked_weights
from rsfinv.datuming.tiling import invert_line
from rsfinv.datuming.twopass import redatum_in_two_passes
from rsfinv.errors import InputError, require_finite
from rsfinv.geometry.line import Line
from rsfinv.geometry.table import TraceTable
from rsfinv.geometry.timing import on_common_time, on_own_times


@dataclass(frozen=True, eq=False)
class RedatumedLine:
    """The result of ``redatum_survey``.

    Attributes
    ----------
    datum : array, (shot, offset, t)
        Shot gathers with both ends at the datum. A trace is zero beyond the recorded stations and offsets.
    time, offsets, shots : Axis
        Its axes. An offset is the receiver's position along the line less the shot's.
    predicted : array, (trace, t), or None
        What it gives at each live trace. None with ``regularization="smooth"``.
    weights : array, (trace,)
        The weight that each trace had: 0 where it is dead, and lowered where it is noisy.
    iterations : array, (frequency,)
        The most iterations that any piece of the line took at each frequency.
    frequencies : Axis
        Their axis, Hz.

    Examples
    --------
    >>> from rsfinv import Axis, TraceTable
    >>> table = TraceTable(np.repeat([0, 20, 40], 5), np.tile([0, 10, 20, 30, 40], 3))
    >>> earth = Overburden(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], datum=20)
    >>> result = redatum_survey(np.eye(15, 32), Axis(32, 0, 0.004), table, earth)
    >>> result.datum.shape, result.offsets.o, result.shots.d
    ((3, 9, 32), -40.0, 20.0)
    """

    datum: NDArray[np.float32]
    time: Axis
    offsets: Axis
    shots: Axis
    predicted: NDArray[np.float32] | None
    weights: NDArray[np.float32]
    iterations: NDArray[np.int64]
    frequencies: Axis


def redatum_survey(
    traces: ArrayLike,
    time: Axis,
    table: TraceTable,
    overburden: Overburden,
    options: Options | None = None,
    *,
    offsets: Axis | None = None,
    shots: Axis | None = None,
    elev0: float = 0.0,
    line: Line | None = None,
    weights: ArrayLike = 1.0,
) -> RedatumedLine:
    """Move the sources and the receivers of a line to the datum, in one inversion.

    Parameters
    ----------
    traces : array, (trace, t)
        In any order. A trace that is all zero is dead.
    time : Axis
        In seconds.
    table : TraceTable
        Positions, elevations, source depths, start times and live traces.
    overburden : Overburden
        The velocity (z, x) along the line, and the datum.
    options : Options, optional
        With ``regularization="smooth"`` or a ``method``, receivers and then sources are moved gather by gather.
    offsets, shots : Axis, optional
        Of the result. By default they span the recorded ones, at the usual steps.
    elev0 : float, optional
        The elevation of the model's depth zero.
    line : rsfinv.geometry.line.Line, optional
        The model's x axis on the map. By default the line that fits the receivers.
    weights : array, (trace,), optional
        Of each trace; 0 where it is dead.

    Returns
    -------
    RedatumedLine
        Regular shot gathers at the datum, and the traces that they predict.

    Notes
    -----
    At each frequency it minimises :math:`|W (P - U X U^T)|^2 + \\epsilon^2 |X / S|^2` with :math:`X = X^T`. That is
    equation 3 of Smith, Sen and Ferguson, with the continuation :math:`U` on both sides of the matrix :math:`X` of
    sources by receivers. The prior :math:`S` favours the midpoint dips that the data hold. The data :math:`P` are first
    deconvolved surface-consistently, unless they fit closely as they are. A long line is inverted in overlapping
    pieces.

    Examples
    --------
    A reflection from 400 m arrives 0.1 s earlier at a datum 100 m down:

    >>> from rsfinv import Axis, TraceTable
    >>> time, x = Axis(64, 0, 0.008), 20.0 * np.arange(32)
    >>> table = TraceTable(np.repeat(x[::2], 32), np.tile(x, 16))
    >>> traces = np.exp(-(((time.values - np.hypot(table.offsets[:, None], 800) / 2000) / 0.02) ** 2))
    >>> earth = Overburden(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], datum=100)
    >>> result = redatum_survey(traces, time, table, earth, offsets=Axis(1, 0, 20), shots=Axis(1, 300, 40))
    >>> print(f"{time.values[result.datum[0, 0].argmax()]:.1f}")
    0.3
    """
    options, data = options or Options(), np.asarray(traces, np.float32)
    if data.shape != (len(table), time.n):
        raise InputError(f"traces of shape {data.shape} do not fit {len(table)} positions and {time.n} times")
    if len(overburden.axes) != 2:
        raise InputError("a line needs a velocity model of two axes, (z, x)")
    if not np.isfinite(data.sum(axis=1)[table.live]).all():
        require_finite(np.where(table.live[:, None], data, 0), "traces")
    sources, receivers = model_positions(table, line or table.line(overburden.axes[1]), elev0)
    if not (offsets and shots):
        usual = line_axes(sources[table.live, 0], receivers[table.live, 0])
        offsets, shots = offsets or usual[0], shots or usual[1]
    weight = checked_weights(weights, (len(data),)) * table.live * data.any(axis=1)
    for ends in (sources, receivers):
        overburden.require_cover(ends[:, :1], ends[:, 1])
    data, common = on_common_time(data, time, table.delay)

    arguments = data, common, sources, receivers, (offsets, shots), overburden, options, weight
    if options.smooth or not weight.any():
        blank = np.zeros((shots.n, offsets.n, common.n), np.float32)
        datum = redatum_in_two_passes(*arguments, table.gathers) if weight.any() else blank
        none = None if options.smooth else np.zeros((len(data), time.n), np.float32)
        return RedatumedLine(datum, common, offsets, shots, none, weight, np.zeros(1, np.int64), Axis(1))
    datum, predicted, used, iterations, frequencies = invert_line(*arguments, table.gather_index)
    as_recorded = on_own_times(predicted, common, time, table.delay)
    return RedatumedLine(datum, common, offsets, shots, as_recorded, used, iterations, frequencies)


def redatum_line(
    traces: ArrayLike,
    time: Axis,
    sources: ArrayLike,
    receivers: ArrayLike,
    axes: Sequence[Axis],
    overburden: Overburden,
    options: Options | None = None,
    *,
    weights: ArrayLike = 1.0,
) -> NDArray[np.float32]:
    """``redatum_survey`` for positions that are given in the model's own coordinates.

    Parameters
    ----------
    traces : array, (trace, t)
        In any order.
    time : Axis
        In seconds.
    sources, receivers : array, (trace, 2)
        x and depth.
    axes : (Axis, Axis)
        The offsets and the shots that are wanted.
    overburden, options, weights
        As in ``redatum_survey``.

    Returns
    -------
    array, (shot, offset, t)
        Shot gathers with both sources and receivers at the datum.

    Examples
    --------
    >>> from rsfinv import Axis
    >>> sources, receivers = np.zeros((2, 15, 2))
    >>> sources[:, 0], receivers[:, 0] = np.repeat([0, 20, 40], 5), np.tile([0, 10, 20, 30, 40], 3)
    >>> earth = Overburden(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], datum=20)
    >>> axes = Axis(3, 0, 10), Axis(2, 0, 20)
    >>> redatum_line(np.eye(15, 32), Axis(32, 0, 0.004), sources, receivers, axes, earth).shape
    (2, 3, 32)
    """
    data, ends = np.asarray(traces, np.float32), [np.asarray(end, np.float64) for end in (sources, receivers)]
    if data.shape[1:] != (time.n,) or not ends[0].shape == ends[1].shape == (len(data), 2):
        raise InputError(f"traces of shape {data.shape} need {time.n} times, and an x and a depth at each end")
    table = TraceTable(*(np.c_[end[:, 0], np.zeros(len(end)), -end[:, 1]] for end in ends))
    return redatum_survey(
        data, time, table, overburden, options, offsets=axes[0], shots=axes[1], line=X_AXIS, weights=weights
    ).datum
