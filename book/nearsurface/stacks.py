"""The modelled line's stacks, and how flat they leave its flat reflectors."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import ndimage

from Recipes import figures, landline
from Recipes.claims import Claim
from Recipes.data import Data
from Recipes.landline import BEDROCK, DATUM, ELEV0, INTERVAL
from rsfinv import Axis
from rsfinv.rsfio.traceheaders import STANDARD_KEYS, scale_factors

TIME = Axis(60, 0.1, 0.004, "Time", "s")
_STRETCH = 1.25  # the most that moveout may stretch a wavelet
_MUTE = 780.0  # m/s: all stacks take only what arrives later than this, and so after the direct wave


def lengths(headers: Data, scalar: str, *keys: str) -> list[NDArray]:
    """Columns of the trace headers, scaled."""
    rows = headers.values.reshape(-1, len(STANDARD_KEYS))
    return [rows[:, STANDARD_KEYS.index(key)] * scale_factors(rows[:, STANDARD_KEYS.index(scalar)]) for key in keys]


def elevation_statics(headers: Data) -> NDArray:
    """Each trace's time to the datum at the bedrock's velocity, plus the weathering's true mean delay."""
    heights = sum(lengths(headers, "scalel", "selev", "gelev")) - 2 * (ELEV0 - DATUM)
    thickness, velocity = landline.weathering(lengths(headers, "scalco", "gx")[0])
    return heights / BEDROCK + 2 * np.mean(thickness * (1 / velocity - 1 / BEDROCK))


def stack(traces: Data, headers: Data) -> Data:
    """Normal moveout at the true velocity below the datum, and the mean in each midpoint bin."""
    sx, gx = lengths(headers, "scalco", "sx", "gx")
    time, values = traces.axes[0], traces.values.reshape(len(sx), -1)
    arrival = np.hypot(TIME.values, (gx - sx)[:, None] / BEDROCK)
    kept = (
        (arrival < _STRETCH * TIME.values)
        & (arrival > np.abs(gx - sx)[:, None] / _MUTE)
        & values.any(axis=1, keepdims=True)
    )
    where = np.broadcast_arrays(np.arange(len(sx))[:, None], (arrival - time.o) / time.d)
    flat = ndimage.map_coordinates(values, where) * arrival * kept
    bins = np.floor((sx + gx) / 2 / INTERVAL + 0.25).astype(int).clip(0)
    total, fold = np.zeros((2, bins.max() + 1, TIME.n))
    np.add.at(total, bins, flat)
    np.add.at(fold, bins, kept)
    inner = slice(8, round(sx.max() / INTERVAL) - 8)  # the ends have little fold
    section = (total / np.maximum(fold, 1))[inner]
    return Data(section / section.std(), [TIME, Axis(len(section), INTERVAL * inner.start, INTERVAL, "Midpoint", "m")])


def figure(*stacks: Data) -> Figure:
    titles = ["Elevation statics", "Refraction and residual statics", "Redatumed"]
    return figures.compare(dict(zip(titles, stacks, strict=True)), columns=1, height=5.2, clip=3.5)


def models(true: Data, found: Data, coverage: Data) -> Figure:
    page, panels = figures.page(2, height=3.2, share=True)
    for panel, model, seen in zip(panels, (true, found), (true.values > 0, coverage.values > 0), strict=True):
        depth, distance = (axis.values for axis in model.axes)
        shown = seen & (depth >= landline.ground(distance)[:, None])
        figures.image(panel, model.like(np.where(shown, model.values, np.nan)), limits=(700, 2200), colours="turbo")
        panel.axhline(DATUM, color="k", ls="--")
        panel.set_ylim(1.3 * DATUM, 0)
        panel.label_outer()
    page.colorbar(panels[0].images[0], ax=panels, label="Velocity (m/s)", pad=0.02)
    figures.name_panels(panels, ["True", "From the traces; blank where no ray passes"])
    return page


def semblance(section: Data) -> float:
    """The share of a stack's energy that is in its mean trace: 1 for flat, even reflectors."""
    return float(np.mean(section.values.mean(axis=0) ** 2) / np.mean(section.values**2))


def judge(true: Data, receivers: Data, *stacks: Data) -> tuple[dict, list[Claim]]:
    x, _, static, _ = receivers.values.T
    truth = true.values[np.rint(x / INTERVAL).astype(int)]
    error, by_height = (1e3 * float(np.std(each - truth)) for each in (static, -landline.ground(x) / BEDROCK))
    elevation, refraction, datumed = map(semblance, stacks)
    scores = {"ms": error, "elevation-ms": by_height, "elevation": elevation, "refraction": refraction}
    measure = "Gain in semblance over elevation statics"
    return scores | {"datumed": datumed}, [
        Claim("The traces give the statics", "Standard deviation of their error", error, "ms", at_most=1.5, ours=True),
        Claim("Refraction and residual statics improve the stack", measure, refraction - elevation, "", 0.3, ours=True),
        Claim("Redatuming through the model improves the stack", measure, datumed - elevation, "", 0.3, ours=True),
    ]
