"""The quality-control page of a near-surface model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.geometry.table import TraceTable
from rsfinv.nearsurface.results import NearSurface
from rsfinv.solvers.robust import deviation

_DOTS = 20_000
_SHOTS = 9  # whose times are drawn
_REJECTED = 0.25  # the weight below which a pick is drawn as a blunder


def model_page(model: NearSurface, times: NDArray, table: TraceTable, length_unit: str = "") -> Figure:
    """Velocity and ray coverage in a section, observed and predicted times, the residuals, and the statics.

    ``times`` are the picks in seconds, with NaN where there is none. A 3-D model is cut through its middle.
    """
    figure = Figure(figsize=(11.7, 8.3), layout="constrained")
    panels = figure.subplot_mosaic("vv;cs;tr" if model.line else "vm;cs;tr")
    unit = f" ({length_unit})" if length_unit else ""
    axes = section_axes(model)
    draw_velocity(panels["v"], model, axes, length_unit)
    _coverage(panels["c"], model, axes, unit)
    if model.line:
        _static_profiles(panels["s"], model, unit)
    else:
        thickness = np.where(model.coverage().any(axis=-1), model.refractor() - model.ground(), np.nan)
        drawn = panels["m"].pcolormesh(model.axes[1].values, model.axes[2].values, thickness, rasterized=True)
        figure.colorbar(drawn, label=f"Thickness{unit}", pad=0.01)
        panels["m"].axhline(axes[2].o, color="k", lw=0.8, ls=":")
        panels["m"].set(title="Weathering, blank where no ray passes", xlabel=f"X{unit}", ylabel=f"Y{unit}")
        _static_map(panels["s"], model, unit)
    picked = table.live & (np.nan_to_num(times) > 0)
    _time_curves(panels["t"], model, times, table, picked, unit)
    _residuals(panels["r"], model, table, picked, unit)
    return figure


def section_axes(model: NearSurface) -> list[Axis]:
    """A fine grid over the default one, in 3-D at the middle of y."""
    depth, distance = (
        Axis(n, a.o, (a.last - a.o) / (n - 1), a.label) for a, n in zip(model.axes, (300, 600), strict=False)
    )
    return [depth, distance, *(Axis(1, (y.o + y.last) / 2) for y in model.axes[2:])]


def draw_velocity(panel: Axes, model: NearSurface, axes: list[Axis], length_unit: str) -> None:
    """The section below the ground, hatched where no ray passes."""
    depth, distance = axes[:2]
    velocity, coverage = (
        values.reshape(distance.n, depth.n).T for values in (model.velocity(axes), model.coverage(axes))
    )
    air = depth.values[:, None] < model.ground(axes).ravel()
    low, high = np.percentile(velocity[coverage > 0] if coverage.any() else velocity, [0.5, 99.5])
    drawn = _section(panel, np.where(air, np.nan, velocity), axes, cmap="turbo", vmin=low, vmax=high)
    panel.figure.colorbar(drawn, ax=panel, label=f"Velocity ({length_unit or 'length'}/s)", pad=0.01)
    unseen = (coverage == 0) & ~air
    panel.contourf(distance.values, depth.values, unseen, [0.5, 1.5], colors=["#ffffffb0"], hatches=["///"])
    _levels(panel, model, axes, f" ({length_unit})" if length_unit else "")
    no_rays = Patch(facecolor="w", edgecolor="k", hatch="///", label="No ray: extrapolated")
    panel.legend(handles=[*panel.get_legend_handles_labels()[0], no_rays], loc="lower right", fontsize="small", ncols=3)
    panel.set_title("Velocity" + "".join(f" at y = {y.o:.7g}" for y in axes[2:]))


def _section(panel: Axes, values: NDArray, axes: list[Axis], **style: object) -> AxesImage:
    extent = (axes[1].o, axes[1].last, axes[0].last, axes[0].o)
    return panel.imshow(values, aspect="auto", extent=extent, interpolation="nearest", **style)  # type: ignore[arg-type]


def _levels(panel: Axes, model: NearSurface, axes: list[Axis], unit: str) -> None:
    distance = axes[1].values
    panel.plot(distance, model.ground(axes).ravel(), "k", lw=0.8)
    panel.plot(distance, model.refractor(axes).ravel(), "0.5", lw=0.6, label="Base of weathering")
    panel.axhline(model.datum, color="k", ls="--", lw=0.8, label=f"Datum, {model.datum:g}")
    panel.set(xlabel=f"{axes[1].label}{unit}", ylabel=f"Depth{unit}")


def _coverage(panel: Axes, model: NearSurface, axes: list[Axis], unit: str) -> None:
    density = model.coverage(axes).reshape(axes[1].n, axes[0].n).T
    most = float(density.max()) or 1.0
    drawn = _section(panel, np.ma.masked_equal(density, 0), axes, cmap="viridis", norm=LogNorm(most / 1e4, most))
    panel.figure.colorbar(drawn, ax=panel, label=f"Ray length per unit {'area' if model.line else 'volume'}", pad=0.01)
    _levels(panel, model, axes, unit)
    panel.set_title("Ray coverage, blank where no ray passes")


def _static_profiles(panel: Axes, model: NearSurface, unit: str) -> None:
    assert model.line
    for label, side, style in (("Receivers", model.receivers, "-"), ("Shots", model.shots, "v")):
        distance = model.line.along(side.positions)
        order = np.argsort(distance)
        panel.plot(distance[order], 1e3 * side.static[order], style, ms=3, label=label)
    panel.set(title="Statics to the datum", xlabel=f"Distance{unit}", ylabel="Static (ms)")
    panel.legend(fontsize="small")


def _static_map(panel: Axes, model: NearSurface, unit: str) -> None:
    x, y, _ = model.receivers.positions.T
    drawn = panel.scatter(x, y, c=1e3 * model.receivers.static, s=8, rasterized=True)
    panel.figure.colorbar(drawn, ax=panel, label="Static (ms)", pad=0.01)
    panel.set(title="Receiver statics to the datum", xlabel=f"X{unit}", ylabel=f"Y{unit}")


def _time_curves(
    panel: Axes, model: NearSurface, times: NDArray, table: TraceTable, picked: NDArray, unit: str
) -> None:
    """A few shots along the line. In 3-D, all the picks against their predictions."""
    if not model.line:
        some = _thinned(picked)
        panel.plot(1e3 * model.predicted[some], 1e3 * times[some], ".", ms=1.5, rasterized=True)
        panel.axline((0, 0), slope=1, color="k", lw=0.6)
        panel.set(title="Observed against predicted times", xlabel="Predicted (ms)", ylabel="Observed (ms)")
        return
    shots = np.flatnonzero(model.shots.fold)
    shots = shots[np.argsort(model.line.along(model.shots.positions[shots]))]
    for number, shot in enumerate(shots[np.unique(np.linspace(0, len(shots) - 1, _SHOTS).round().astype(int))]):
        traces = np.flatnonzero(model.shots.index == shot)
        distance = model.line.along(table.receivers[traces])
        panel.plot(distance, np.where(picked[traces], 1e3 * times[traces], np.nan), ".", color=f"C{number}", ms=3)
        panel.plot(np.sort(distance), 1e3 * model.predicted[traces][np.argsort(distance)], "k", lw=0.5)
    panel.set(title="Observed (dots) and predicted (lines)", xlabel=f"Distance{unit}", ylabel="Time (ms)")
    panel.invert_yaxis()


def _residuals(panel: Axes, model: NearSurface, table: TraceTable, picked: NDArray, unit: str) -> None:
    scatter, some = 1e3 * deviation(model.residual[picked]), _thinned(picked)
    limit, rejected = max(10 * scatter, 0.1), model.weight < _REJECTED
    labels = {"C0": "Used", "C3": f"Rejected or not inverted: {np.sum(rejected & picked):,}"}
    for (colour, label), traces in zip(labels.items(), (some[~rejected[some]], some[rejected[some]]), strict=True):
        residual = np.clip(1e3 * model.residual[traces], -limit, limit)
        panel.plot(table.offsets[traces], residual, ".", color=colour, ms=1.5, label=label, rasterized=True)
    panel.axhline(0, color="k", lw=0.6)
    panel.set(xlabel=f"Offset{unit}", ylabel="Residual (ms), clipped")
    lag = f", lag {1e3 * model.lag:.1f} ms" if model.lag else ""
    panel.set_title(f"{picked.sum():,} picks: scatter {scatter:.2f} ms{lag}")
    panel.legend(fontsize="small", loc="lower right", markerscale=4)


def _thinned(picked: NDArray) -> NDArray[np.intp]:
    return np.random.default_rng(0).permutation(np.flatnonzero(picked))[:_DOTS]
