"""An RSF file being read."""

import hashlib
import io
import logging
import math
import os
import stat
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.grids import consecutive_runs
from rsfinv.memory import require_memory
from rsfinv.rsfio import session
from rsfinv.rsfio.datapath import scratch_folder
from rsfinv.rsfio.header import header_number, parse_axes, parse_words, read_header
from rsfinv.rsfio.labels import axis_meaning
from rsfinv.rsfio.samples import BinarySamples, TextSamples, sample_format
from rsfinv.rsfio.symbols import symbol, value_unit

log = logging.getLogger(__name__)

_BLOCK = 2**22  # samples that make a large read, which needs a check of memory
_PART = 2**19  # samples converted and checked at a time


class Input:
    """Real samples in any RSF form, from stdin, from the file that the parameter ``tag`` names, or from ``path``.

    The header is read at once and the samples on demand. Arrays are in numpy's order, fastest axis last. Reads
    give ``float32`` and refuse NaN and Inf, unless ``dtype`` and ``finite`` say otherwise. ``content`` is the
    file's bytes, where the caller had to read them to know that it is RSF.
    """

    def __init__(self, tag: str | None = None, *, path: str | Path | None = None, content: bytes = b"") -> None:
        self._session = session.current()
        if path is None:
            path = self._session.par.peek(tag or "--input")
            if path is None and tag is not None:
                raise InputError(f"{tag}= is required")
        self.name = "stdin" if path is None else f"{tag}={path}" if tag else str(path)
        if path is not None:
            self._session.wait_for(path)
        self._stream: io.BufferedReader = (
            io.BufferedReader(io.BytesIO(content)) if content else self._open(path, self.name)
        )
        self.history = read_header(self._stream, self.name)
        self.keys = parse_words(self.history)
        self._all_axes = parse_axes(self.keys, self.name)
        rank = max((i for i, axis in enumerate(self._all_axes, 1) if axis.n > 1), default=1)
        self.axes = self._all_axes[:rank]  # fastest first, less trailing axes of one sample
        self.size = math.prod(axis.n for axis in self.axes)
        self.dtype, text = sample_format(self.keys, self.name)
        if self.dtype.kind == "c":
            raise InputError(f"{self.name} is complex, {self.describe()}: expected real samples, not a spectrum")
        self._source = self._open_samples(session.path_of(session.STDIN) if path is None else Path(path))
        self._position = 0
        self._start = None if text else self._check_length()
        self._samples = (
            TextSamples(self._stream, self.name)
            if text
            else BinarySamples(self._stream, self.dtype, self._start, self.name)
        )
        self._hash = hashlib.sha256() if "checkpoint" in self._session.par else None
        self._tag = tag or "input"
        if path is None and not self.seekable:
            self._session.awaited = dict.fromkeys(self.keys.get("pending", "").split(), self.make_seekable)

    def _open(self, path: str | Path | None, name: str) -> io.BufferedReader:
        if path is None and os.isatty(session.STDIN):
            raise InputError("stdin is a terminal: give the input with < or a pipe")
        try:
            stream: io.BufferedReader = io.BufferedReader(io.FileIO(os.dup(session.STDIN) if path is None else path))
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
        weakref.finalize(self, stream.close)
        self._session.reads(stream.fileno(), name)
        return stream

    def _open_samples(self, header: Path | None) -> str:
        """Move the stream to the samples, and say where they are."""
        if not self.keys.get("in"):
            raise InputError(f"{self.name} has no in=, which names the file of samples")
        if self.keys["in"] in ("stdin", "stdout"):
            return "the stream"
        named = Path(self.keys["in"])
        places = [named] if header is None else [named, header.parent / named, header.parent / named.name]
        found = [place for place in places if os.path.exists(place)]
        if not found:
            raise InputError(f"{self.name}: its binary {named}, of {self.size} samples, is missing")
        if not named.is_absolute() and len(found) > 1 and not found[0].samefile(found[1]):
            log.warning("%s: reading %s, as Madagascar would, not %s beside the header", self.name, *found[:2])
        self._stream.close()
        self._stream = self._open(found[0], f"the binary {found[0]} of {self.name}")
        return f"its binary {found[0]}"

    def _check_length(self) -> int | None:
        """Refuse a short file before any work. Return where the samples start, or None in a pipe."""
        if isinstance(self._stream.raw, io.BytesIO):
            return None
        status = os.fstat(self._stream.fileno())
        if not stat.S_ISREG(status.st_mode):
            return None
        start = self._stream.tell()
        held = (status.st_size - start) // self.dtype.itemsize
        if held < self.size:
            raise self._short(held)
        return start

    def _short(self, held: int) -> InputError:
        return InputError(
            f"{self.name}: {self._source} is short: {held} samples ({held * self.dtype.itemsize} bytes) where "
            f"{self.describe()} needs {self.size} ({self.size * self.dtype.itemsize} bytes)"
        )

    def axis(self, number: int) -> Axis:
        """Axis 1 to 9, as the header states it."""
        return self._all_axes[number - 1]

    def number(self, key: str, default: float = 0.0) -> float:
        """A header value in double precision."""
        return header_number(self.keys, key, default, self.name)

    def describe(self) -> str:
        """The axes, for a message."""
        return " ".join(
            f"n{i}={axis.n}" + (f" ({axis.label})" if axis.label else "") for i, axis in enumerate(self.axes, 1)
        )

    def require_axes(self, *names: str) -> None:
        """Refuse a file with more axes than those named."""
        if len(self.axes) > len(names):
            raise InputError(f"{self.name}: expected the axes ({', '.join(names)}), found {self.describe()}")

    def shape(self, rank: int | None = None) -> tuple[int, ...]:
        """The numpy shape of the first ``rank`` axes; by default, of all."""
        return tuple(axis.n for axis in reversed(self._all_axes[: rank or len(self.axes)]))

    def read(self, rank: int | None = None, dtype: DTypeLike = np.float32, finite: bool = True) -> NDArray:
        """The whole file, with at least ``rank`` axes."""
        return self.read_samples(self.size, dtype, finite).reshape(self.shape(max(rank or 1, len(self.axes))))

    def gathers(self, rank: int, dtype: DTypeLike = np.float32, finite: bool = True) -> Iterator[NDArray]:
        """Each block of the first ``rank`` axes in turn."""
        shape = self.shape(rank)
        while self._position < self.size:
            yield self.read_samples(math.prod(shape), dtype, finite).reshape(shape)

    def blocks(self, dtype: DTypeLike = np.float32, finite: bool = True) -> Iterator[NDArray]:
        """All traces in turn, some megabytes at a time, as (traces, n1)."""
        length = self.axes[0].n
        while self._position < self.size:
            count = min(max(_BLOCK // length, 1) * length, self.size - self._position)
            yield self.read_samples(count, dtype, finite).reshape(-1, length)

    @property
    def seekable(self) -> bool:
        """Whether the samples can be read in any order, as those of a binary file can and those of a pipe cannot."""
        return self._start is not None

    def make_seekable(self) -> None:
        """Copy what is left of a pipe, or of text, to a nameless file in the datapath, and read from there."""
        if self.seekable:
            return
        dtype = np.dtype(np.float64) if isinstance(self._samples, TextSamples) else self.dtype.newbyteorder("=")
        folder, block = scratch_folder(self._session), np.empty(_PART, dtype)
        try:
            with tempfile.TemporaryFile(dir=folder) as copy:
                for position in range(self._position, self.size, _PART):
                    part = block[: self.size - position]
                    if (held := self._samples.fill(part, position)) < len(part):
                        raise self._short(position + held)
                    copy.write(part.data)
                while self._stream.read(_PART):  # a pipe closes when its writer has ended
                    pass
                self._stream = io.BufferedReader(io.FileIO(os.dup(copy.fileno())))
        except OSError as error:
            raise InputError(
                f"{self.name} cannot be copied to {folder or tempfile.gettempdir()}: {error.strerror}. "
                "Give a file with <, or another datapath="
            ) from None
        weakref.finalize(self, self._stream.close)
        self._start = -self._position * dtype.itemsize
        self._samples = BinarySamples(self._stream, dtype, self._start, self.name)

    def take(self, numbers: NDArray, finite: bool = True) -> NDArray[np.float32]:
        """The traces of these numbers, in any order, as (traces, n1)."""
        self.make_seekable()
        traces = np.empty((len(numbers), self.axes[0].n), np.float32)
        for first, members in consecutive_runs(numbers):
            traces[members] = self.read_traces(slice(first, first + len(members)), finite)
        return traces

    def read_traces(self, traces: slice, finite: bool = True) -> NDArray:
        """A run of traces, counted through all higher axes, as (traces, n1). A pipe or text is read forward only."""
        length = self.axes[0].n
        first = traces.start * length
        if self.seekable:
            self._position = first
        if first < self._position:
            raise InputError(f"{self.name} must be a binary file, since it is read out of order")
        while self._position < first:
            self.read_samples(min(first - self._position, _BLOCK), finite=False)
        return self.read_samples((traces.stop - traces.start) * length, finite=finite).reshape(-1, length)

    def read_samples(self, count: int, dtype: DTypeLike = np.float32, finite: bool = True) -> NDArray:
        """The next ``count`` samples."""
        if count > _BLOCK:
            require_memory(count * np.dtype(dtype).itemsize, f"reading {self.name}, {self.describe()},")
        values, first = np.empty(count, dtype), self._position
        for start in range(0, count, _PART):
            block, position = values[start : start + _PART], first + start
            if (held := self._samples.fill(block, position)) < len(block):
                raise self._short(position + held)
            if finite and not np.isfinite(block).all():
                raise self._not_finite(position + int(np.argmin(np.isfinite(block))))
            self._position += len(block)
            if self._hash:
                self._hash.update(block.data)
                self._note_fingerprint(self._hash.hexdigest())
        return values

    def _note_fingerprint(self, digest: str) -> None:
        """What a checkpoint records of this file: its axes and samples, and what its labels mean."""
        grid = [(axis.n, axis.o, axis.d, axis.unit) for axis in self.axes]
        self._session.fingerprints[self._tag] = f"{grid} {self.keys.get('unit')} {digest}"
        meanings = [(axis_meaning(axis), symbol(axis.unit, axis.label)) for axis in self._all_axes[: len(grid) + 1]]
        self._session.labels[self._tag] = f"{meanings} {value_unit(self.keys)}"

    def read_as(self, how: str) -> None:
        """Note that the samples read were converted as their labels ask. A checkpoint that did not do so is refused."""
        if self._hash:
            self._session.fingerprints[self._tag] = f"{self._session.fingerprints[self._tag]} {how}"

    def _not_finite(self, sample: int) -> InputError:
        position = []
        for number, axis in enumerate(self.axes, 1):
            sample, index = divmod(sample, axis.n)
            position.append(f"i{number}={index}")
        return InputError(f"{self.name}: NaN or Inf at {' '.join(position)} (counting from 0)")
