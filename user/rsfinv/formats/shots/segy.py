"""Read SEG-Y, of revisions 0, 1 and 2, and Seismic Unix files.

segyio converts IBM samples and names the fields. The traces are read here, a block at a time, as an array of
structures: segyio takes one call for each trace header or one pass through the file for each key, which makes the
whole program several times as slow, and it cannot open a file whose binary header lacks the number of samples.
"""

import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import segyio
import segyio._segyio  # which segyio.tools.native needs, and does not import
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.shots.headers import HEADER_BYTES, KEY, Headers, header_type, unpacked

log = logging.getLogger(__name__)

TEXT_BYTES, FILE_HEADER_BYTES = 3200, 3600
BLOCK_BYTES = 2**22  # of traces handled at a time: few enough to stay in the cache, enough to hide Python's overhead
IBM, IEEE = 1, 5
LENGTH_UNITS = {1: "m", 2: "ft"}  # by the binary header's measurement system
# By format code. IBM's floats are held as words, and integers of three bytes as bytes.
SAMPLE_TYPES = {IBM: "u4", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 7: "3u1", 8: "i1", 9: "i8"}
SAMPLE_TYPES |= {10: "u4", 11: "u2", 12: "u8", 15: "3u1", 16: "u1"}

_BINARY_FIELDS = {  # the first byte, counted from 1 as in the standard, and the type
    "traces_per_record": (segyio.BinField.Traces, "i2"),
    "dt": (segyio.BinField.Interval, "u2"),
    "ns": (segyio.BinField.Samples, "u2"),
    "format": (segyio.BinField.Format, "i2"),
    "length_unit": (segyio.BinField.MeasurementSystem, "i2"),
    "revision": (segyio.BinField.SEGYRevision, "2u1"),
    "fixed_length": (segyio.BinField.TraceFlag, "i2"),
    "text_headers": (segyio.BinField.ExtendedHeaders, "i2"),
    # Revision 2
    "extended_ns": (3269, "i4"),
    "extended_dt": (3273, "f8"),
    "byte_order": (3297, "u4"),
    "extra_headers": (3507, "2u2"),  # one number of four bytes, which revision 2.1 cut to the first two
    "traces": (3513, "u8"),
    "first_trace": (3521, "u8"),
    "trailers": (3529, "i4"),
}


def file_header_type(byte_order: str) -> np.dtype:
    """The fields that we use of the first 3600 bytes."""
    offsets, kinds = zip(*_BINARY_FIELDS.values(), strict=True)
    formats = [np.dtype(kind).newbyteorder("<" if byte_order == "<" else ">") for kind in kinds]
    layout = {"names": list(_BINARY_FIELDS), "formats": formats, "offsets": [byte - 1 for byte in offsets]}
    return np.dtype(layout | {"itemsize": FILE_HEADER_BYTES})  # type: ignore[call-overload]


