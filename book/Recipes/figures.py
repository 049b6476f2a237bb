"""Figures for a journal: one style, labelled axes, and one clip across the panels that are compared."""

import math
import string
from collections.abc import Iterable, Mapping
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.rcsetup import cycler

from Recipes.data import Data
from rsfinv import Axis
from rsfinv.rsfio.text import one_line

WIDTH = 6.0  # inches: the width of a paper's text, so that type is printed at its own size
TIMES = "\N{MULTIPLICATION SIGN}"
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's

matplotlib.rc("font", size=8)
matplotlib.rc("axes", titlesize=8, linewidth=0.6, prop_cycle=cycler(color=COLOURS))
matplotlib.rc("lines", linewidth=1.0, markersize=3)
matplotlib.rc("legend", fontsize=7, framealpha=0.9, edgecolor="none")
matplotlib.rc("pdf", fonttype=42)


def plain(text: str) -> str:
    """Text from a file, made safe for a label: matplotlib would read what is between dollars as mathematics."""
    return one_line(text, 80).replace("$", r"\$")


def label(axis: Axis) -> str:
    """``Label (unit)``."""
    return plain(f"{axis.label} ({axis.unit})" if axis.unit else axis.label)


def page(
    rows: int = 1, columns: int = 1, *, height: float = 3.0, width: float = WIDTH, share: bool = False
) -> tuple[Figure, list[Axes]]:
    """An empty figure, in inches, and its panels row by row. With ``share`` they have the same axes."""
    figure = Figure((width, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, sharex=share, sharey=share, squeeze=False).flat)


def name_panels(panels: Iterable[Axes], titles: Iterable[str]) -> None:
    """Title the panels (a), (b), ..."""
    for letter, panel, title in zip(string.ascii_lowercase, panels, titles, strict=False):
        panel.set_title(f"({letter}) {title}", loc="left")


def mark_powers(panel: Axes, values: list[int]) -> None:
    """Label a logarithmic x axis at the values alone."""
    panel.set_xticks(values, map(str, values))
    panel.set_xticks([], minor=True)


def common_clip(*sections: Data, percentile: float = 99.0) -> float:
    """A percentile of the size of the samples that are not zero, so that dead traces do not lower it."""
    sizes = np.concatenate([np.abs(section.values[section.values != 0]) for section in sections])
    return float(np.percentile(sizes, percentile)) if sizes.size else 1.0


def image(
    panel: Axes,
    section: Data,
    *,
    clip: float | None = None,
    limits: tuple[float, float] | None = None,
    colours: str = "gray",
    bar: str | None = None,
) -> AxesImage:
    """Draw a 2-D section, first axis down, between ``limits`` or within ``clip``. ``bar`` labels a colour bar."""
    down, across = section.axes
    if limits is None:
        clip = clip or common_clip(section)
        limits = (-clip, clip)
    extent = (across.o - across.d / 2, across.last + across.d / 2, down.last + down.d / 2, down.o - down.d / 2)
    drawn = panel.imshow(section.values.T, colours, aspect="auto", extent=extent, vmin=limits[0], vmax=limits[1])
    panel.set(xlabel=label(across), ylabel=label(down))
    if bar is not None:
        panel.figure.colorbar(drawn, ax=panel, label=bar, pad=0.02)
    return drawn


def compare(
    sections: Mapping[str, Data],
    *,
    truth: str | None = None,
    differences: Iterable[str] | None = None,
    error_gain: int = 1,
    columns: int | None = None,
    height: float | None = None,
    clip: float | None = None,
    colours: str = "gray",
) -> Figure:
    """Sections by title, under one clip and one colour bar. ``figure.axes`` starts with the panels, in order.

    ``truth`` is the title of the known answer. A panel of the error then follows for each title in
    ``differences``, by default the last section that is not the truth. ``error_gain`` amplifies those panels.
    """
    clip = clip or common_clip(*([sections[truth]] if truth else sections.values()))
    shown = dict(sections)
    if truth:
        for title in [name for name in sections if name != truth][-1:] if differences is None else differences:
            error = sections[title].like(error_gain * (sections[title].values - sections[truth].values))
            shown[f"{title}: error" if error_gain == 1 else f"{title}:\nerror {TIMES} {error_gain}"] = error
    columns = columns or (len(shown) if len(shown) <= 4 else 3 if len(shown) in (5, 6, 9) else 4)
    rows = math.ceil(len(shown) / columns)
    figure, panels = page(rows, columns, height=height or min(0.6 + 2.2 * rows, 7.5))
    for unused in panels[len(shown) :]:
        unused.remove()
    del panels[len(shown) :]
    for panel, section in zip(panels, shown.values(), strict=True):
        drawn = image(panel, section, clip=clip, colours=colours)
        panel.locator_params(axis="x", nbins=12 // columns - 1)
    _drop_repeated_labels(panels, columns)
    name_panels(panels, shown)
    figure.colorbar(drawn, ax=panels, label="Amplitude", pad=0.015, aspect=30 * rows)
    return figure


def _drop_repeated_labels(panels: list[Axes], columns: int) -> None:
    """Leave an axis unlabelled where the panel to its left, or the one below it, has the same."""
    vertical = [(panel.get_ylabel(), panel.get_ylim()) for panel in panels]
    horizontal = [(panel.get_xlabel(), panel.get_xlim()) for panel in panels]
    for i, panel in enumerate(panels):
        if i % columns and vertical[i] == vertical[i - 1]:
            panel.set_ylabel("")
            panel.tick_params(labelleft=False)
        if i + columns < len(panels) and horizontal[i] == horizontal[i + columns]:
            panel.set_xlabel("")
            panel.tick_params(labelbottom=False)


def save(figure: Figure, path: Path) -> None:
    """Write a PDF with no date in it, so that the same figure is the same file, or a PNG."""
    if path.suffix == ".pdf":
        figure.savefig(path, dpi=300, metadata={"CreationDate": None})
    else:
        figure.savefig(path, dpi=130)
