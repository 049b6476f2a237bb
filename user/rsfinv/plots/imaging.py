"""The quality-control page of sfrip."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from rsfinv.axis import Axis


def imaging_page(
    migration: NDArray,
    inversion: NDArray,
    illumination: NDArray,
    axes: tuple[Axis, Axis],
    gathers: NDArray,
    shown: NDArray,
    angles: Axis,
    misfits: NDArray,
) -> Figure:
    """Sections are (x, z), on the ``axes`` (z, x). ``gathers`` (gather, angle, z) are at the midpoints ``shown``.

    The migration is given a gain in depth alone, from the illumination, so that its shadows can be compared.
    """
    depths, line = axes
    brightest = np.maximum(np.percentile(illumination, 90, axis=0), 1e-3 * illumination.max() or 1.0)
    figure = Figure(figsize=(12, 9), layout="constrained")
    panels = figure.subplot_mosaic([["M", "I"], ["M", "I"], ["L", "G"], ["L", "G"], ["E", "G"]])
    across, down = _edges(line), _edges(depths)[::-1]
    for name, title, section in (("M", "Migration", migration / brightest), ("I", "Inversion", inversion)):
        _grey(panels[name], section, (*across, *down))
        panels[name].set(title=title, xlabel=_label("Midpoint", line))
    for midpoint in line.values[shown]:
        panels["I"].plot(midpoint, down[1], "v", color="tab:orange", clip_on=False)

    relative = panels["L"].imshow((illumination / brightest).T, "magma", extent=(*across, *down), aspect="auto")
    relative.set_clim(0, 1.2)
    figure.colorbar(relative, ax=panels["L"], pad=0.01)
    panels["L"].set(title="Illumination, over the best at each depth", xlabel=_label("Midpoint", line))

    _grey(panels["G"], gathers.reshape(-1, depths.n), (0, len(shown), *down))
    panels["G"].vlines(np.arange(1, len(shown)), *down, color="tab:orange", linewidth=0.8)
    panels["G"].set_xticks(np.arange(len(shown)) + 0.5, [f"{value:g}" for value in line.values[shown]])
    panels["G"].set(title=f"Angle gathers, 0 to {angles.last:g} degrees", xlabel=_label("Midpoint", line))
    for name in "MILG":
        panels[name].set_ylabel(_label("Depth", depths))

    panels["E"].plot(misfits, "o-")
    panels["E"].xaxis.set_major_locator(MaxNLocator(integer=True))
    panels["E"].set(title=f"Weighted misfit: {misfits[-1]:.2f}", xlabel="Iteration", ylim=(0, 1.05 * max(*misfits, 1)))
    panels["E"].grid(alpha=0.3)
    return figure


def _grey(panel: Axes, section: NDArray, extent: tuple[float, ...]) -> None:
    """Clipped so that ordinary beds show beside the sea floor and salt."""
    clip = float(np.percentile(np.abs(section[section != 0]), 96)) if section.any() else 1.0
    left, right, bottom, top = extent
    panel.imshow(section.T, "gray", vmin=-clip, vmax=clip, extent=(left, right, bottom, top), aspect="auto")


def _edges(axis: Axis) -> tuple[float, float]:
    return axis.o - axis.d / 2, axis.last + axis.d / 2


def _label(name: str, axis: Axis) -> str:
    return f"{name} ({axis.unit})" if axis.unit else name
