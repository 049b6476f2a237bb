"""SEG-Y trace headers, as ``sfsegyread tfile=`` writes them."""

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.geometry.table import TraceTable
from rsfinv.rsfio.input import Input

log = logging.getLogger(__name__)

# The keys of SEG-Y revision 1, under Madagascar's names and in its order.
STANDARD_KEYS = (
    *("tracl", "tracr", "fldr", "tracf", "ep", "cdp", "cdpt", "trid", "nvs", "nhs", "duse", "offset"),
    *("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep", "scalel", "scalco", "sx", "sy", "gx", "gy"),
    *("counit", "wevel", "swevel", "sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt", "muts", "mute"),
    *("ns", "dt", "gain", "igc", "igi", "corr", "sfs", "sfe", "slen", "styp", "stas", "stae", "tatyp", "afilf"),
    *("afils", "nofilf", "nofils", "lcf", "hcf", "lcs", "hcs", "year", "day", "hour", "minute", "sec", "timbas"),
    *("trwf", "grnors", "grnofr", "grnlof", "gaps", "otrav", "cdpx", "cdpy", "iline", "xline", "shnum", "shsca"),
    *("tval", "tconst4", "tconst2", "tunits", "device", "tscalar", "stype", "sendir", "unknown", "smeas4", "smeas2"),
    *("smeasu", "unass1", "unass2"),
)
_FEWEST_KEYS = STANDARD_KEYS.index("tstat") + 1  # older files end early, and their other keys count as 0
_TABLE_KEYS = (
    *("fldr", "trid", "offset", "gelev", "selev", "sdepth", "scalel", "scalco", "sx", "sy", "gx", "gy", "counit"),
    *("sut", "delrt", "dt", "tscalar"),
)
# The values of trid that are seismic data, the most wanted first. 0, for unknown, counts as 1.
_COMPONENTS = {
    1: "seismic",
    12: "vertical",
    11: "pressure",
    15: "rotated vertical",
    14: "in-line",
    13: "cross-line",
    17: "radial",
    16: "transverse",
}
_ANGULAR_UNITS = {2: "seconds of arc", 3: "degrees", 4: "degrees, minutes and seconds"}


def scale_factors(scalars: NDArray) -> NDArray[np.float64]:
    """What SEG-Y scalars multiply by: a negative one divides, and 0 stands for 1."""
    size = np.maximum(np.abs(scalars.astype(np.float64)), 1)
    return np.where(scalars < 0, 1 / size, size)


