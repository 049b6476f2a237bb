"""Read SEG-Y, of revisions 0, 1 and 2, and Seismic Unix files.

segyio converts IBM samples and names the fields. The traces are read here, a block at a time, as an array of
structures. segyio passes through the file once for each key, which makes the whole program ten times as slow unless
the file is mapped into memory; and it cannot open a file whose binary header gives the wrong number of samples.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import segyio
import segyio._segyio  # which segyio.tools.native needs, and does not import
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.shots.headers import HEADER_BYTES, Headers, header_type, unpacked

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
    words = stored.astype(">u4").view(np.uint32)  # in the file's order of bytes, which segyio expects
    first_digits = words & np.array(0x00F00000, ">u4").view(np.uint32)
    is_normalized = np.count_nonzero(first_digits) == np.count_nonzero(words)
    values = segyio.tools.native(words.view(np.float32), IBM, copy=False)
    if not is_normalized:
        loose = stored[first_digits == 0].astype(np.int64)
        sign, power, digits = 1 - 2 * (loose >> 31), loose >> 24 & 0x7F, loose & 0xFFFFFF
        with np.errstate(over="ignore"):
            values[first_digits == 0] = sign * digits * 16.0 ** (power - 64 - 6)
    return values
