"""The demo's velocities for imaging, its two pictures and its table of scores."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from multiples.streamer import WATER
from Recipes import figures, landline
from Recipes.claims import decibels
from Recipes.data import Data
from rsfinv import Axis
from rsfinv.rsfio.traceheaders import STANDARD_KEYS

_RECORD, _OFFSET = STANDARD_KEYS.index("fldr"), STANDARD_KEYS.index("offset")


def velocities(*, depth_imaged: float) -> tuple[Data, Data]:
    """What a velocity analysis would give: that of the land line below its datum, and that of the marine line."""

    def uniform(velocity: float, depth: float, step: float, **keys: str) -> Data:
        axes = [Axis(round(depth / step) + 1, 0, step, "Depth", "m"), Axis(2, 0, 2000, "Distance", "m")]
        return Data(np.full((2, axes[0].n), velocity), axes, {"unit": "m/s", **keys})

    return uniform(landline.BEDROCK, 400, 5, elev0=f"{landline.ELEV0:g}"), uniform(WATER, depth_imaged, 10)


def land(traces: Data, head: Data, model: Data, datumed: Data, stack: Data) -> Figure:
    figure, panels = figures.page(1, 4, height=2.4, width=9)
    raw = _gained(_middle_shot(traces, head))
    figures.image(panels[0], raw, clip=figures.common_clip(raw, percentile=93))
    depth, distance = (axis.values for axis in model.axes)
    earth = model.like(np.where(depth >= landline.ground(distance)[:, None], model.values, np.nan))
    figures.image(panels[1], earth, limits=tuple(np.percentile(model.values, [1, 99])), colours="viridis", bar="m/s")
    panels[1].axhline(landline.DATUM, color="k", linestyle="--")
    panels[1].set_ylim(top=0)
    figures.image(panels[2], _gained(datumed.like(datumed.values[len(datumed.values) // 2])))
    panels[2].set_xlim(panels[0].get_xlim())
    figures.image(panels[3], _resampled(stack))
    figures.name_panels(panels, ["A raw shot", "Tomography, and the datum", "A shot at the datum", "Depth image"])
    return figure


def marine(traces: Data, head: Data, primaries: Data, stack: Data) -> Figure:
    figure, panels = figures.page(1, 4, height=2.4, width=9)
    shots = [_gained(_middle_shot(each, head)) for each in (traces, primaries)]
    for panel, shot in zip(panels, [*shots, shots[0].like(shots[0].values - shots[1].values)], strict=False):
        figures.image(panel, shot, clip=figures.common_clip(shots[0], percentile=97))
    figures.image(panels[3], _resampled(stack), clip=figures.common_clip(stack, percentile=98))
    figures.name_panels(panels, ["A raw shot", "Without surface multiples", "What was removed", "Depth image"])
    return figure


def _middle_shot(traces: Data, head: Data) -> Data:
    shot = head.values[:, _RECORD] == head.values[len(head.values) // 2, _RECORD]
    offsets = head.values[shot, _OFFSET]
    step = float(offsets[-1] - offsets[0]) / (len(offsets) - 1)
    return Data(traces.values[shot], [traces.axes[0], Axis(len(offsets), float(offsets[0]), step, "Offset", "m")])


def _gained(gather: Data) -> Data:
    return gather.like(gather.values * gather.axes[0].values)


def _resampled(image: Data) -> Data:
    """On a finer depth axis, so that a dipping reflector is not drawn as a staircase."""
    depth, line = image.axes
    fine = replace(depth, n=4 * depth.n, d=depth.d / 4)
    return Data(signal.resample(image.values, fine.n, axis=1), [fine, line])


def scores(statics: Data, true_statics: Data, traces: Data, primaries: Data, truth: Data) -> str:
    """The errors of statics are taken about their mean, since elevations alone cannot give that."""
    x, _, static, _ = statics.values.T
    elevation_statics = (landline.DATUM - landline.ground(x)) / landline.BEDROCK
    before, after = (1e3 * np.std(each - true_statics.values) for each in (elevation_statics, static))
    gain = traces.axes[0].values
    rows = [
        ("Land: scatter of the statics' error, from elevations", before, "ms"),
        ("Land: the same from sfnearsurface", after, "ms"),
        (
            "Marine: ratio of primaries to multiples, as recorded",
            decibels(traces.values * gain, truth.values * gain),
            "dB",
        ),
        ("Marine: the same after sfrepsi", decibels(primaries.values * gain, truth.values * gain), "dB"),
    ]
    return "".join(f"{measure:54}{value:6.1f} {unit}\n" for measure, value, unit in rows)
