"""Read SEG-2, the format of engineering seismographs, with ObsPy, and translate its keywords to SEG-Y's keys."""

import io
import re
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.formats.shots.headers import DEAD, KEY, SEISMIC, Headers, with_values
from rsfinv.rsfio.session import read_bytes

MARKS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}  # a file's first two bytes, and its byte order
_MAX_BYTES = 2**31
_SAMPLE_BYTES = {1: 2, 2: 4, 3: 2.5, 4: 4, 5: 8}  # by format code
_TRID = {"DEAD": DEAD, "UPHOLE": 5, "TEST_DATA": -1}
_METRES = {"CENTIMETER": 0.01, "INCH": 0.0254}
_WHOLE_NUMBERS = {
    "fldr": "SHOT_SEQUENCE_NUMBER",
    "tracf": "CHANNEL_NUMBER",
    "ep": "SOURCE_STATION_NUMBER",
    "cdp": "CDP_NUMBER",
    "cdpt": "CDP_TRACE",
    "nvs": "STACK",
    "igc": "FIXED_GAIN",
    "lcf": "LOW_CUT_FILTER",
    "hcf": "HIGH_CUT_FILTER",
    "afilf": "ALIAS_FILTER",
    "nofilf": "NOTCH_FREQUENCY",
}


@dataclass(frozen=True, eq=False)
class Seg2File:
    """One record. Its samples are read again when they are wanted, so that a survey is never in memory."""

    path: Path
    samples: int
    step: float  # seconds
    length_unit: str
    instrument: str
    trace_headers: Headers
    descale: bool
    kind = "SEG-2"

    @property
    def count(self) -> int:
        return len(self.trace_headers)

    def headers(self) -> Iterator[Headers]:
        yield self.trace_headers

    def blocks(self) -> Iterator[tuple[Headers, NDArray[np.float32]]]:
        stream = _read_stream(self.path)
        factors = [_numbers(trace.stats.seg2, "DESCALING_FACTOR")[0] * self.descale or 1.0 for trace in stream]
        with np.errstate(over="ignore", invalid="ignore"):
            traces = np.array([trace.data * factor for trace, factor in zip(stream, factors, strict=True)], np.float32)
        yield self.trace_headers, traces


def open_seg2(path: Path, descale: bool = True) -> Seg2File:
    """``descale`` multiplies each trace by its DESCALING_FACTOR, which gives millivolts."""
    stream = _read_stream(path)
    sampling = [(len(trace.data), _numbers(trace.stats.seg2, "SAMPLE_INTERVAL")[0]) for trace in stream]
    for number, (samples, step) in enumerate(sampling, 1):
        if (samples, step) != sampling[0]:
            raise InputError(
                f"{path} has mixed sampling: trace 1 has {sampling[0][0]} samples at {1e3 * sampling[0][1]:g} ms, "
                f"and trace {number} has {samples} at {1e3 * step:g} ms"
            )
    unit = str(stream.stats.seg2.get("UNITS", "")).upper()
    scale = next((metres for name, metres in _METRES.items() if unit.startswith(name)), 1.0)
    rows = [_keys(trace.stats, scale) for trace in stream]
    values = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    if values["tracf"].min() < 1 or len(np.unique(values["tracf"])) < len(rows):
        values["tracf"] = np.arange(1, len(rows) + 1)
    try:
        headers = with_values(np.zeros((len(rows), len(KEY)), np.int32), values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    length_unit = "ft" if unit in ("FEET", "FOOT", "FT") else "m" if unit.startswith("MET") or scale != 1 else ""
    instrument = str(stream.stats.seg2.get("INSTRUMENT", ""))
    return Seg2File(path, *sampling[0], length_unit, instrument, headers, descale)


def _numbers(keywords: Mapping[str, object], name: str) -> list[float]:
    """A keyword's first three numbers; 0 for any that is absent. A comma between digits may be a decimal mark."""
    text = str(keywords.get(name, ""))
    if "." not in text and all(word.count(",") <= 1 for word in text.split()):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    found = [float(word) for word in re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", text)]
    return [*(number if abs(number) < 1e30 else 0.0 for number in found), 0.0, 0.0, 0.0][:3]


def _keys(stats: Any, scale: float) -> dict[str, float]:
    """One trace's SEG-Y keys. A location is x, x y, or x y z."""
    keywords = stats.seg2
    keys = {name: _numbers(keywords, keyword)[0] for name, keyword in _WHOLE_NUMBERS.items()}
    keys = {name: value if abs(value) < 2**31 else 0 for name, value in keys.items()}
    source, receiver = (scale * np.array(_numbers(keywords, f"{end}_LOCATION")) for end in ("SOURCE", "RECEIVER"))
    keys |= dict(zip(("sx", "sy", "selev", "gx", "gy", "gelev"), [*source, *receiver], strict=True))
    along = (receiver - source)[:2]
    keys["offset"] = np.copysign(np.hypot(*along), along[np.argmax(np.abs(along))])
    keys["trid"] = _TRID.get(str(keywords.get("TRACE_TYPE", "")).upper(), SEISMIC)
    keys["delrt"] = 1e3 * _numbers(keywords, "DELAY")[0]
    keys |= {"ns": stats.npts, "dt": 1e6 * _numbers(keywords, "SAMPLE_INTERVAL")[0], "counit": 1, "duse": 1}
    when = stats.starttime
    clock = {"year": when.year, "day": when.julday, "hour": when.hour, "minute": when.minute, "sec": when.second}
    return keys | (clock if when.timestamp else dict.fromkeys(clock, 0))


def _require_whole(path: Path, raw: bytes) -> None:
    """ObsPy would return a short last trace without a word."""
    order, count, whole = MARKS[raw[:2]], 0, 0
    with suppress(struct.error):
        (count,) = struct.unpack_from(order + "H", raw, 6)
        for pointer in struct.unpack_from(f"{order}{count}L", raw, 32):
            _, descriptor_bytes, _, samples, code = struct.unpack_from(order + "HHLLB", raw, pointer)
            whole += samples > 0 and pointer + descriptor_bytes + samples * _SAMPLE_BYTES.get(code, 0) <= len(raw)
    if whole < count or not count:
        raise InputError(f"{path} is truncated: its {len(raw)} bytes hold {whole} whole traces of {count}")


def _read_stream(path: Path) -> Any:
    raw = read_bytes(str(path), _MAX_BYTES)
    _require_whole(path, raw)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of DELAY and of makers' own keywords, which are handled here
        reader = _reader(path)
        try:
            return reader.read_file(io.BytesIO(raw))
        except Exception as error:  # ObsPy's own, and whatever a damaged file sets off inside it
            raise InputError(f"{path} is damaged SEG-2: {type(error).__name__}: {error}") from None


def _reader(path: Path) -> Any:
    try:
        from obspy import UTCDateTime
        from obspy.io.seg2.seg2 import SEG2
    except ImportError:
        raise InputError(f"{path} is SEG-2, which needs ObsPy: pip install 'rsfinv[seg2]'") from None

    class Reader(SEG2):
        """ObsPy's reader, which here survives dates and numbers written in a local style."""

        def read_file_descriptor_block(self) -> None:
            self.starttime = UTCDateTime(0)
            with suppress(KeyError, ValueError):  # from the date, which is read last
                super().read_file_descriptor_block()

        def parse_free_form(self, text: bytes, keywords: Any) -> None:
            super().parse_free_form(text, keywords)
            for name in keywords.keys() & {"SAMPLE_INTERVAL", "DELAY", "DESCALING_FACTOR"}:
                keywords[name] = repr(_numbers(keywords, name)[0])

    return Reader()