@dataclass(frozen=True)
class SegyFile:
    """Where a file's traces lie, and how they are stored."""

    path: Path
    kind: str  # SEG-Y or SU
    byte_order: str
    sample_format: int
    start: int  # the first trace's first byte
    end: int
    samples: int = 0
    step: float = 0.0  # seconds; 0 where the file does not say
    length_unit: str = ""
    header_bytes: int = HEADER_BYTES
    stated_count: int = 0  # of traces, which only revision 2 gives

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * np.dtype(SAMPLE_TYPES[self.sample_format]).itemsize

    @property
    def count(self) -> int:
        return max(self.end - self.start, 0) // self.trace_bytes

    def headers(self) -> Iterator[Headers]:
        return (unpacked(block["header"]) for block in self._stored())

    def blocks(self) -> Iterator[tuple[Headers, NDArray[np.float32]]]:
        """Some megabytes of headers and traces at a time."""
        for number, block in enumerate(self._stored()):
            if number == 0 and self.kind == "SEG-Y" and self.sample_format in (IBM, IEEE):
                self._check_format(block["samples"])
            yield unpacked(block["header"]), self._floats(block["samples"])

    def _stored(self) -> Iterator[NDArray]:
        sample = np.dtype(SAMPLE_TYPES[self.sample_format]).newbyteorder("<" if self.byte_order == "<" else ">")
        formats = [header_type(self.byte_order), (sample, (self.samples,))]
        trace = np.dtype({"names": ["header", "samples"], "formats": formats, "offsets": [0, self.header_bytes]})
        buffer = np.empty(min(BLOCK_BYTES // self.trace_bytes + 1, self.count), trace)
        with self.path.open("rb") as stream:
            stream.seek(self.start)
            for first in range(0, self.count, len(buffer)):
                block = buffer[: self.count - first]
                if stream.readinto(block.view(np.uint8).data) < block.nbytes:
                    raise InputError(f"{self.path} became shorter while it was read")
                yield block

    def _floats(self, stored: NDArray) -> NDArray[np.float32]:
        if self.sample_format == IBM:
            return _from_ibm(stored)
        if stored.ndim == 3:
            stored = stored @ (256 ** np.arange(3))[:: 1 if self.byte_order == "<" else -1]
            stored -= (stored >> 23 << 24) * (self.sample_format == 7)
        with np.errstate(over="ignore", invalid="ignore"):
            return stored.astype(np.float32)

    def _check_format(self, stored: NDArray) -> None:
        """A normalized IBM fraction never begins with four zero bits. In IEEE numbers, 3 to 17% have them."""
        words = stored.view(self.byte_order + "u4")[:: len(stored) // 16 + 1, :: self.samples // 4000 + 1]
        words = np.unique(words[words << 1 != 0])
        if len(words) < 1000 or len(np.unique(words >> 24 & 0x7F)) < 3:
            return
        zeros = np.mean(words & 0x00F00000 == 0)
        if self.sample_format == IBM and 0.03 < zeros < 0.17 and np.mean(words & 0xF == 0) < 0.5:
            log.warning(
                "%s says that its samples are IBM floats, and they look like IEEE: if so, give format=5", self.path
            )
        elif self.sample_format == IEEE and zeros == 0:
            log.warning(
                "%s says that its samples are IEEE floats, and they look like IBM: if so, give format=1", self.path
            )


def _from_ibm(stored: NDArray) -> NDArray[np.float32]:
    """segyio misreads a fraction that is not normalized, so those few are converted here."""
    values = segyio.tools.native(stored.astype(">u4").view(np.float32), IBM, copy=False)
    words = stored.astype(np.uint32)
    if (loose := (words & 0x00F00000 == 0) & (words != 0)).any():
        words = words[loose].astype(np.int64)
        with np.errstate(over="ignore"):
            values[loose] = (1 - 2 * (words >> 31)) * (words & 0xFFFFFF) * 16.0 ** ((words >> 24 & 0x7F) - 70)
    return values


def open_segy(path: Path, sample_format: int | None = None) -> SegyFile:
    """Find the layout that accounts for every byte. Any header may be wrong, so each reading of them is tried."""
    with path.open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        layouts = [*_segy_layouts(path, stream, size, sample_format), *_su_layouts(path, stream, size)]
        aligned = [layout for layout in layouts if _is_aligned(stream, layout)]
        whole = [layout for layout in layouts if layout.count and (layout.end - layout.start) % layout.trace_bytes == 0]
        for layout in [*(each for each in aligned if each in whole), *(each for each in whole if not aligned)]:
            if layout.count < layout.stated_count < 2**32:
                raise InputError(
                    f"{path} is truncated: it holds {layout.count} whole traces of the {layout.stated_count} stated"
                )
            if layout in aligned or layout.kind == "SEG-Y":
                return layout
        raise _fault(path, stream, size, aligned or [layout for layout in layouts if layout.kind == "SEG-Y"])


def _trace_header(stream: BinaryIO, position: int, byte_order: str) -> Headers:
    """Zeros beyond the end of the file."""
    stream.seek(position)
    return unpacked(np.frombuffer(stream.read(HEADER_BYTES).ljust(HEADER_BYTES, b"\0"), header_type(byte_order)))[0]


def _segy_layouts(path: Path, stream: BinaryIO, size: int, sample_format: int | None) -> Iterator[SegyFile]:
    raw = stream.read(FILE_HEADER_BYTES)
    readings = {order: np.frombuffer(raw, file_header_type(order))[0] for order in "><" if size >= FILE_HEADER_BYTES}
    orders = [order for order, binary in readings.items() if binary["format"] in SAMPLE_TYPES]
    for order in orders or (readings if sample_format else ()):
        binary = readings[order]
        unit = LENGTH_UNITS.get(int(binary["length_unit"]), "")
        layout = SegyFile(path, "SEG-Y", order, sample_format or int(binary["format"]), 0, size, length_unit=unit)
        starts = [
            FILE_HEADER_BYTES + TEXT_BYTES * _text_headers(stream, int(binary["text_headers"])),
            FILE_HEADER_BYTES,
        ]
        counts, step = [int(binary["ns"])], float(binary["dt"])
        if binary["revision"].max() == 2:
            starts, counts = [int(binary["first_trace"]), *starts], [int(binary["extended_ns"]), *counts]
            step = float(binary["extended_dt"]) if 0 < binary["extended_dt"] < 1e9 else step
            extra = int(binary["extra_headers"][0] or binary["extra_headers"][1] * (binary["revision"][1] != 1))
            end = size - TEXT_BYTES * max(int(binary["trailers"]), 0)
            layout = replace(
                layout, header_bytes=HEADER_BYTES * (1 + extra), end=end, stated_count=int(binary["traces"])
            )
        for start in (start for start in dict.fromkeys(starts) if FILE_HEADER_BYTES <= start <= size):
            first = _trace_header(stream, start, order)
            for samples in (count for count in dict.fromkeys([*counts, int(first[KEY["ns"]])]) if count > 0):
                yield replace(layout, start=start, samples=samples, step=(step or int(first[KEY["dt"]])) / 1e6)


def _text_headers(stream: BinaryIO, stated: int) -> int:
    """The number of extended text headers. With -1, they run to one that says so."""
    if stated == -1:
        stream.seek(FILE_HEADER_BYTES)
        for number in range(1, 2**15):
            raw = stream.read(TEXT_BYTES)
            if any("endtext))" in raw.decode(code).lower().replace(" ", "") for code in ("cp037", "latin-1")):
                return number
            if not raw:
                break
    return max(stated, 0)


def _su_layouts(path: Path, stream: BinaryIO, size: int) -> Iterator[SegyFile]:
    """The byte order in which the header's numbers are smaller comes first."""
    firsts = {order: _trace_header(stream, 0, order) for order in "<>"}
    for order in sorted(firsts, key=lambda order: np.log1p(np.abs(firsts[order][: KEY["cdpx"]], dtype=float)).sum()):
        if firsts[order][KEY["ns"]] and np.mean(firsts[order] == 0) > 0.1:  # text has no zeros
            samples, microseconds = (int(firsts[order][KEY[name]]) for name in ("ns", "dt"))
            yield SegyFile(path, "SU", order, IEEE, 0, size, samples, microseconds / 1e6)


def _is_aligned(stream: BinaryIO, layout: SegyFile) -> bool:
    """Whether trace headers stand where the layout expects them, as their number of samples shows."""
    traces = {0, min(1, layout.count - 1), layout.count // 2}
    positions = [layout.start + trace * layout.trace_bytes for trace in traces if layout.count]
    stated = {int(_trace_header(stream, position, layout.byte_order)[KEY["ns"]]) for position in positions}
    return stated == {layout.samples} and (layout.count > 1 or layout.start + layout.trace_bytes == layout.end)


def _fault(path: Path, stream: BinaryIO, size: int, layouts: list[SegyFile]) -> InputError:
    if not layouts:
        return InputError(
            f"{path} ({size} bytes) is not SEG-Y, SU or SEG-2; if it is SEG-Y with a wrong format code, give format="
        )
    layout = layouts[0]
    first = _trace_header(stream, layout.start, layout.byte_order)
    layout = replace(layout, samples=int(first[KEY["ns"]]) or layout.samples) if len(layouts) > 1 else layout
    for trace in range(layout.count + 1):
        header = _trace_header(stream, layout.start + trace * layout.trace_bytes, layout.byte_order)
        if header[KEY["ns"]] != first[KEY["ns"]]:
            if header[KEY["ns"]] and header[KEY["dt"]] == first[KEY["dt"]] > 0:
                return InputError(
                    f"{path} has mixed sampling: trace 1 has {first[KEY['ns']]} samples, "
                    f"and trace {trace + 1} has {header[KEY['ns']]}"
                )
            break
    left = max(layout.end - layout.start, 0) % layout.trace_bytes
    return InputError(
        f"{path} is truncated: it holds {layout.count} whole traces of {layout.samples} samples, "
        f"and {left} of the next one's {layout.trace_bytes} bytes"
    )
