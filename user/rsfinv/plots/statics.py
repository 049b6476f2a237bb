"""The quality-control page of a statics solution."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rsfinv.geometry.line import Line, covers_area
from rsfinv.geometry.table import TraceTable
from rsfinv.statics.moveout import less_moveout
from rsfinv.statics.results import Statics, Stations

_DOTS = 30_000


def statics_page(result: Statics, times: NDArray, table: TraceTable, length_unit: str = "") -> Figure:
    """Statics and fold along the line or as maps; residuals before and after; the picks, with those rejected.

    ``times`` are the picks in seconds, with NaN where there is none.
    """
    figure = Figure(figsize=(11.7, 8.3), layout="constrained")
    (top, middle, bottom) = figure.subplots(3, 2)
    sides = {"Shot": result.shots, "Receiver": result.receivers}
    unit = f" ({length_unit})" if length_unit else ""
    areal = covers_area(result.shots.positions, result.receivers.positions)
    line = Line.fitted(np.r_[result.shots.positions, result.receivers.positions])
    for (name, side), statics, fold in zip(sides.items(), top, middle, strict=True):
        if areal:
            _maps(name, side, unit, statics, fold)
        else:
            _profiles(name, side, line.along(side.positions), unit, statics, fold)

    if not areal:
        for axes in (top[0], *middle):
            axes.sharex(top[1])

    offset = table.offsets
    used = result.inverted
    after = 1e3 * result.residual[used]
    before = after + 1e3 * result.total[used]
    bins = np.linspace(-1, 1, 61) * (np.percentile(np.abs(before), 99.5) or 1)
    for label, values in (("Before", before), ("After", after)):
        bottom[0].hist(values, bins, histtype="step", label=f"{label}: {np.median(np.abs(values)):.2f} ms")
    bottom[0].set(title="Picks less the structure, before and after statics", xlabel="Residual (ms)", ylabel="Picks")
    bottom[0].legend(title="Median absolute value", loc="upper right")

    timed = np.isfinite(times)
    reduced = np.zeros(len(times))
    reduced[timed] = 1e3 * less_moveout(offset[timed], times[timed])
    rejected = used & (result.weight == 0)
    groups = (("Not inverted", timed & ~used, "0.7"), ("Kept", used & ~rejected, "C0"), ("Rejected", rejected, "C3"))
    for label, members, colour in groups:
        shown = np.flatnonzero(members)[:: len(times) // _DOTS + 1]
        label += f": {members.sum():,}"
        bottom[1].plot(offset[shown], reduced[shown], ".", color=colour, markersize=2, label=label, rasterized=True)
    bottom[1].set(title="Picks less the median at their offset", xlabel=f"Offset{unit}", ylabel="Time (ms)")
    bottom[1].margins(y=0.2)
    bottom[1].legend(markerscale=5, loc="upper center", ncols=3, columnspacing=0.6, handletextpad=0)
    return figure


def _profiles(name: str, side: Stations, along: NDArray, unit: str, statics: Axes, fold: Axes) -> None:
    order = np.argsort(along)
    x, static, error = along[order], 1e3 * side.static[order], 2e3 * side.uncertainty[order]
    statics.fill_between(x, static - error, static + error, color="0.8", linewidth=0)
    statics.plot(x, static, ".-", linewidth=0.6, markersize=2)
    statics.set(title=f"{name} statics, with two standard deviations", ylabel="Static (ms)")
    fold.plot(x, side.fold[order], ".", markersize=3)
    fold.set(
        title=f"{name} fold",
        xlabel=f"Distance along the line{unit}",
        ylabel="Picks inverted",
        ylim=(0, 1.1 * side.fold.max()),
    )


def _maps(name: str, side: Stations, unit: str, statics: Axes, fold: Axes) -> None:
    x, y = side.positions[:, :2].T
    clip = 1e3 * np.percentile(np.abs(side.static), 99) or 1
    panels: tuple[tuple[Axes, NDArray, str, dict], ...] = (
        (statics, 1e3 * side.static, "statics (ms)", {"cmap": "coolwarm", "vmin": -clip, "vmax": clip}),
        (fold, side.fold, "fold", {}),
    )
    for axes, values, title, colours in panels:
        dots = axes.scatter(x, y, np.clip(2e4 / len(x), 1, 20), values, linewidths=0, rasterized=True, **colours)
        axes.set(title=f"{name} {title}", xlabel=f"x{unit}", ylabel=f"y{unit}", aspect="equal")
        axes.figure.colorbar(dots, ax=axes)
