"""The default grid on which the model is written."""

import math

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.geometry.line import Line, station_interval
from rsfinv.geometry.table import TraceTable


def round_step(step: float) -> float:
    """The greatest of 1, 2, 2.5 and 5, times a power of ten, that is at most about ``step``."""
    power = 10.0 ** math.floor(math.log10(1.02 * step))
    return power * max(digit for digit in (1, 2, 2.5, 5) if digit * power <= 1.021 * step)


def covering(
    values: NDArray, step: float, label: str, n: int | None = None, o: float | None = None, d: float | None = None
) -> Axis:
    """An axis over the values, on multiples of a round ``step``, but for what is given of it."""
    low, high = float(values.min()), float(values.max())
    if d is None:
        d = (high - (low if o is None else o)) / (n - 1) if n and n > 1 else 0
        d, o = (d, low if o is None else o) if d > 0 else (round_step(step), o)
    o = d * math.floor(low / d + 1e-3) if o is None else o
    return Axis(n or max(math.ceil((high - o) / d - 1e-3), 0) + 1, o, d, label)


def lateral_coordinates(table: TraceTable, line: Line | None) -> tuple[dict[str, NDArray], float]:
    """The stations' coordinates on the lateral axes, by their labels, and a step that suits them."""
    stations = np.r_[table.shot_stations.positions, table.receiver_stations.positions]
    step = station_interval(table.receiver_stations.positions)
    if line:
        return {"Distance": line.along(stations)}, step
    area = np.ptp(stations[:, :2], axis=0).prod()
    return {"X": stations[:, 0], "Y": stations[:, 1]}, max(step, math.sqrt(area / len(stations)))
