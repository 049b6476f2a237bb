"""The samples of an RSF file, in any ``data_format``, read in order from a stream."""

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
        raise InputError(f'{name} has no data_format=: for plain floats, add data_format="native_float"')
    code = next((code for word, code in _TYPES.items() if word in form), None)
    if code is None:
        raise InputError(f"{name}: data_format={one_line(form, 40)} is not native_, xdr_ or ascii_ and a known type")
    if code == "f4" and keys.get("esize") == "8":  # SEPlib's way to say complex
        code = "c8"
    return np.dtype((">" if form.startswith("xdr_") else "=") + code), form.startswith("ascii_")


class BinarySamples:
    def __init__(self, stream: io.BufferedReader, dtype: np.dtype) -> None:
        self._stream, self._dtype = stream, dtype

    def read(self, count: int) -> NDArray:
        """The next ``count`` samples, or as many as are left."""
        values = np.empty(count, self._dtype)
        got = self._stream.readinto(values.view(np.uint8).data)
        return values[: got // self._dtype.itemsize]


class TextSamples:
    def __init__(self, stream: io.BufferedReader, name: str) -> None:
        self._stream, self._name = stream, name
        self._waiting = np.empty(0)
        self._unfinished_word = b""
        encoding = wide_encoding(stream.peek(1))
        self._decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None

    def read(self, count: int) -> NDArray:
        """The next ``count`` samples, or as many as are left."""
        parts, have = [self._waiting], len(self._waiting)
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
        values = np.concatenate(parts) if len(parts) > 1 else parts[0]
        self._waiting = values[count:]
        return values[:count]

    def _number(self, word: bytes) -> float:
        try:
            return float(word)
        except ValueError:
            shown = one_line(word.decode("latin-1"), 40)
            raise InputError(f"{self._name}: the ascii sample '{shown}' is not a number") from None
