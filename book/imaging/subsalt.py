"""The salt line's images and their data, drawn and scored."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from imaging.salt import FLAT_BED
from Recipes import figures
from Recipes.claims import Claim
from Recipes.data import Data
from rsfinv import Axis
from rsfinv.rsfio.traceheaders import STANDARD_KEYS


def muted(traces: Data, head: Data, *, peak: float) -> Data:
    """For a plain migration: without the direct wave, and all before it."""
    lag = traces.axes[0].values - np.abs(head.values[:, STANDARD_KEYS.index("offset"), None]) / 1500
    return traces.like(traces.values * np.clip((lag * peak - 1) / 2, 0, 1))


def near_stack(image: Data, *, rays: int) -> Data:
    """The mean over the first ray parameters."""
    return Data(image.values[:, :rays].mean(axis=1), [image.axes[0], image.axes[2]])


def on_midpoints(model: Data, line: Axis) -> NDArray:
    """A model's columns, interpolated to the image's midpoints."""
    return np.stack([np.interp(line.values, model.axes[1].values, row) for row in model.values.T], axis=1)


def correlation(section: NDArray, reflectivity: NDArray, window: tuple[slice, slice], lags: int = 8) -> float:
    """Of a section (x, z) with the reflectivity in a window, given the best wavelet, and the best power of depth.

    So an image is not marked down for its wavelet, nor a migration for fading with depth.
    """
    shifted = np.array([np.roll(reflectivity, lag, axis=1)[window].ravel() for lag in range(-lags, lags + 1)], float).T
    part = section[window].astype(float)
    scores = []
    for power in np.linspace(-2, 3, 11):
        gained = (part * (np.arange(section.shape[1])[window[1]] + 1.0) ** power).ravel()
        fit = shifted @ np.linalg.lstsq(shifted, gained, rcond=1e-2)[0]
        scores.append(np.linalg.norm(fit) / np.linalg.norm(gained))
    return float(max(scores))


def _between(axis: Axis, low: float, high: float) -> slice:
    return slice(*np.searchsorted(axis.values, [low, high]))


def flat_bed(stack: Data, scale: float) -> NDArray:
    """The flat bed's amplitude at each midpoint, which is truly constant."""
    depths = _between(stack.axes[0], (FLAT_BED - 70) * scale, (FLAT_BED + 70) * scale)
    return np.linalg.norm(stack.values[:, depths], axis=1)


def evenness(stack: Data, scale: float) -> float:
    """The flat bed's 5th percentile of amplitude over its 95th, where the fold is full."""
    weakest, strongest = np.percentile(
        flat_bed(stack, scale)[_between(stack.axes[1], 2300 * scale, 5700 * scale)], [5, 95]
    )
    return float(weakest / strongest)


def _late(traces: Data, head: Data, scale: float) -> NDArray:
    """Traces times the time, from a while after the sea floor's reflection."""
    times, offsets = traces.axes[0].values, head.values[:, STANDARD_KEYS.index("offset"), None]
    return traces.values * times * (times > np.hypot(500 * scale, offsets) / 1500 + 0.25)


def _fitted(modelled: NDArray, recorded: NDArray) -> NDArray:
    """At the scale that fits best, which a migration's data lack."""
    return modelled * np.vdot(modelled, recorded) / np.vdot(modelled, modelled)


def images(velocity: Data, migration: Data, inversion: Data, *, scale: float) -> Figure:
    figure, panels = figures.page(4, 1, height=7.2)
    figures.image(panels[0], velocity, limits=(1500, 4300), colours="cividis", bar="Velocity (m/s)")
    for panel, stack in zip(panels[1:], (migration, inversion), strict=False):
        deep = stack.values[:, _between(stack.axes[0], 1700 * scale, np.inf)]
        figures.image(panel, stack, clip=1.2 * float(np.abs(deep).max()))
        amplitude = flat_bed(stack, scale)
        panels[3].plot(stack.axes[1].values, amplitude / np.percentile(amplitude, 90))
    panels[3].legend(["Migration", "Inversion"])
    panels[3].set(xlabel=figures.label(inversion.axes[1]), ylabel="Relative amplitude", ylim=(0, 1.3))
    for panel in panels:
        panel.set_xlim(inversion.axes[1].o, inversion.axes[1].last)
    figures.name_panels(panels, ("The model", "Migration", "Inversion", "The flat bed"))
    return figure


def shots(head: Data, recorded: Data, migrated: Data, inverted: Data, *, scale: float, at: float) -> Figure:
    """The shot nearest to ``at``: as recorded, and as each image predicts it."""
    source, offset = (head.values[:, STANDARD_KEYS.index(key)] for key in ("sx", "offset"))
    chosen = source == source[np.abs(source / 100 - at).argmin()]
    distances = np.abs(offset[chosen])
    axes = [
        replace(recorded.axes[0], label="Time"),
        Axis(len(distances), distances[0], np.diff(distances).mean(), "Offset", "m"),
    ]
    truth, *predicted = (_late(each, head, scale) for each in (recorded, migrated, inverted))
    sections = {"Recorded": truth, "Migration": _fitted(predicted[0], truth), "Inversion": predicted[1]}
    shown = {title: Data(values[chosen], axes) for title, values in sections.items()}
    return figures.compare(shown, truth="Recorded", clip=figures.common_clip(shown["Recorded"], percentile=97))


def judge(truth: Data, head: Data, *files: Data, scale: float, rise: float) -> tuple[dict, list[Claim]]:
    """The two stacks; then the data as recorded, and as each image predicts them. Evenness must gain ``rise``."""
    stacks, (recorded, migrated, inverted) = files[:2], (_late(each, head, scale) for each in files[2:])
    depths, line = stacks[0].axes
    under = _between(line, 2500 * scale, 4900 * scale), _between(depths, 1700 * scale, 2350 * scale)
    even = [evenness(stack, scale) for stack in stacks]
    alike = [correlation(stack.values, on_midpoints(truth, line), under) for stack in stacks]
    misfit = [
        float(np.linalg.norm(each - recorded) / np.linalg.norm(recorded))
        for each in (_fitted(migrated, recorded), inverted)
    ]
    scores = {
        f"{method}{measure}": values[number]
        for measure, values in (("even", even), ("correlation", alike), ("misfit", misfit))
        for number, method in enumerate(("migration", "inversion"))
    }
    return scores, [
        Claim("Under salt, migration leaves a shadow", "Weakest amplitude over strongest", even[0], at_most=0.5),
        Claim(
            "Under salt, inversion fills the shadow", "Rise in that ratio", even[1] - even[0], at_least=rise, ours=True
        ),
        Claim(
            "Its image is closer to the true reflectivity",
            "Gain in correlation over migration",
            alike[1] - alike[0],
            at_least=0.01,
            ours=True,
        ),
        Claim(
            "It fits the recorded data better",
            "Misfit over migration's",
            misfit[1] / misfit[0],
            at_most=0.75,
            ours=True,
        ),
    ]
