"""Write first-break picks as text that pyGIMLi, spreadsheets and ``sfreadpicks`` read."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LENGTH, _TIME = "%.3f", "%.7f"  # a millimetre, and far less than any sample interval


def sgt_text(sources: ArrayLike, receivers: ArrayLike, times: ArrayLike, uncertainties: ArrayLike | None = None) -> str:
    """pyGIMLi's unified data format: the distinct points, then a row "s g t err" for each pick.

    ``sources`` and ``receivers`` are (traces, 3): x, y and the elevation. ``times`` and ``uncertainties`` are in
    seconds, and a time of 0 is no pick. The points of a line along x are written as x and elevation, which is what
    pyGIMLi's 2-D meshes expect; any others as x, y and z.
    """
    sources, receivers, values = _picked(sources, receivers, times, uncertainties)
    points, index = np.unique(np.round(np.r_[sources, receivers], 3) + 0.0, axis=0, return_inverse=True)
    titles, points = ("x y z", points) if points[:, 1].any() else ("x y", points[:, [0, 2]])
    numbers = index.reshape(2, -1).T + 1
    return (
        f"{len(points)} # shot and geophone points; {titles[-1]} is the elevation\n"
        + f"#{titles}\n"
        + _rows(points, [_LENGTH] * points.shape[1], " ")
        + f"{len(values)} # measurements\n#s g t{' err' * (values.shape[1] - 1)}\n"
        + _rows(np.c_[numbers, values], ["%d", "%d", *[_TIME] * values.shape[1]], " ")
    )


def csv_text(
    sources: ArrayLike,
    receivers: ArrayLike,
    times: ArrayLike,
    uncertainties: ArrayLike | None = None,
    length_unit: str = "",
) -> str:
    """A heading and a row for each pick. The arguments are those of ``sgt_text``, and the unit of length if known."""
    sources, receivers, values = _picked(sources, receivers, times, uncertainties)
    lengths = [f"{side}{axis}_{length_unit}".rstrip("_") for side in "sg" for axis in "xyz"]
    titles = [*lengths, "time_s", "uncertainty_s"][: 6 + values.shape[1]]
    formats = [_LENGTH] * 6 + [_TIME] * values.shape[1]
    return ",".join(titles) + "\n" + _rows(np.c_[sources, receivers, values], formats, ",")


def _picked(
    sources: ArrayLike, receivers: ArrayLike, times: ArrayLike, uncertainties: ArrayLike | None
) -> tuple[NDArray, NDArray, NDArray]:
    values = np.stack([np.asarray(each, np.float64) for each in (times, uncertainties) if each is not None], axis=1)
    picked = values[:, 0] > 0
    return np.asarray(sources, np.float64)[picked], np.asarray(receivers, np.float64)[picked], values[picked]


def _rows(table: NDArray, formats: list[str], separator: str) -> str:
    line, step = separator.join(formats) + "\n", 2**14
    parts = (table[first : first + step] for first in range(0, len(table), step))
    return "".join(line * len(part) % tuple(part.ravel().tolist()) for part in parts)
