"""Files being written. They are published together when the program ends well; see ``session.running``."""

import math
import os
import re
import stat
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from rsfinv import __version__
from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.rsfio import session
from rsfinv.rsfio.datapath import binary_name
from rsfinv.rsfio.draft import Draft
from rsfinv.rsfio.header import END_MARK, MAX_AXES, format_words
from rsfinv.rsfio.input import Input

_FORMATS = {"float32": "native_float", "int32": "native_int"}
_BLOCK = 2**22  # samples converted and checked at a time


class DryRun(Exception):
    """The header that ``--dryrun=y`` asks for has been written."""


class _Stream:
    """Stdout, a pipe or a device: written in order, where a ``Draft`` is written anywhere."""

    def __init__(self, descriptor: int, name: str) -> None:
        self._descriptor, self._name = descriptor, name
        status = os.fstat(descriptor)
        self.is_file = stat.S_ISREG(status.st_mode)
        self._size_before = status.st_size

    def write(self, data: bytes | memoryview, offset: int) -> None:
        left = memoryview(data)
        try:
            while left:
                left = left[os.write(self._descriptor, left) :]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"{self._name}: cannot be written: {error.strerror}") from None

    def publish(self) -> None:
        pass

    def discard(self) -> None:
        if self.is_file:
            with suppress(OSError):
                os.ftruncate(self._descriptor, self._size_before)


def _open_target(path: str | Path | None, name: str, run: session.Session) -> Draft | _Stream:
    if path is None:
        if os.isatty(session.STDOUT):
            raise InputError("stdout is a terminal: send the output to a file or a pipe")
        run.writes(session.STDOUT, name)
        return _Stream(session.STDOUT, name)
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        return _Stream(os.open(path, os.O_WRONLY), name)
    run.writes(Path(path), name)
    run.named_outputs.append(session.path_mark(path))
    return Draft(Path(path), name)


class PlainOutput:
    """A file that is not RSF (a table, a figure), named by the parameter ``tag``. False where that is absent."""

    def __init__(self, tag: str) -> None:
        run = session.current()
        self.path = run.par.peek(tag)
        if self.path is not None:
            self._target = _open_target(self.path, f"{tag}={self.path}", run)
            self._size = 0
            run.outputs.append(self)

    def __bool__(self) -> bool:
        return self.path is not None

    def write(self, data: bytes) -> None:
        if self:
            self._target.write(data, self._size)
            self._size += len(data)

    def finish(self) -> None:
        pass

    def publish(self) -> None:
        self._target.publish()

    def discard(self) -> None:
        self._target.discard()


