"""SEG-Y trace headers, as ``sfsegyread tfile=`` writes them."""

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.rsfio.input import Input

log = logging.getLogger(__name__)

# The leading keys of the standard, in Madagascar's order.
STANDARD_KEYS = (
    *("tracl", "tracr", "fldr", "tracf", "ep", "cdp", "cdpt", "trid", "nvs", "nhs", "duse", "offset"),
    *("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep", "scalel", "scalco", "sx", "sy", "gx", "gy"),
    *("counit", "wevel", "swevel", "sut", "gut", "sstat", "gstat", "tstat"),
)
_GEOMETRY_KEYS = ("trid", "offset", "gelev", "selev", "sdepth", "scalel", "scalco", "sx", "sy", "gx", "gy", "counit")
_TIME_SCALAR = 82  # bytes 215-216, which scale the times in bytes 95-114
_ANGULAR_UNITS = {2: "seconds of arc", 3: "degrees", 4: "degrees, minutes and seconds"}


def scale_factors(scalars: NDArray) -> NDArray[np.float64]:
    """What SEG-Y scalars multiply by: a negative one divides, and 0 stands for 1."""
    size = np.maximum(np.abs(scalars.astype(np.float64)), 1)
    return np.where(scalars < 0, 1 / size, size)


class TraceHeaders:
    """The geometry keys, and any ``more``, of every trace. Positions are in the headers' metres or feet.

    ``scalco`` replaces the headers' own coordinate scalar, which is often wrong. ``whole`` keeps every key, for
    ``with_statics``.
    """

    def __init__(self, file: Input, more: Sequence[str] = (), scalco: int | None = None, whole: bool = False) -> None:
        self.name = file.name
        if file.axes[0].n < len(STANDARD_KEYS):
            raise InputError(f"{file.name}: expected SEG-Y trace headers (n1=91), found {file.describe()}")
        self.count = file.size // file.axes[0].n
        names = (*_GEOMETRY_KEYS, *more)
        columns = [STANDARD_KEYS.index(name) for name in names]
        dtype = np.int32 if file.dtype.kind in "iu" and file.dtype.itemsize <= 4 else np.float64
        self._whole = file.read(dtype=dtype).reshape(self.count, -1) if whole else None
        blocks = file.blocks(dtype) if self._whole is None else [self._whole]
        table = np.concatenate([block[:, columns] for block in blocks])
        self._keys = dict(zip(names, table.T, strict=True))
        self._scalco = scalco

    def __getitem__(self, name: str) -> NDArray:
        """One key of every trace, unscaled."""
        return self._keys[name]

    def require_count(self, traces: int, name: str) -> None:
        """Refuse headers that are not one for each trace of the file ``name``."""
        if traces != self.count:
            raise InputError(f"{self.name} has {self.count} trace headers, and {name} has {traces} traces")

    def positions(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Sources and receivers, each (traces, 3): x, y, and the elevation of the ground, positive up."""
        if not any(self[key].any() for key in ("sx", "sy", "gx", "gy")):
            raise InputError(f"{self.name}: sx, sy, gx and gy are all zero: the headers hold no geometry")
        angular = np.isin(self["counit"], list(_ANGULAR_UNITS))
        if angular.any():
            code = int(self["counit"][angular][0])
            raise InputError(f"{self.name}: counit={code} means {_ANGULAR_UNITS[code]}: project them to m or ft")
        across = scale_factors(self["scalco"] if self._scalco is None else np.array([self._scalco]))
        up = scale_factors(self["scalel"])
        sources, receivers = (
            np.stack([self[f"{side}x"] * across, self[f"{side}y"] * across, self[f"{side}elev"] * up], axis=1)
            for side in "sg"
        )
        self._compare_offsets(np.hypot(*(receivers - sources)[:, :2].T))
        return sources, receivers

    def source_depths(self) -> NDArray[np.float64]:
        """Each trace's source depth below the ground."""
        return self["sdepth"] * scale_factors(self["scalel"])

    def with_statics(self, shot: NDArray, receiver: NDArray) -> NDArray:
        """The whole headers with sstat, gstat and tstat set, from seconds to ms under the headers' time scalar."""
        assert self._whole is not None
        scale = scale_factors(self._whole[:, _TIME_SCALAR]) if self._whole.shape[1] > _TIME_SCALAR else 1
        for key, delay in (("sstat", shot), ("gstat", receiver), ("tstat", shot + receiver)):
            self._whole[:, STANDARD_KEYS.index(key)] = np.rint(1e3 * delay / scale)
        return self._whole

    def _compare_offsets(self, distances: NDArray[np.float64]) -> None:
        """The offset key takes no scalar, so it shows up a wrong one."""
        stated, found = np.median(np.abs(self["offset"].astype(np.float64))), np.median(distances)
        if self._scalco is None and stated > 0 and found > 0 and not 0.2 < found / stated < 5:
            log.warning(
                "%s: the coordinates give offsets near %g, and the offset key %g; if scalco is wrong, give scalco=",
                *(self.name, found, stated),
            )
