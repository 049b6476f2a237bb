"""The QC page of ``sfpickbreaks``."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.firstbreaks.neighbours import Gathers
from rsfinv.firstbreaks.recording import read_rows
from rsfinv.firstbreaks.results import FirstBreaks, Traces
from rsfinv.geometry.table import TraceTable

_TRACES = 300  # drawn of one gather
_WIGGLES = 100  # traces, up to which they are drawn as wiggles
_POINTS = 40_000  # drawn of the survey


def picks_page(traces: Traces, time: Axis, table: TraceTable, breaks: FirstBreaks, unit: str = "") -> Figure:
    """Gathers with their picks, time against offset, the uncertainty of every trace, and the reciprocal errors."""
    figure = Figure(figsize=(15, 11), layout="constrained")
    upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=(2.1, 1))[:, 0]
    live = np.flatnonzero(table.live)
    stations = table.receiver_stations
    gathers = [live[m] for m in Gathers.of(table.gather_index[live], stations.positions, stations.index[live]).members]
    gathers.sort(key=lambda members: table.shot_stations.index[members[0]])
    shown = _chosen_gathers(gathers, breaks)
    panels = upper.subplots(1 + (len(shown) > 2), 1 + (len(shown) > 1), squeeze=False)
    for axes, (gather, reason) in zip(panels.flat, shown, strict=False):
        _gather(axes, traces, time, table, breaks, gathers[gather], reason)
    for axes in panels.flat[len(shown) :]:
        axes.set_axis_off()
    moveout, uncertainty, reciprocity = lower.subplots(1, 3)
    _moveout(moveout, table, breaks, unit)
    _uncertainty(uncertainty, gathers, breaks)
    _reciprocity(reciprocity, breaks)
    figure.suptitle(
        f"{breaks.picked.sum():,} of {len(live):,} live traces picked, {breaks.reversed_polarity.sum():,} of them with "
        f"reversed polarity (blue). Dominant frequency {breaks.frequency:.0f} Hz"
    )
    return figure


def _chosen_gathers(gathers: list[NDArray], breaks: FirstBreaks) -> list[tuple[int, str]]:
    """Three along the survey, and of the others the least certain."""
    if len(gathers) <= 4:
        return [(gather, "") for gather in range(len(gathers))]
    spread = [round(share * (len(gathers) - 1)) for share in (0.1, 0.5, 0.9)]
    uncertainties = np.where(breaks.picked, breaks.uncertainties, 0.25 / breaks.frequency)
    doubt = np.array([uncertainties[members].mean() for members in gathers])
    doubt[spread] = -1
    return [(gather, "") for gather in spread] + [(int(doubt.argmax()), ", the least certain of the others")]


def _gather(
    axes: Axes, traces: Traces, time: Axis, table: TraceTable, breaks: FirstBreaks, members: NDArray, reason: str
) -> None:
    first = np.clip(table.offsets[members].argmin() - _TRACES // 2, 0, max(len(members) - _TRACES, 0))
    members, period = members[first : first + _TRACES], 1 / breaks.frequency
    picks, starts = breaks.times[members], time.o + table.delay[members]
    picked, x = picks > 0, first + 1 + np.arange(len(members))
    latest = picks.max() if picked.any() else breaks.times.max() or time.last + table.delay[members].max()
    times = np.linspace(max(starts.min(), min(0, -period / 4)), 1.1 * latest + 2 * period, 700)
    rows = zip(starts, read_rows(traces, members), strict=True)
    samples = np.array([np.interp(times, start + time.d * np.arange(time.n), row) for start, row in rows])
    # Each trace is scaled by its first arrival, so that ground roll does not hide it.
    ends = (np.interp(x, x[picked], picks[picked]) if picked.any() else np.full(len(x), latest)) + period
    early = times <= np.maximum(ends, times[1])[:, None]
    samples -= np.nanmedian(np.where(early, samples, np.nan), axis=1, keepdims=True)
    samples /= np.abs(samples * early).max(axis=1, keepdims=True) + 1e-30
    if len(members) <= _WIGGLES:
        wiggles = x[:, None] + np.clip(1.2 * samples, -0.9, 0.9)
        axes.plot(wiggles.T, 1e3 * times, color="k", linewidth=0.35, rasterized=True)
        for place, wiggle in zip(x, wiggles, strict=True):
            axes.fill_betweenx(1e3 * times, place, np.maximum(wiggle, place), color="0.7", lw=0, rasterized=True)
    else:
        extent = (x[0] - 0.5, x[-1] + 0.5, 1e3 * times[-1], 1e3 * times[0])
        axes.imshow(samples.T, cmap="gray_r", vmin=-1, vmax=1, aspect="auto", extent=extent, interpolation="nearest")
    flipped = breaks.reversed_polarity[members]
    for which, colour in ((picked & ~flipped, "tab:red"), (flipped, "tab:blue")):
        if which.any():
            errors = 1e3 * breaks.uncertainties[members[which]]
            axes.errorbar(x[which], 1e3 * picks[which], errors, fmt=".", ms=3.5, lw=0.9, color=colour)
    mistimed = ", mistimed" if breaks.mistimed[members].any() else ""
    axes.set(xlim=(x[0] - 1, x[-1] + 1), ylim=(1e3 * times[-1], 1e3 * times[0]), xlabel="Trace", ylabel="Time (ms)")
    axes.set_title(f"Record {table.record[members[0]]}{reason}{mistimed}")


def _moveout(axes: Axes, table: TraceTable, breaks: FirstBreaks, unit: str) -> None:
    for late, colour, label in ((False, "0.2", None), (True, "tab:orange", "mistimed records")):
        which = np.flatnonzero(breaks.picked & (breaks.mistimed == late))
        which = np.random.default_rng(0).permutation(which)[:_POINTS]
        points, size = (table.offsets[which], 1e3 * breaks.times[which]), 4 if len(table) < 5000 else 1.5
        axes.plot(*points, ".", ms=size, mew=0, color=colour, label=label, rasterized=True)
    if breaks.mistimed.any():
        axes.legend(markerscale=3)
    axes.invert_yaxis()
    axes.set(title="Time against offset", xlabel=f"Offset ({unit})" if unit else "Offset", ylabel="Time (ms)")


def _uncertainty(axes: Axes, gathers: list[NDArray], breaks: FirstBreaks) -> None:
    widest = max(len(members) for members in gathers)
    kept, step = gathers[:: len(gathers) // 1000 + 1], widest // 1000 + 1
    image = np.full((len(kept), -(-widest // step)), np.nan)
    for row, members in zip(image, kept, strict=True):
        row[: len(members[::step])] = 1e3 * breaks.uncertainties[members[::step]]
    extent, top = (0.5, widest + 0.5, len(gathers) + 0.5, 0.5), 200 / breaks.frequency
    image[image == 0] = np.nan
    drawn = axes.imshow(image, vmin=0, vmax=top, aspect="auto", extent=extent, interpolation="nearest")
    axes.figure.colorbar(drawn, ax=axes, label="Standard deviation (ms)", extend="max")
    axes.set(title="Uncertainty; white is no pick", xlabel="Trace", ylabel="Shot, in order of x")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _reciprocity(axes: Axes, breaks: FirstBreaks) -> None:
    errors = 1e3 * breaks.reciprocal_errors[breaks.reciprocal_errors >= 0]
    if not len(errors):
        axes.text(0.5, 0.5, "No reciprocal pairs:\nno two shots were fired at receiver stations", ha="center")
        axes.set_axis_off()
        return
    top = max(1.5e3 / breaks.frequency, 2 * float(np.median(errors)))
    axes.hist(np.minimum(errors, top), bins=45, range=(0, top), color="0.4")
    axes.set_title(f"Reciprocal errors: median {np.median(errors):.2g} ms, {len(errors):,} pairs")
    axes.set(xlabel="Difference (ms); the last bar holds all greater ones", ylabel="Pairs")
