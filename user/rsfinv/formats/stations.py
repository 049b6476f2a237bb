"""A list of stations, from whatever file."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.rsfio.symbols import METRES

_LENGTHS = ("x", "y", "z", "distance", "depth", "datum", "water")


@dataclass(frozen=True, eq=False)
class StationList:
    """A row for each station. Lengths are in metres or feet, and times in milliseconds."""

    name: str
    columns: dict[str, NDArray[np.float64]]
    length_unit: str = ""  # m or ft, where the file says
    sps_kind: str = ""  # S or R, for the points of an SPS file

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def positions(self) -> NDArray[np.float64]:
        """(stations, 3): x, y and the elevation."""
        return np.stack([self.columns.get(axis, np.zeros(len(self))) for axis in "xyz"], axis=1)

    @cached_property
    def direction(self) -> NDArray[np.float64] | None:
        """From the first station to the last; None where they cover an area."""
        points = self.positions[:, :2]
        across, along = np.linalg.eigvalsh((points - points.mean(axis=0)).T @ (points - points.mean(axis=0)))
        if across > 0.05 * along or np.ptp(self.columns.get("line", [0])):
            return None
        return points[-1] - points[0] if along > 0 else np.array([1.0, 0.0])

    def in_unit(self, unit: str) -> "StationList":
        """With its lengths in m or ft. A list that states no unit is taken to be in that one."""
        factor = METRES[self.length_unit or unit] / METRES[unit]
        columns = {name: column * factor if name in _LENGTHS else column for name, column in self.columns.items()}
        return replace(self, columns=columns, length_unit=unit)

    def numbers(self) -> NDArray[np.float64]:
        """What picks call the stations: their numbers, or else their rows, from 1. One number means one place."""
        name = next((name for name in ("station", "record", "channel") if name in self.columns), None)
        if name is None:
            return np.arange(1.0, len(self) + 1)
        self._require_one_place(name)
        return self.columns[name]

    def _require_one_place(self, column: str) -> None:
        numbers = np.unique(np.c_[self.columns[column], self.positions], axis=0)[:, 0]
        if (again := np.diff(numbers) == 0).any():
            raise InputError(f"{self.name}: {column} {numbers[1:][again][0]:g} is listed twice, at different places")

    def rows_of(self, numbers: NDArray, column: str) -> NDArray[np.intp]:
        """The row that has each number in a column."""
        self._require_one_place(column)
        order = np.argsort(self.columns[column], kind="stable")
        rows = order[np.searchsorted(self.columns[column][order], numbers).clip(max=len(self) - 1)]
        if (absent := self.columns[column][rows] != numbers).any():
            raise InputError(f"{self.name} has {len(self)} rows, and none for {column} {numbers[absent][0]:g}")
        return rows
