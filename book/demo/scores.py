"""The demo's table, and its figure of multiples."""

import numpy as np
from matplotlib.figure import Figure

from multiples.levels import middle
from Recipes import figures
from Recipes.claims import decibels
from Recipes.data import Data
from statics.synthetic import score


def marine(*cubes: Data) -> Figure:
    titles = ("Before", "sfrepsi", "sfmultilevel", "Truth")
    return figures.compare(dict(zip(titles, map(middle, cubes), strict=True)), clip=0.05)


def table(
    gather: Data, datumed: Data, datum: Data, total: Data, repsi: Data, levels: Data, primaries: Data, *statics: Data
) -> str:
    """``statics`` are the true shots and receivers, then those found."""
    size = 1e3 * float(np.concatenate([side.values[:, 1] for side in statics[:2]]).std())
    rows = [
        ("sfnspcg", "signal over error, dB", *(decibels(each.values, datum.values) for each in (gather, datumed))),
        ("sfl1statics", "rms static left, ms", size, score(statics[:2], statics[2:])[0]),
        ("sfrepsi", "signal over error, dB", *(decibels(each.values, primaries.values) for each in (total, repsi))),
        (
            "sfmultilevel",
            "signal over error, dB",
            *(decibels(each.values, primaries.values) for each in (total, levels)),
        ),
    ]
    lines = [f"{name:14}{measure:24}{before:8.1f}{after:8.1f}" for name, measure, before, after in rows]
    return "\n".join([f"{'Program':14}{'Measure':24}{'Before':>8}{'After':>8}", *lines, ""])
