"""Which record and which channel each trace is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.formats.shots.headers import KEY, Headers, is_auxiliary

RECORD_KEYS = ("fldr", "tracf", "trid", "ep", "sx", "sy")


@dataclass(frozen=True, eq=False)
class Records:
    """Arrays with a value for each trace."""

    index: NDArray[np.int32]  # the record, counted from 0 through all files
    fldr: NDArray[np.int32]
    tracf: NDArray[np.int32]
    auxiliary: NDArray[np.bool_]

    @classmethod
    def of(cls, files: list[Headers]) -> "Records":
        """From each file's ``RECORD_KEYS``, as (keys, traces). A record never spans two files."""
        indices, count = [], 0
        for keys in files:
            indices.append(count + _records_in_file(*keys))
            count = int(indices[-1].max()) + 1
        fldr, tracf, trid = (np.concatenate([keys[row] for keys in files]) for row in range(3))
        return cls(np.concatenate(indices).astype(np.int32), fldr, tracf, is_auxiliary(trid))

    @property
    def count(self) -> int:
        return int(self.index.max()) + 1


def record_keys(headers: Headers) -> Headers:
    return headers[:, [KEY[name] for name in RECORD_KEYS]].T


def _records_in_file(fldr: NDArray, tracf: NDArray, trid: NDArray, ep: NDArray, sx: NDArray, sy: NDArray) -> NDArray:
    """Records in the file's order or, if it is not sorted by record, in the order of their numbers.

    Where the records are not numbered, one ends where the channel numbers begin again, or else where the source moves.
    """
    numbers, index = np.unique(fldr, return_inverse=True)
    if len(numbers) == 1 or len(numbers) == len(fldr):
        seismic = np.flatnonzero(~is_auxiliary(trid))
        if len(seismic) and np.ptp(tracf[seismic]) > 0 and len(np.unique(tracf[seismic])) < len(seismic):
            starts = seismic[tracf[seismic] == tracf[seismic[0]]] - seismic[0]
        else:
            starts = np.r_[0, seismic[1:][np.diff([ep[seismic], sx[seismic], sy[seismic]]).any(axis=0)]]
        return np.searchsorted(starts, np.arange(len(fldr)), side="right") - 1
    runs = np.r_[0, np.cumsum(fldr[1:] != fldr[:-1])]
    return runs if runs[-1] < 2 * len(numbers) and 2 * runs[-1] < len(fldr) else index
