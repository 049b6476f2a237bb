"""The samples of an RSF file, in any ``data_format``, read from a file or a stream.

Each reader's ``fill`` converts the samples from a position on into an array, and returns how many there were.
"""

import codecs
import io
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.rsfio.text import one_line, wide_encoding

# Madagascar looks for these words anywhere in data_format, in this order.
_TYPES = {
    "float": "f4",
    "int": "i4",
    "complex": "c8",
    "uchar": "u1",
    "byte": "u1",
    "short": "i2",
    "long": "i8",
    "double": "f8",
    "char": "i1",
}
_MAX_WORD = 1000


def sample_format(keys: Mapping[str, str], name: str) -> tuple[np.dtype, bool]:
    """The samples' type, and whether they are written as text."""
    form = keys.get("data_format") or ("ascii_float" if keys.get("esize") == "0" else "")
    if not form:
        raise InputError(
            f'{name} has no data_format=: add data_format="xdr_float" for big-endian floats, '
            'as SEPlib wrote them, or else data_format="native_float"'
        )
    code = next((code for word, code in _TYPES.items() if word in form), None)
    if code is None:
        raise InputError(f"{name}: data_format={one_line(form, 40)} is not native_, xdr_ or ascii_ and a known type")
    if code == "f4" and keys.get("esize") == "8":  # SEPlib's way to say complex
        code = "c8"
    return np.dtype((">" if form.startswith("xdr_") else "=") + code), form.startswith("ascii_")


class BinarySamples:
    """``start`` is the first sample's byte in a file, which may be read anywhere. A pipe is read in order."""

    def __init__(self, stream: io.BufferedReader, dtype: np.dtype, start: int | None, name: str) -> None:
        self._stream, self._dtype, self._start, self._name = stream, dtype, start, name
        self._order_checked = False

    def fill(self, values: NDArray, position: int) -> int:
        raw = values if values.dtype == self._dtype else np.empty(len(values), self._dtype)
        if self._start is not None:
            self._stream.seek(self._start + position * raw.itemsize)
        held = raw[: self._stream.readinto(raw.view(np.uint8).data) // raw.itemsize]
        if not self._order_checked and held.view(np.uint8).any():
            self._order_checked = True
            if _byte_swapped(held):
                form = "xdr" if self._dtype.isnative else "native"
                raise InputError(
                    f"{self._name}: the samples make sense only in the other byte order (XDR is big-endian): "
                    f"change data_format= in the header to begin with {form}_"
                )
        return len(held) if raw is values else _convert(held, values)


def _byte_swapped(samples: NDArray) -> bool:
    """Whether the samples are implausible as they stand, and plausible with their bytes reversed.

    Reversed bytes give a float a random exponent or, if it is a round number, a tiny one.
    They make a small integer huge.
    """
    if samples.itemsize < 4:
        return False
    some = samples[samples.view(f"u{samples.itemsize}") != 0]
    some = some[:: len(some) // 4096 + 1]
    with np.errstate(invalid="ignore"):
        stated, swapped = (np.abs(each.astype(np.float64)) for each in (some, some.byteswap()))
    if samples.dtype.kind != "f":
        return len(some) > 8 and bool(np.median(stated) >= 2**24 and np.median(swapped) < 2**16)
    huge = stated[stated > 1e20]  # a null marker is huge too, but is always the same number
    random_exponents = len(np.unique(huge)) >= 3 and len(huge) > 0.05 * len(some)
    sizes = swapped[swapped != 0]  # rounding leaves negative zeros, which have a byte set
    round_numbers = stated.max() < 1e-30 and sizes.size > 0 and sizes.min() > 1e-6 and sizes.max() < 1e10
    return bool((random_exponents and np.nanmax(swapped) < 1e20) or round_numbers)


class TextSamples:
    def __init__(self, stream: io.BufferedReader, name: str) -> None:
        self._stream, self._name = stream, name
        self._waiting = np.empty(0)
        self._unfinished_word = b""
        encoding = wide_encoding(stream.peek(1))
        self._decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None

    def fill(self, values: NDArray, position: int) -> int:
        count, parts, have = len(values), [self._waiting], len(self._waiting)
        while have < count:
            chunk = self._stream.read(2**20)
            if self._decoder:
                chunk = self._decoder.decode(chunk).encode()
            words = (self._unfinished_word + chunk).removeprefix(b"\xef\xbb\xbf").split()
            cut = bool(chunk and words and not chunk[-1:].isspace() and len(words[-1]) < _MAX_WORD)
            self._unfinished_word = words.pop() if cut else b""
            parts.append(np.fromiter(map(self._number, words), np.float64, len(words)))
            have += len(words)
            if not chunk:
                break
        numbers = np.concatenate(parts) if len(parts) > 1 else parts[0]
        self._waiting = numbers[count:]
        return _convert(numbers[:count], values)

    def _number(self, word: bytes) -> float:
        try:
            return float(word)
        except ValueError:
            shown = one_line(word.decode("latin-1"), 40)
            raise InputError(f"{self._name}: the ascii sample '{shown}' is not a number") from None


def _convert(raw: NDArray, values: NDArray) -> int:
    with np.errstate(over="ignore", invalid="ignore"):
        values[: len(raw)] = raw
    return len(raw)
