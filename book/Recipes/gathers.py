"""Small steps that several studies take."""

import numpy as np
from numpy.typing import NDArray

from Recipes.data import Data


def live_traces(count: int, kept: int) -> NDArray[np.bool_]:
    """A mask that keeps so many traces, chosen at random but always alike."""
    return np.random.default_rng(0).permutation(count) < kept


def decimate(gather: Data, *, kept: int) -> Data:
    return gather.like(gather.values * live_traces(len(gather.values), kept)[:, None])