class TraceHeaders:
    """The geometry keys, and any ``more``, of every trace. Positions are in the headers' metres or feet.

    ``scalco`` replaces the headers' own coordinate scalar, which is often wrong. ``whole`` keeps every key, for
    ``every_key``.
    """

    def __init__(self, file: Input, more: Sequence[str] = (), scalco: int | None = None, whole: bool = False) -> None:
        self.name = file.name
        if file.axes[0].n < _FEWEST_KEYS:
            raise InputError(f"{file.name}: expected SEG-Y trace headers (n1=91), found {file.describe()}")
        self.count = file.size // file.axes[0].n
        names = [name for name in (*_TABLE_KEYS, *more) if STANDARD_KEYS.index(name) < file.axes[0].n]
        columns = [STANDARD_KEYS.index(name) for name in names]
        dtype = np.int32 if file.dtype.kind in "iu" and file.dtype.itemsize <= 4 else np.float64
        self._whole = file.read(dtype=dtype).reshape(self.count, -1) if whole else None
        blocks = file.blocks(dtype) if self._whole is None else [self._whole]
        table = np.concatenate([block[:, columns] for block in blocks])
        self._keys = dict(zip(names, table.T, strict=True))
        if "tscalar" in self._keys:  # revision 0 and SU leave these bytes free, and a scalar is a power of ten
            self._keys["tscalar"][~np.isin(np.abs(self._keys["tscalar"]), 10 ** np.arange(5))] = 0
        self._scalco = scalco

    def __getitem__(self, name: str) -> NDArray:
        """One key of every trace, unscaled."""
        return self._keys[name] if name in self._keys else np.zeros(self.count, np.int32)

    def require_count(self, traces: int, name: str) -> None:
        """Refuse headers that are not one for each trace of the file ``name``."""
        if traces != self.count:
            raise InputError(f"{self.name} has {self.count} trace headers, and {name} has {traces} traces")

    def table(self, time: Axis | None = None, scale: float = 1.0, trid: int | None = None) -> TraceTable:
        """The trace table, for traces on the axis ``time`` (in seconds), with lengths multiplied by ``scale``."""
        live = self.live(trid)
        sources, receivers = self.positions(live)
        return TraceTable(
            sources * scale,
            receivers * scale,
            live=live,
            record=self["fldr"],
            delay=self.delays(time, live) if time else 0.0,
            source_depth=self.source_depths() * scale,
            uphole_time=self.seconds("sut"),
        )

    def live(self, trid: int | None = None) -> NDArray[np.bool_]:
        """Which traces are seismic data of one component: that of code ``trid``, or else the vertical or only one."""
        codes = np.where(self["trid"] == 0, 1, self["trid"])
        counts = {int(code): int(count) for code, count in zip(*np.unique(codes, return_counts=True), strict=True)}
        found = ", ".join(f"{count} with trid={code}" for code, count in counts.items())
        if trid is None:
            components = [code for code in _COMPONENTS if code in counts]
            if not components:
                raise InputError(f"{self.name}: no trace is marked as live seismic data ({found}): choose with trid=")
            most = max(counts[code] for code in components)
            trid = next(code for code in components if 2 * counts[code] >= most)
            if len(components) > 1:
                log.warning(
                    "%s holds several components (%s): only trid=%d (%s) is used; choose another with trid=",
                    *(self.name, found, trid, _COMPONENTS[trid]),
                )
        live = codes == (trid or 1)
        if not live.any():
            raise InputError(f"trid={trid}: {self.name} has no such trace ({found})")
        if not live.all():
            log.info("%s: %d of %d traces are live (%s)", self.name, live.sum(), self.count, found)
        return live

    def seconds(self, name: str) -> NDArray[np.float64]:
        """A key that holds milliseconds under the time scalar, in seconds."""
        return 1e-3 * self[name] * scale_factors(self["tscalar"])

    def delays(self, time: Axis, live: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Seconds by which each live trace starts later than the axis ``time`` says.

        ``sfsegyread`` sets ``o1`` to the first trace's ``delrt``, without its scalar, and then each trace's ``delrt``
        is its start. Any other ``o1`` was set since, by a window for instance, and is taken as the first trace's start.
        """
        starts = self.seconds("delrt")
        scaled, unscaled = (np.isclose(time.o, each, rtol=1e-5, atol=1e-7) for each in (starts, 1e-3 * self["delrt"]))
        matches = scaled | unscaled
        as_read = matches.any()
        if as_read and time.o and not matches[0]:
            log.warning("%s: o1 is not the first trace's delrt; taking the traces as sorted, not windowed", self.name)
        if not as_read and time.o == 0 and starts[live].min() > 0:
            log.warning("%s: delrt says that recording began %g s late, and o1=0; delrt is used", self.name, starts[0])
            as_read = True
        delays = np.round(starts - (time.o if as_read else starts[0]), 7)
        return np.where(live, delays, delays[live][0])

    def positions(self, live: NDArray | slice = slice(None)) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Sources and receivers, each (traces, 3): x, y, and the elevation of the ground, positive up.

        Only the ``live`` traces are checked.
        """
        if not any(self[key][live].any() for key in ("sx", "sy", "gx", "gy")):
            raise InputError(f"{self.name}: sx, sy, gx and gy are all zero: the headers hold no geometry")
        angular = np.isin(self["counit"][live], list(_ANGULAR_UNITS))
        if angular.any():
            code = int(self["counit"][live][angular][0])
            raise InputError(f"{self.name}: counit={code} means {_ANGULAR_UNITS[code]}: project them to m or ft")
        across = scale_factors(self["scalco"] if self._scalco is None else np.array([self._scalco]))
        up = scale_factors(self["scalel"])
        sources, receivers = (
            np.stack([self[f"{side}x"] * across, self[f"{side}y"] * across, self[f"{side}elev"] * up], axis=1)
            for side in "sg"
        )
        self._compare_offsets(self["offset"][live], np.hypot(*(receivers - sources)[live, :2].T))
        return sources, receivers

    def source_depths(self) -> NDArray[np.float64]:
        """Each trace's source depth below the ground."""
        return self["sdepth"] * scale_factors(self["scalel"])

    def every_key(self) -> NDArray:
        """A copy of the whole headers, (traces, keys), which were read with ``whole``."""
        assert self._whole is not None
        return self._whole.copy()

    def _compare_offsets(self, offsets: NDArray, distances: NDArray[np.float64]) -> None:
        """The offset key takes no scalar, so it shows up a wrong one."""
        stated, found = np.median(np.abs(offsets.astype(np.float64))), np.median(distances)
        if self._scalco is None and stated > 0 and found > 0 and not 0.2 < found / stated < 5:
            log.warning(
                "%s: the coordinates give offsets near %g, and the offset key %g; if scalco is wrong, give scalco=",
                *(self.name, found, stated),
            )
