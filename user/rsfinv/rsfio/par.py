"""Command-line parameters, as Madagascar takes them."""

import builtins
import difflib
import logging
import os
import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, overload

from rsfinv.errors import InputError
from rsfinv.rsfio.header import MAX_HEADER_BYTES, header_text, parse_number, parse_words, unquote

log = logging.getLogger(__name__)

_REQUIRED: Any = object()
_TRUTH = dict.fromkeys(("y", "yes", "1", "true"), True) | dict.fromkeys(("n", "no", "0", "false"), False)
# Quoted text or a comment, which stay as they are; or an equals sign with spaces, unless "key= next=5" leaves it empty.
_SPACED = re.compile(r'(?P<kept>"[^"\n]*"|(?<!\S)#.*)|(?<=\w)[ \t]*=(?:[ \t]+(?="|[^\s=#]+(?!\S|[ \t]*=)))?')
_FRAMEWORK_KEYS = ("out", "--out", "--input", "--output", "--dryrun", "--readwrite", "datapath", "icpu", "ncpu")
_DRIVER_KEYS = ("mod", "mod0", "dat", "mwt", "known", "niter")  # sfdottest and sfconjgrad pass on their own, and adj=


class Par:
    """``key=value`` words and ``par=`` files; the last value of a key wins.

    A getter with no default requires its parameter. One with the default None returns None where it is absent.
    In a program that ``takes_files``, the other words name files, as do words with ``=`` that name one that exists.
    """

    def __init__(self, words: Sequence[str] = (), takes_files: builtins.bool = False) -> None:
        self._values: dict[str, str] = {}
        self.files: list[Path] = []  # the par= files
        self.used: dict[str, object] = {}  # what the getters have returned
        self._paths: list[Path] = []
        for word in words:
            key, equals, value = word.partition("=")
            if takes_files and (not equals or os.path.isfile(word)):
                self._paths.append(Path(word))
            elif not (equals and key):
                raise InputError(f"'{word}' is not key=value; the input is read from stdin, as in < {word}")
            elif key == "par":
                self._read_file(Path(unquote(value)))
            else:
                self._values[key] = unquote(value)

    def _read_file(self, path: Path) -> None:
        try:
            with path.open("rb") as stream:
                raw = stream.read(MAX_HEADER_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"par={path}: cannot be read: {getattr(error, 'strerror', error)}") from None
        if len(raw) > MAX_HEADER_BYTES:
            raise InputError(f"par={path} is longer than the limit of {MAX_HEADER_BYTES >> 20} MiB")
        self.files.append(path)
        self._values |= parse_words(_SPACED.sub(_closed_up, header_text(raw)))

    def __contains__(self, name: str) -> builtins.bool:
        return builtins.bool(self._values.get(name))

    def paths(self) -> list[Path]:
        """The files named on the command line, in order. A program that calls this takes them in place of stdin."""
        if not self._paths:
            raise InputError("name the files to read on the command line")
        return self._paths

    def peek(self, name: str) -> str | None:
        """A value that does not bear on the result, such as a file's name. It is not noted in ``used``."""
        return self._values.get(name) or None

    def warn_of_unknown(self, known: Collection[str]) -> None:
        """Name each key that the program does not take. It is no error, since flows share ``par=`` files."""
        driven = "adj" in self and ("mod" in self or "mod0" in self)
        others = _FRAMEWORK_KEYS + _DRIVER_KEYS * driven
        for key in self._values:
            if key not in known and key not in others and not key.startswith("#"):
                nearest = difflib.get_close_matches(key.lower().lstrip("-"), known, n=1)
                log.warning("%s= is not a parameter%s", key, f"; did you mean {nearest[0]}=?" if nearest else "")

    def _get(self, name: str, default: Any, convert: Callable[[str], Any], expected: str) -> Any:
        if name in self:
            value = convert(self._values[name])
            if value is None:
                raise InputError(f"{name}={self._values[name]}: expected {expected}")
        elif default is _REQUIRED:
            raise InputError(f"{name}= is required")
        else:
            value = default
        self.used[name] = value
        return value

    @overload
    def int(self, name: str, default: builtins.int = ...) -> builtins.int: ...
    @overload
    def int(self, name: str, default: None) -> builtins.int | None: ...
    def int(self, name: str, default: Any = _REQUIRED) -> Any:
        return self._get(name, default, _whole_number, "a whole number")

    @overload
    def float(self, name: str, default: builtins.float = ...) -> builtins.float: ...
    @overload
    def float(self, name: str, default: None) -> builtins.float | None: ...
    def float(self, name: str, default: Any = _REQUIRED) -> Any:
        return self._get(name, default, parse_number, "a number")

    @overload
    def bool(self, name: str, default: builtins.bool = ...) -> builtins.bool: ...
    @overload
    def bool(self, name: str, default: None) -> builtins.bool | None: ...
    def bool(self, name: str, default: Any = _REQUIRED) -> Any:
        return self._get(name, default, lambda text: _TRUTH.get(text.lower()), "y or n")

    @overload
    def string(self, name: str, default: str = ...) -> str: ...
    @overload
    def string(self, name: str, default: None) -> str | None: ...
    def string(self, name: str, default: Any = _REQUIRED) -> Any:
        return self._get(name, default, str, "text")


def _closed_up(match: re.Match[str]) -> str:
    return match["kept"] or "="


def _whole_number(text: str) -> int | None:
    number = parse_number(text)
    return int(number) if number is not None and number == int(number) and abs(number) < 2**63 else None
