"""Lists of stations, as people save them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats import sgt
from rsfinv.formats.sheet import Sheet


@dataclass(frozen=True, eq=False)
class StationList:
    """A row for each station. Lengths are in metres or feet, and times in milliseconds."""

    name: str
    columns: dict[str, NDArray[np.float64]]
    length_unit: str = ""  # m or ft, where the file says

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
        if across > 0.05 * along:
            return None
        return points[-1] - points[0] if along > 0 else np.array([1.0, 0.0])

    def rows_of(self, numbers: NDArray, column: str) -> NDArray[np.intp]:
        """The row that has each number in a column."""
        order = np.argsort(self.columns[column], kind="stable")
        rows = order[np.searchsorted(self.columns[column][order], numbers).clip(max=len(self) - 1)]
        if (absent := self.columns[column][rows] != numbers).any():
            raise InputError(f"{self.name} has {len(self)} rows, and none for {column} {numbers[absent][0]:g}")
        return rows


def read_stations(sheet: Sheet) -> StationList:
    numbers, points = sgt.read_stations(sheet)
    return StationList(sheet.name, {"station": numbers, **dict(zip("xyz", points.T, strict=True))})
