"""Modelled picks on the surveyed geometry of a crooked line."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from Recipes import poland, refraction
from Recipes.claims import Claim
from Recipes.data import Data


def picks(sps: Path, rps: Path, xps: Path) -> tuple[NDArray, NDArray, NDArray]:
    """A time for each trace, with elevation delays at 1500 m/s and 4 ms of noise; the headers; the true statics."""
    shots, stations, shot, receiver = poland.geometry(sps, rps, xps)
    random, ends = np.random.default_rng(3), (shots[shot], stations[receiver])
    statics = (
        refraction.random_statics(random, len(shots))[shot] + refraction.random_statics(random, len(stations))[receiver]
    )
    times = refraction.head_wave_times(*ends) + (ends[0][:, 2] + ends[1][:, 2] - 80) / 1500 + statics
    return times + random.normal(0, 0.004, len(times)), poland.trace_headers(*ends), statics


def judge(truth: Data, robust: Data, cog: Data) -> tuple[dict, list[Claim]]:
    ours, theirs = (1e3 * float(np.std(each.values - truth.values)) for each in (robust, cog))
    claim = Claim(
        "The robust fit works on a crooked line", "Rms error of total statics", ours, "ms", at_most=1.5, ours=True
    )
    return {"robust": ours, "cog": theirs}, [claim]
