"""One page by which to judge a statics solution."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rsfinv.statics.layout import Layout
from rsfinv.statics.moveout import less_moveout
from rsfinv.statics.results import Statics, Stations

_DOTS = 30_000


def quality_figure(result: Statics, times: NDArray, origin: NDArray) -> Figure:
    """Statics and fold along the line or as maps; residuals before and after; the picks, with those rejected."""
    figure = Figure(figsize=(11.7, 8.3), layout="constrained")
    (top, middle, bottom) = figure.subplots(3, 2)
    sides = {"Shot": result.shots, "Receiver": result.receivers}
    positions, shots = np.concatenate([side.positions for side in sides.values()]), len(result.shots.static)
    layout = Layout.of(positions, (slice(0, shots), slice(shots, len(positions))))
    along = np.split(layout.coordinates[:, 0] + (0 if positions[:, 1].any() else positions[:, 0].min()), [shots])
    for (name, side), x, statics, fold in zip(sides.items(), along, top, middle, strict=True):
        if layout.areal:
            _maps(name, side, origin, statics, fold)
        else:
            _profiles(name, side, x, statics, fold)

    offset = np.hypot(
        *(result.receivers.positions[result.receivers.index] - result.shots.positions[result.shots.index]).T[:2]
    )
    used = result.inverted
    after = 1e3 * result.residual[used]
    before = after + 1e3 * result.total[used]
    bins = np.linspace(-1, 1, 61) * (np.percentile(np.abs(before), 99.5) or 1)
    for label, values in (("Before", before), ("After", after)):
        bottom[0].hist(values, bins, histtype="step", label=f"{label}: median size {np.median(np.abs(values)):.2f} ms")
    bottom[0].set(title="Picks less the smooth structure", xlabel="Residual (ms)", ylabel="Picks")
    bottom[0].legend()

    timed = np.isfinite(times) & (times > 0)
    reduced = np.zeros(len(times))
    reduced[timed] = 1e3 * less_moveout(offset[timed], times[timed])
    rejected = used & (result.weight == 0)
    groups = (("Not inverted", timed & ~used, "0.7"), ("Kept", used & ~rejected, "C0"), ("Rejected", rejected, "C3"))
    for label, members, colour in groups:
        shown = np.flatnonzero(members)[:: len(times) // _DOTS + 1]
        label += f": {members.sum():,}"
        bottom[1].plot(offset[shown], reduced[shown], ".", color=colour, markersize=2, label=label, rasterized=True)
    bottom[1].set(title="Picks less the median at their offset", xlabel="Offset", ylabel="Time (ms)")
    bottom[1].legend(markerscale=5, loc="upper right")
    return figure


def _profiles(name: str, side: Stations, along: NDArray, statics: Axes, fold: Axes) -> None:
    order = np.argsort(along)
    x, static, error = along[order], 1e3 * side.static[order], 2e3 * side.uncertainty[order]
    statics.fill_between(x, static - error, static + error, color="0.8", linewidth=0)
    statics.plot(x, static, ".-", linewidth=0.6, markersize=2)
    statics.set(title=f"{name} statics, with two standard deviations", ylabel="Static (ms)")
    fold.plot(x, side.fold[order], ".", markersize=3)
    fold.set(title=f"{name} fold", xlabel="Distance along the line", ylabel="Picks inverted", ylim=(0, None))


def _maps(name: str, side: Stations, origin: NDArray, statics: Axes, fold: Axes) -> None:
    x, y = (side.positions[:, :2] + origin).T
    clip = 1e3 * np.percentile(np.abs(side.static), 99) or 1
    panels: tuple[tuple[Axes, NDArray, str, dict], ...] = (
        (statics, 1e3 * side.static, "statics (ms)", {"cmap": "coolwarm", "vmin": -clip, "vmax": clip}),
        (fold, side.fold, "fold", {}),
    )
    for axes, values, title, colours in panels:
        dots = axes.scatter(x, y, np.clip(2e4 / len(x), 1, 20), values, linewidths=0, rasterized=True, **colours)
        axes.set(title=f"{name} {title}", xlabel="x", ylabel="y", aspect="equal")
        axes.figure.colorbar(dots, ax=axes)
