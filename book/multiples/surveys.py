"""The same line as real surveys record it, and a small areal survey."""

import numpy as np
from matplotlib.figure import Figure

from multiples.levels import middle
from Recipes import figures
from Recipes.analytic import marine_survey, to_offsets
from Recipes.claims import Claim, decibels
from Recipes.data import Data
from rsfinv import Axis

TITLES = {"gap": "No near offsets", "streamer": "Streamer", "sparse": "Every third shot"}


def acquire(cube: Data, *, kind: str) -> Data:
    """Both kinds of gap are a sixteenth of the spread."""
    time, receivers, shots = cube.axes
    station, gap = np.arange(shots.n), shots.n // 16
    if kind == "gap":
        return cube.like(cube.values * (np.abs(station[:, None] - station) >= gap)[..., None])
    if kind == "sparse":
        return Data(cube.values[::3], [time, receivers, Axis(len(station[::3]), 0, 3 * shots.d, "Shot", "m")])
    offsets = station[gap : shots.n * 5 // 8]
    return Data(
        to_offsets(cube.values, offsets), [time, Axis(len(offsets), gap * shots.d, shots.d, "Offset", "m"), shots]
    )


def results(*files: Data) -> Figure:
    """For each kind: the data, the result and the truth."""
    sections: dict[str, Data] = {}
    for (kind, title), data, found, truth in zip(TITLES.items(), files[::3], files[1::3], files[2::3], strict=True):
        error = found.like(10 * (found.values - truth.values))
        sections |= {
            title: middle(data),
            f"{kind.capitalize()}: primaries": middle(found),
            f"{kind.capitalize()}: error {figures.TIMES} 10": middle(error),
        }
    return figures.compare(sections, clip=0.05)


def judge(levels: dict, claims: list[dict], *files: Data) -> tuple[dict, list]:
    """Add the surveys' scores and claims to those of the levels."""
    more = []
    for (kind, title), data, found, truth in zip(TITLES.items(), files[::3], files[1::3], files[2::3], strict=True):
        levels[kind] = decibels(found.values, truth.values)
        gain = levels[kind] - decibels(data.values, truth.values)
        more.append(Claim(f"{title}: multiples are removed", "Fall in their energy", gain, "dB", 6, ours=True))
    return levels, claims + more


def areal(*, side: int) -> tuple[Data, Data]:
    """Shallow water over a square of stations, by the method of images."""
    time, station = Axis(56, 0, 0.012, "Time", "s"), Axis(side, 0, 25, "Station", "m")
    total, primaries = marine_survey(time, [side, side], 25, [(110, 0.03, 0.5), (270, -0.04, 0.2)], 11, 4)
    return Data(total, [time, *[station] * 4]), Data(primaries, [time, *[station] * 4])


def judge_areal(data: Data, found: Data, truth: Data) -> tuple[dict, list[Claim]]:
    before, after = (decibels(each.values, truth.values) for each in (data, found))
    claim = Claim(
        "In 3-D, with levels: multiples are removed", "Fall in their energy", after - before, "dB", 6, ours=True
    )
    return {"before": before, "after": after, "side": len(data.values)}, [claim]
