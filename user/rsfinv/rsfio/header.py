"""The text of an RSF header: ``key=value`` words, of which the last for a key wins."""

import io
import math
import re
from collections.abc import Mapping

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.rsfio.text import decode, one_line, wide_encoding

END_MARK = b"\x0c\x0c\x04"
MAX_AXES = 9
MAX_HEADER_BYTES = 16 * 2**20

_WORD = re.compile(r'(?:[^\s"]+|"[^"\n]*"?)+')
_SEGY_BINARY_HEADER = slice(3200, 3600)


def read_header(stream: io.BufferedReader, name: str) -> str:
    """Read up to the end mark or the end of the stream, leaving the stream at the first packed sample."""
    raw = bytearray()
    while chunk := stream.peek(1):
        start = len(raw)
        raw += chunk
        end = raw.find(END_MARK, max(start - len(END_MARK), 0))
        if end >= 0:
            stream.read(end + len(END_MARK) - start)
            del raw[end:]
            break
        stream.read(len(chunk))
        if len(raw) > MAX_HEADER_BYTES:
            break
    if not raw.strip():
        raise InputError(f"{name} is empty: expected an RSF header")
    if 0 in raw and not wide_encoding(bytes(raw[:200])) and b"in=" not in raw[: raw.index(0)]:
        if _is_segy(raw):
            raise InputError(f"{name} is a SEG-Y file, not RSF: convert it with sfreadshots or sfsegyread")
        raise InputError(f"{name} is binary data, not an RSF header: give the .rsf file, not its .rsf@")
    if len(raw) > MAX_HEADER_BYTES:
        raise InputError(f"{name}: the header is longer than the limit of {MAX_HEADER_BYTES >> 20} MiB")
    return header_text(bytes(raw))


def _is_segy(raw: bytearray) -> bool:
    """SEG-Y opens with 3200 bytes of cards, and bytes 3225-3226 hold a small format code, in either byte order."""
    code = raw[_SEGY_BINARY_HEADER][24:26]
    cards = raw[0] in b"C\xc3\x40 " or not any(raw[:3200])
    return cards and len(code) == 2 and min(code) == 0 and 1 <= max(code) <= 16


def header_text(raw: bytes) -> str:
    """Decode a header or a parameter file. Stray 8-bit bytes are kept as they are, since file names may hold them."""
    if wide_encoding(raw):
        return decode(raw)
    text = raw.decode("utf-8", errors="surrogateescape")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").rstrip("\x1a")


def parse_words(text: str) -> dict[str, str]:
    """The keys of a header. As in Madagascar, only double quotes quote, and ``#n1=5`` sets ``#n1``, not ``n1``."""
    keys = {}
    for word in _WORD.findall(text):
        key, equals, value = word.partition("=")
        if equals and key:
            keys[key] = unquote(value)
    return keys


def unquote(value: str) -> str:
    """What lies between the first double quote and the last; the value itself where it has none."""
    if '"' not in value:
        return value
    inner = value.partition('"')[2]
    return inner.rpartition('"')[0] if '"' in inner else inner


def parse_number(text: str) -> float | None:
    """The finite number that the text spells, or None."""
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) and "_" not in text else None


def header_number(keys: Mapping[str, str], key: str, default: float, name: str) -> float:
    """A key's value in double precision."""
    if not keys.get(key):
        return default
    number = parse_number(keys[key])
    if number is None:
        raise InputError(f"{name}: {key}={one_line(keys[key], 40)} is not a number")
    return number


def parse_axes(keys: Mapping[str, str], name: str) -> list[Axis]:
    """All nine axes."""
    if not any(f"n{i}" in keys for i in range(1, MAX_AXES + 1)):
        raise InputError(f"{name} is not an RSF header: it has no n1=")
    if header_number(keys, f"n{MAX_AXES + 1}", 1, name) != 1:
        raise InputError(f"{name} has more axes than the limit of {MAX_AXES}")
    axes = []
    for i in range(1, MAX_AXES + 1):
        count = header_number(keys, f"n{i}", 1, name)
        if not 1 <= count < 2**63 or count != int(count):
            raise InputError(f"{name}: n{i}={count:g} is not a count of samples")
        origin, step = header_number(keys, f"o{i}", 0.0, name), header_number(keys, f"d{i}", 1.0, name)
        axes.append(Axis(int(count), origin, step, keys.get(f"label{i}", ""), keys.get(f"unit{i}", "")))
    return axes


def format_words(keys: Mapping[str, object]) -> str:
    """Header lines for the keys. Text is quoted, and cannot close its quotes or its line."""
    return "".join(f"\t{key}={_format_value(value)}\n" for key, value in keys.items())


def _format_value(value: object) -> str:
    if isinstance(value, str):
        return '"' + re.sub(r"[\x00-\x1f\x7f]", " ", value).replace('"', "'") + '"'
    return f"{value:.15g}" if isinstance(value, float) else str(value)
