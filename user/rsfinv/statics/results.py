"""What a statics inversion finds. Times are in seconds, and a static is the delay that is in the data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Stations:
    """The statics of the shot points or of the receiver stations, in order of x, then y.

    Attributes
    ----------
    positions : array, (stations, 3)
        x, y and elevation.
    static : array, (stations,)
        The delay in seconds. Its mean is zero, and so is the static of a station with no usable pick.
    uncertainty : array, (stations,)
        The static's standard deviation, in seconds.
    fold : array of int, (stations,)
        The number of picks inverted.
    index : array of int, (picks,)
        Each pick's station; -1 where its trace is not live.

    Examples
    --------
    >>> from rsfinv.statics import residual_statics
    >>> sx, gx = (x.ravel() for x in np.meshgrid([0.0, 95, 190], np.arange(5.0, 190, 10)))
    >>> shots = residual_statics(sx, gx, 0.01 + abs(gx - sx) / 2000, offmin=0).shots
    >>> shots.positions[:, 0].tolist(), shots.fold.tolist()
    ([0.0, 95.0, 190.0], [19, 19, 19])
    """

    positions: NDArray[np.float64]
    static: NDArray[np.float64]
    uncertainty: NDArray[np.float64]
    fold: NDArray[np.int64]
    index: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Statics:
    """The result of ``estimate``. The picks are in the order in which they were given.

    Attributes
    ----------
    shots, receivers : Stations
    total : array, (picks,)
        The shot static plus the receiver static, in seconds; 0 where the trace is not live. Where the records at one
        shot point were triggered at different times, it also holds each record's difference from their mean.
    residual : array, (picks,)
        The pick less its fit, in seconds; 0 where it was not inverted.
    weight : array, (picks,)
        From 0, for an outlier or a pick that was not inverted, to 1.
    inverted : array of bool, (picks,)
    offset_range : (float, float)
        The least and the greatest absolute offset inverted.

    Examples
    --------
    >>> from rsfinv.statics import residual_statics
    >>> sx, gx = (x.ravel() for x in np.meshgrid([0.0, 95, 190], np.arange(5.0, 190, 10)))
    >>> result = residual_statics(sx, gx, 0.01 + abs(gx - sx) / 2000, offmin=20)
    >>> result.offset_range, int(result.inverted.sum())
    ((20.0, 185.0), 50)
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
