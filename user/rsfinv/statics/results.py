"""What a statics inversion finds. Times are in seconds, and a static is the delay that is in the data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Stations:
    """The shots or the receivers, in order of x, then y. A station with no usable pick has a static of zero."""

    positions: NDArray[np.float64]  # (stations, 3): x, y, elevation
    static: NDArray[np.float64]
    uncertainty: NDArray[np.float64]  # one standard deviation
    fold: NDArray[np.int64]  # picks inverted
    index: NDArray[np.int32]  # for each pick as it was given, its station here


@dataclass(frozen=True, eq=False)
class Statics:
    """The stations and, for each pick as it was given, its total static, its residual and its weight.

    A weight runs from 0 (rejected) to 1. A pick that was not inverted has a residual and a weight of zero.
    """

    shots: Stations
    receivers: Stations
    total: NDArray[np.float32]
    residual: NDArray[np.float32]
    weight: NDArray[np.float32]
    inverted: NDArray[np.bool_]
    offset_range: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Fit:
    """One method's answer on one connected spread: for each station, shots first, and for each pick."""

    static: NDArray[np.float64]
    uncertainty: NDArray[np.float64]
    residual: NDArray[np.float32]
    weight: NDArray[np.float32]
