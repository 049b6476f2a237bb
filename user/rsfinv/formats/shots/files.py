"""Shot files of any format, read as one list of traces."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_choice, require_range
from rsfinv.formats.sheet import ARCHIVES
from rsfinv.formats.shots.headers import DEAD, KEY, Headers, is_live, scaled, with_values
from rsfinv.formats.shots.layout import open_segy
from rsfinv.formats.shots.seg2 import MARKS, Seg2File, open_seg2
from rsfinv.formats.shots.segy import SAMPLE_TYPES, SegyFile
from rsfinv.rsfio import session

log = logging.getLogger(__name__)

ShotFile = SegyFile | Seg2File


class ShotFiles:
    """Files of one sampling, in the order given.

    ``t0`` and ``dt``, in seconds, and ``sample_format``, a SEG-Y code, replace what the files say.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        t0: float | None = None,
        dt: float | None = None,
        sample_format: int | None = None,
        descale: bool = True,
    ) -> None:
        require_range("dt", dt, 0, above=True)
        require_choice("format", str(sample_format or 1), [str(code) for code in SAMPLE_TYPES])
        if not paths:
            raise InputError("no file of traces was named")
        self.files = _numbered([_open(path, sample_format, descale) for path in paths])
        self.count = sum(file.count for file in self.files)
        self._t0, self._dt = t0, dt
        first = self.files[0]
        for file in self.files:
            self._require_sampling(file, first)
        start = scaled(next(first.headers()), "delrt")[0] / 1e3 if t0 is None else t0
        self.time = Axis(first.samples, float(start), dt or first.step, "Time", "s")
        if t0 is None and start > 0 and isinstance(first, Seg2File) and "SUMMIT" in first.instrument.upper():
            log.warning("%s: a Summit's DELAY may be time before the shot: if so, give t0=%g", first.path, -start)

    def _require_sampling(self, file: ShotFile, first: ShotFile) -> None:
        if not self._dt and file.step <= 0:
            raise InputError(f"{file.path} does not state its sample interval: give dt=, in seconds")
        if file.samples != first.samples or not (self._dt or np.isclose(file.step, first.step, rtol=1e-5, atol=0)):
            raise InputError(
                f"mixed sampling: {file.path} has {file.samples} samples at {1e3 * file.step:g} ms, "
                f"and {first.path} has {first.samples} at {1e3 * first.step:g} ms"
            )

    @property
    def length_unit(self) -> str:
        """That which the files state, m or ft; or empty."""
        stated = {file.length_unit: file.path for file in self.files if file.length_unit}
        if len(stated) > 1:
            raise InputError(f"{stated['ft']} gives lengths in feet, and {stated['m']} in metres: give unit=m or ft")
        return next(iter(stated), "")

    def keys(self, *names: str) -> list[Headers]:
        """For each file, some keys of its traces, as (names, traces)."""
        columns = [KEY[name] for name in names]
        return [np.concatenate([block[:, columns] for block in file.headers()]).T for file in self.files]

    def blocks(self) -> Iterator[tuple[Headers, NDArray[np.float32]]]:
        """Headers and traces, a part of one file at a time. A trace that holds NaN or Inf is zeroed and marked dead."""
        spoilt: dict[Path, int] = {}
        for file in self.files:
            intervals: set[int] = set()
            for headers, traces in file.blocks():
                intervals |= set(np.unique(headers[is_live(headers[:, KEY["trid"]]), KEY["dt"]]).tolist()) - {0}
                if len(intervals) > 1 and not self._dt:
                    raise InputError(
                        f"{file.path} has mixed sampling: traces of {file.samples} samples at "
                        f"{min(intervals) / 1e3:g} and at {max(intervals) / 1e3:g} ms; if one is wrong, give dt="
                    )
                if not np.isfinite(np.einsum("ij->", traces)) and (bad := ~np.isfinite(traces).all(axis=1)).any():
                    traces[bad], headers[bad, KEY["trid"]] = 0, DEAD
                    spoilt[file.path] = spoilt.get(file.path, 0) + int(bad.sum())
                yield self._corrected(headers), traces
            if intervals and not self._dt and abs(min(intervals) - 1e6 * file.step) >= 1 and file is self.files[0]:
                log.warning(
                    "%s: the sample interval is %g ms in the binary header, which is used, and %g ms in the trace "
                    "headers; choose with dt=",
                    *(file.path, 1e3 * file.step, min(intervals) / 1e3),
                )
        if spoilt:
            log.warning(
                "%d traces hold NaN or Inf, the first in %s: they are zeroed and marked dead",
                *(sum(spoilt.values()), next(iter(spoilt))),
            )

    def _corrected(self, headers: Headers) -> Headers:
        values = {} if self._t0 is None else {"delrt": 1e3 * self._t0}
        values |= {"dt": 1e6 * self._dt} if self._dt else {}
        return with_values(headers, values) if values else headers


def _open(path: Path, sample_format: int | None, descale: bool) -> ShotFile:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder: name the files in it" if path.is_dir() else f"{path} is not a file")
        with path.open("rb") as stream:
            session.current().reads(stream.fileno(), str(path))
            start = stream.read(8)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not start:
        raise InputError(f"{path} is empty")
    try:
        return open_seg2(path, descale) if _is_seg2(start) else open_segy(path, sample_format)
    except InputError:
        if start.startswith(tuple(ARCHIVES)):
            raise InputError(f"{path} is compressed or an archive: unpack it") from None
        raise


def _is_seg2(start: bytes) -> bool:
    """The mark, a small revision number, and room for a pointer to each trace. An SU file may begin with the mark."""
    if start[:2] not in MARKS or len(start) < 8:
        return start[:2] in MARKS
    _, revision, pointer_bytes, count = np.frombuffer(start, MARKS[start[:2]] + "u2").tolist()
    return revision <= 256 and 0 < 4 * count <= pointer_bytes


def _numbered(files: list[ShotFile]) -> list[ShotFile]:
    """SEG-2 records keep their own numbers where those tell them apart, and else count from 1. Traces count from 1."""
    own = [int(file.trace_headers[0, KEY["fldr"]]) for file in files if isinstance(file, Seg2File)]
    distinct = len(set(own) - {0}) == len(own)
    result, first = [], 1
    for number, file in enumerate(files, 1):
        if isinstance(file, Seg2File):
            traces = first + np.arange(file.count)
            values = {"tracl": traces, "tracr": traces, "fldr": np.nan if distinct else number}
            file = replace(file, trace_headers=with_values(file.trace_headers, values))
        result.append(file)
        first += file.count
    return result
