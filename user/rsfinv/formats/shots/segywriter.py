"""Write SEG-Y: big-endian, with traces of one length.

The traces are written a block at a time, as an array of structures. segyio sets each header with a call of its own,
which makes the whole program more than twice as slow, and it lets a value that is too large wrap around.
"""

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rsfinv import __version__
from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_choice
from rsfinv.formats.shots.headers import KEY, header_type, packed
from rsfinv.formats.shots.segy import IBM, IEEE, LENGTH_UNITS, TEXT_BYTES, file_header_type

log = logging.getLogger(__name__)

_CACHED = 2**15  # samples converted at a time, so that the intermediate arrays stay in the cache
_SIGNED, _UNSIGNED = 2**15 - 1, 2**16 - 1  # the most that two bytes hold, in revisions 1 and 2


class SegyWriter:
    """Turns traces into a file's bytes. Their ``axis`` is time in seconds, or depth in the unit m or ft."""

    def __init__(self, axis: Axis, sample_format: int = IEEE, revision: int = 1) -> None:
        require_choice("format", str(sample_format), (str(IBM), str(IEEE)))
        require_choice("revision", str(revision), ("1", "2"))
        self._axis, self._format, self._revision, self._written = axis, sample_format, revision, 0
        self._is_depth = axis.unit in LENGTH_UNITS.values()
        self._interval, self._interval_unit = self._stored_interval()
        if revision == 1 and axis.n > _SIGNED:
            raise InputError(f"n1={axis.n} does not fit SEG-Y's field, which holds {_SIGNED}: give revision=2")
        self._short_fields = {
            name: round(value) * (value <= _UNSIGNED) for name, value in (("ns", axis.n), ("dt", self._interval))
        }

    def _stored_interval(self) -> tuple[float, str]:
        """Depths are stored as if a metre or a foot were a millisecond, which is the usual practice."""
        axis = self._axis
        interval, unit = (1e3 * axis.d, f"thousandths of a {axis.unit}") if self._is_depth else (1e6 * axis.d, "us")
        if interval <= 0:
            raise InputError(f"d1={axis.d:g} must be positive")
        if self._revision == 2 or _fits(interval):
            return interval, unit
        if self._is_depth and _fits(axis.d):
            log.warning("the depth step is too long for SEG-Y's usual thousandths, and is stored as dt=%g", axis.d)
            return axis.d, axis.unit
        raise InputError(
            f"the sample interval, {interval:g} {unit}, does not fit SEG-Y's field, which holds whole numbers to "
            f"{_SIGNED}: resample, or give revision=2, which older programs cannot read in full"
        )

    def file_header(self, count: int, channels: int, length_unit: str, notes: Sequence[str] = ()) -> bytes:
        """The text and binary headers, for ``count`` traces of which the first record has ``channels``."""
        header = np.zeros((), file_header_type(">"))
        fields = self._short_fields | {"format": self._format, "revision": (self._revision, 0), "fixed_length": 1}
        fields["traces_per_record"] = channels * (channels <= _SIGNED)
        fields["length_unit"] = next((code for code, unit in LENGTH_UNITS.items() if unit == length_unit), 0)
        if self._revision == 2:
            fields |= {"extended_ns": self._axis.n, "extended_dt": self._interval, "byte_order": 0x01020304}
            fields |= {"traces": count, "first_trace": header.nbytes}
        for name, value in fields.items():
            header[name] = value
        return self._text(count, length_unit, notes) + header.tobytes()[TEXT_BYTES:]

    def _text(self, count: int, length_unit: str, notes: Sequence[str]) -> bytes:
        """40 lines of 80 EBCDIC characters. Whatever is not printable ASCII becomes a question mark."""
        axis, kind = self._axis, "IBM" if self._format == IBM else "IEEE"
        lines = [
            f"Written by rsfinv {__version__}: {count} traces of {axis.n} samples, as {kind} floats",
            f"{'Depth' if self._is_depth else 'Time'} from {axis.o:g} {axis.unit}, in steps of {axis.d:g} {axis.unit}",
            f"Sample interval in {self._interval_unit}; first sample (bytes 109-110) in "
            + (axis.unit if self._is_depth else "ms"),
            f"Trace headers in the standard's bytes; lengths in {length_unit or 'an unknown unit'}",
            *(note[start : start + 76] for note in notes for start in range(0, len(note), 76)),
        ]
        lines = [
            *[*lines, *[""] * 38][:38],
            "SEG Y REV1" if self._revision == 1 else "SEG-Y_REV2.0",
            "END TEXTUAL HEADER",
        ]
        text = "".join(f"C{number:2} {line:76.76}" for number, line in enumerate(lines, 1))
        return "".join(letter if " " <= letter <= "~" else "?" for letter in text).encode("cp037")

    def traces(self, headers: NDArray, samples: NDArray[np.float32]) -> bytes:
        """The next traces, with their headers (traces, 91), whose ns and dt are set from the axis."""
        headers = headers.copy()
        headers[:, [KEY[name] for name in self._short_fields]] = list(self._short_fields.values())
        sample_type = ">u4" if self._format == IBM else ">f4"
        block = np.empty(len(samples), [("header", header_type(">")), ("samples", sample_type, (self._axis.n,))])
        block["header"] = packed(headers, self._written)
        step = _CACHED // self._axis.n + 1
        for rows in (slice(first, first + step) for first in range(0, len(block), step)):
            block["samples"][rows] = ibm_words(samples[rows]) if self._format == IBM else samples[rows]
        self._written += len(block)
        return block.tobytes()


def _fits(interval: float) -> bool:
    return 1 <= round(interval) <= _SIGNED and abs(interval - round(interval)) <= 1e-4 * interval


def ibm_words(values: NDArray[np.float32]) -> NDArray[np.uint32]:
    """The nearest IBM floats: a sign, a power of 16 in excess of 64, and a fraction of 24 bits."""
    fraction, power_of_two = np.frexp(np.abs(values))
    power = (power_of_two + 3) >> 2
    digits = np.rint(np.ldexp(fraction, 24 + power_of_two - 4 * power)).astype(np.uint32)
    sign = np.signbit(values).astype(np.uint32)
    return np.where(digits > 0, sign << 31 | (power + 64).astype(np.uint32) << 24 | digits, np.uint32(0))
