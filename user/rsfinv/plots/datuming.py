"""The quality-control pages of redatuming."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.datuming.geometry import Overburden
from rsfinv.datuming.layout import usual_step
from rsfinv.datuming.line import RedatumedLine


def gather_page(
    traces: NDArray, predicted: NDArray, x: NDArray, datum: NDArray, grid: Axis, time: Axis, unit: str = ""
) -> Figure:
    """A gather (trace, t) at positions ``x``, the gather at the datum, its prediction and the residual."""
    figure = Figure(figsize=(11.7, 8.3), layout="constrained")
    _gathers(figure.subplots(1, 4, sharey=True), traces, predicted, x, datum, grid.values, time, time, _label(unit))
    return figure


def line_page(
    result: RedatumedLine, traces: NDArray, time: Axis, ends: tuple[NDArray, NDArray], earth: Overburden, unit: str = ""
) -> Figure:
    """A shot from the middle of the line, a common-offset section before and after, and the stations in the model.

    ``ends`` are the sources and the receivers of the ``traces``, as rows (x, depth).
    """
    figure = Figure(figsize=(11.7, 8.3), layout="constrained")
    top, bottom = (
        part.subplots(1, n) for part, n in zip(np.ravel(np.array(figure.subfigures(2, 1))), (4, 3), strict=True)
    )
    live, (source, receiver) = result.weights > 0, (end[:, 0] for end in ends)
    shots, offsets, label = result.shots.values, result.offsets.values, _label(unit)
    candidates = np.unique(source[live]) if live.any() else source[:1]
    place = candidates[np.argmin(np.abs(candidates - np.median(shots)))]
    own, shot = live & (source == place), int(np.argmin(np.abs(shots - place)))
    predicted = None if result.predicted is None else result.predicted[own]
    shown = result.datum[shot].any(axis=1) | ~result.datum[shot].any()
    at_datum = result.datum[shot, shown], shots[shot] + offsets[shown]
    _gathers(top, traces[own], predicted, receiver[own], *at_datum, time, result.time, label)
    top[0].set_title(f"Recorded shot at {place:.6g} {unit}")
    top[1].set_title(f"At the datum, shot at {shots[shot]:.6g} {unit}")

    # An offset that is beyond the source's near field, and that most shots have.
    recorded = (receiver - source)[live] if live.any() else np.zeros(1)
    wanted = np.copysign(np.percentile(np.abs(recorded), 35), np.median(recorded))
    column = int(np.argmin(np.abs(offsets - wanted)))
    near = live & (np.abs(receiver - source - offsets[column]) <= abs(result.offsets.d) / 2)
    before, after = traces[near], result.datum[:, column]
    before, after = _gain(before, time) * before, _gain(after, result.time, False) * after
    _section(bottom[0], before, source[near], time, f"Recorded offset {offsets[column]:.6g} {unit}", label)
    _section(bottom[1], after, shots, result.time, "The same offset at the datum", label)
    bottom[0].set(ylabel="Time (s)", xlim=bottom[1].get_xlim())
    _model(bottom[2], earth, ends[0][live], ends[1][live], unit)
    return figure


def _label(unit: str) -> str:
    return f"Distance ({unit})" if unit else "Distance"


def _gathers(
    panels: NDArray,
    traces: NDArray,
    predicted: NDArray | None,
    x: NDArray,
    datum: NDArray,
    nodes: NDArray,
    time: Axis,
    datum_time: Axis,
    label: str,
) -> None:
    gain = _gain(traces, time)
    _section(panels[0], gain * traces, x, time, "Recorded", label)
    _section(panels[1], _gain(datum, datum_time, False) * datum, nodes, datum_time, "At the datum", label)
    panels[0].set_ylabel("Time (s)")
    if predicted is None:
        for panel in panels[2:]:
            panel.remove()
        return
    residual = (traces - predicted) * traces.any(axis=1, keepdims=True)
    _section(panels[2], gain * predicted, x, time, "Predicted from the datum", label)
    _section(panels[3], gain * residual, x, time, "Residual", label)


def _gain(traces: NDArray, time: Axis, balance: bool = True) -> NDArray:
    """A gain of t that brings strong events to 1. To ``balance``, it also scales down traces above the median."""
    gain = np.abs(time.values) + time.d
    peaks = np.percentile(np.abs(gain * traces), 99, axis=1, keepdims=True) if len(traces) else np.ones((0, 1))
    usual = np.median(peaks[peaks > 0]) if peaks.any() else 1.0
    return gain / (np.maximum(peaks, usual) if balance else 1.2 * usual)


def _section(panel: Axes, traces: NDArray, x: NDArray, time: Axis, title: str, label: str) -> None:
    """Draw gained traces at their positions. Gaps stay white."""
    panel.set(title=title, xlabel=label)
    if not len(traces):
        return
    step = max(usual_step(x), float(np.ptp(x)) / 2000)
    columns = np.rint((x - x.min()) / step).astype(int)
    image = np.full((columns.max() + 1, time.n), np.nan, np.float32)
    image[columns] = traces
    extent = (x.min() - step / 2, x.min() + step * (columns.max() + 0.5), time.last + time.d / 2, time.o - time.d / 2)
    panel.imshow(image.T, cmap="gray", vmin=-1, vmax=1, aspect="auto", extent=extent)


def _model(panel: Axes, earth: Overburden, sources: NDArray, receivers: NDArray, unit: str) -> None:
    stations = np.r_[sources, receivers, [[earth.axes[1].o, earth.datum]] if not len(sources) else np.zeros((0, 2))]
    top, bottom = min(stations[:, 1].min(), earth.datum), max(stations[:, 1].max(), earth.datum)
    margin = 0.15 * (bottom - top) or 1.0
    x = Axis(400, stations[:, 0].min(), (np.ptp(stations[:, 0]) or 1.0) / 399)
    velocity = 1 / earth.slowness(np.linspace(top - margin, bottom + margin, 200), [x])
    image = panel.imshow(velocity, aspect="auto", extent=(x.o, x.last, bottom + margin, top - margin))
    panel.figure.colorbar(image, ax=panel, label=f"Velocity ({unit}/s)" if unit else "Velocity")
    panel.plot(*np.unique(receivers, axis=0).T, ".", color="white", markersize=2, label="Receivers")
    panel.plot(*np.unique(sources, axis=0).T, "*", color="C3", markersize=4, label="Shots")
    panel.axhline(earth.datum, color="black", linestyle="--", label="Datum")
    panel.set(title="Stations and datum", xlabel=_label(unit), ylabel=f"Depth ({unit})" if unit else "Depth")
    panel.legend(loc="lower right", fontsize="small", facecolor="0.7", ncols=3, columnspacing=0.5, handletextpad=0.2)