class Output:
    """An RSF file on stdout, under the name that the parameter ``tag`` gives, or at ``path``.

    Where the parameter is absent the output is false, and writing to it does nothing. ``like`` gives the history
    and, unless ``axes`` (fastest first) is given, the axes. With neither, or with ``axes=[]``, the axes are those
    of the one array written. ``axes`` and ``keys`` may be changed until the first write.
    """

    def __init__(
        self,
        tag: str | None = None,
        *,
        like: Input | None = None,
        axes: Sequence[Axis] | None = None,
        dtype: DTypeLike = np.float32,
        path: str | Path | None = None,
        **keys: object,
    ) -> None:
        self._session = run = session.current()
        self._like = like
        self.axes = list(axes if axes is not None else [like.axis(i + 1) for i in range(MAX_AXES)] if like else [])
        self.keys = keys
        self._dtype = np.dtype(dtype)
        self._main = tag is None and path is None
        path = path or run.par.peek(tag or "--output")
        self._wanted = self._main or path is not None
        if not self._wanted:
            return
        self.name = "stdout" if path is None else f"{tag}={path}" if tag else str(path)
        if path is None and run.ranks.size > 1:
            raise InputError("--output= is required under MPI")
        self._written = 0
        self._started = False
        self._dry_run = self._main and "--dryrun" in run.par and run.par.bool("--dryrun")
        self._header = _open_target(path, self.name, run)
        self._samples: Draft | _Stream = self._header
        run.outputs.append(self)
        self._binary = self._binary_name(path)
        if self._binary is not None:
            name = f"the binary of {self.name}"
            if re.search(r'["\x00-\x1f\x7f]', self._binary):
                raise InputError(f"{name}, {self._binary}, has a quote or a line break, which RSF cannot hold")
            run.writes(Path(self._binary), name)
            self._samples = Draft(Path(self._binary), name, run.ranks)
        elif run.ranks.size > 1:
            raise InputError(f"{self.name} must be a header with a separate binary under MPI")
        if self._dry_run and self.axes:
            self._start()

    def _binary_name(self, path: str | Path | None) -> str | None:
        """None where the samples are packed after the header."""
        par = self._session.par
        asked = (par.peek("out") or par.peek("--out")) if self._main else None
        if asked == "stdout" or (isinstance(self._header, _Stream) and not self._header.is_file):
            return None
        header = session.path_of(session.STDOUT) if path is None else Path(path)
        return asked or (binary_name(header, self._session) if header else None)

    def __bool__(self) -> bool:
        return self._wanted

    def _header_bytes(self) -> bytes:
        like = self._like
        words: dict[str, object] = {}
        for number in range(1, MAX_AXES + 1):
            axis = self.axes[number - 1] if number <= len(self.axes) else Axis(1)
            before = like.axis(number) if like else Axis(1)
            if number == 1 or axis.n > 1 or axis != before:
                words |= {f"n{number}": axis.n, f"o{number}": float(axis.o), f"d{number}": float(axis.d)}
                texts = (("label", axis.label, before.label), ("unit", axis.unit, before.unit))
                words |= {f"{key}{number}": text for key, text, old in texts if text or old}
        words |= self.keys
        pending = [*self._session.awaited, *self._session.named_outputs]
        if pending and isinstance(self._header, _Stream) and not self._header.is_file:
            words["pending"] = " ".join(pending)  # files that the next program in the pipe must wait for
        words |= {"data_format": _FORMATS[self._dtype.name], "esize": 4, "in": self._binary or "stdin"}
        folder = re.sub(r"[^\w./+-]", "_", "/".join(Path.cwd().parts[-3:]), flags=re.ASCII)
        line = f"rsfinv-{__version__}\t{self._session.program}\t{folder}:\t{time.ctime()}\n\n"
        text = (_closed_quotes(like.history) if like else "") + line + format_words(words) + "\n"
        return text.encode("utf-8", errors="surrogateescape") + (b"" if self._binary else END_MARK)

    def _start(self) -> None:
        self._started = True
        self._text = self._header_bytes()
        self._offset = 0 if self._binary else len(self._text)
        if self._binary is None or self._dry_run:
            self._header.write(self._text, 0)
        if self._dry_run:
            self._session.outputs.remove(self)
            self.publish()
            raise DryRun

    def write(self, values: ArrayLike, trace: int | None = None) -> None:
        """Append samples or, as each MPI rank does with its own part, put them from the given trace on."""
        if not self:
            return
        values = np.asarray(values)
        if not self._started:
            self.axes = self.axes or [Axis(n) for n in reversed(values.shape)] or [Axis(1)]
            self._start()
        position = self._written if trace is None else trace * self.axes[0].n
        flat = values.reshape(-1)
        for start in range(0, flat.size, _BLOCK):
            with np.errstate(over="ignore"):
                block = np.ascontiguousarray(flat[start : start + _BLOCK], self._dtype)
            if not np.isfinite(block).all():
                raise InputError(f"{self.name}: the result holds NaN or overflows single precision")
            self._samples.write(block.view(np.uint8).data, self._offset + 4 * (position + start))
        self._written += flat.size

    def finish(self) -> None:
        ranks = self._session.ranks
        if isinstance(self._samples, Draft) and ranks.rank > 0:
            self._samples.close()
        if not self._started:
            self._start()
        written, size = ranks.sum(self._written), math.prod(axis.n for axis in self.axes)
        if written != size:
            raise RuntimeError(f"{written} samples were written to {self.name}, which holds {size}")
        if self._binary is not None and isinstance(self._header, Draft):
            self._header.write(self._text, 0)

    def publish(self) -> None:
        if self._session.ranks.rank > 0:
            self._header.discard()
            return
        if self._binary is not None:
            self._samples.publish()
            if isinstance(self._header, _Stream) and not self._dry_run:
                self._header.write(self._text, 0)  # last, so that a header on stdout vouches for its binary
        self._header.publish()

    def discard(self) -> None:
        self._samples.discard()
        self._header.discard()


def _closed_quotes(history: str) -> str:
    """The input's history, with any open quote closed: Madagascar refuses a header that has one."""
    return "".join(line + '"' * (line.count('"') % 2) + "\n" for line in history.rstrip().split("\n")) + "\n"
