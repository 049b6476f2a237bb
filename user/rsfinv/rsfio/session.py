"""One run of a program: its parameters, the files that it reads, and the outputs that it has yet to publish."""

import os
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from rsfinv.errors import InputError
from rsfinv.ranks import SERIAL, Ranks
from rsfinv.rsfio.par import Par

STDIN, STDOUT = 0, 1


class Pending(Protocol):
    """An output that nobody can take for whole until it is published."""

    def finish(self) -> None:
        """Do all that can fail for want of space."""

    def publish(self) -> None:
        """Put the output in place."""

    def discard(self) -> None:
        """Leave no trace."""


@dataclass
class Session:
    program: str = "rsfinv"
    par: Par = field(default_factory=Par)
    ranks: Ranks = SERIAL
    outputs: list[Pending] = field(default_factory=list)
    fingerprints: dict[str, object] = field(default_factory=dict)  # by input: its axes and a hash of its samples
    labels: dict[str, str] = field(default_factory=dict)  # by input: the meanings and units that its labels state
    named_outputs: list[str] = field(default_factory=list)  # the ``path_mark`` of each output that has a name
    awaited: dict[str, Callable[[], None]] = field(default_factory=dict)  # the same of programs earlier in the pipe
    _read: dict[object, str] = field(default_factory=dict)
    _written: dict[object, str] = field(default_factory=dict)

    def reads(self, file: Path | int, name: str) -> None:
        """Note an input file or descriptor, which no output may then replace."""
        if identity := _identity(file):
            if identity in self._written:
                raise InputError(f"{self._written[identity]} would overwrite an input, {name}")
            self._read[identity] = name

    def writes(self, file: Path | int, name: str) -> None:
        """Note an output file or descriptor, which must be neither an input nor another output."""
        if identity := _identity(file):
            if identity in self._read:
                raise InputError(f"{name} would overwrite an input, {self._read[identity]}")
            if self._written.setdefault(identity, name) != name:
                raise InputError(f"{name} and {self._written[identity]} are the same file")

    def wait_for(self, path: str | Path) -> None:
        """Where a program earlier in the pipe is still writing this file, wait until that program has ended.

        Otherwise the file would be missing or, worse, left from an earlier run.
        """
        if finish_pipe := self.awaited.get(path_mark(path)):
            finish_pipe()

    def uses(self, path: Path) -> bool:
        """Whether the file is an input or an output already."""
        identity = _identity(path)
        return identity in self._read or identity in self._written


def path_mark(path: str | Path) -> str:
    """A word that stands for a file's full name in a header."""
    return f"{zlib.crc32(os.fsencode(os.path.realpath(path))):08x}"


def _identity(file: Path | int) -> object:
    """What tells a regular file under all its names, even before it exists; None for pipes and devices."""
    try:
        status = os.stat(file)
    except OSError:
        return None if isinstance(file, int) else os.path.realpath(file)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


_current: ContextVar[Session] = ContextVar("session")


def current() -> Session:
    """The running program's session or, outside one, a blank session."""
    return _current.get(None) or Session()


@contextmanager
def running(session: Session) -> Iterator[Session]:
    """Publish every output if the body ends well, and none if it does not."""
    token = _current.set(session)
    try:
        for path in session.par.files:
            session.reads(path, f"par={path}")
        yield session
        for output in session.outputs:
            output.finish()
        for output in session.outputs:
            output.publish()
    except BaseException:
        for output in session.outputs:
            output.discard()
        raise
    finally:
        _current.reset(token)


def read_bytes(path: str | None, limit: int) -> bytes:
    """The whole of a file that is not RSF, or of stdin for None, refused if longer than ``limit`` bytes."""
    name = path or "stdin"
    if path is None and os.isatty(STDIN):
        raise InputError("stdin is a terminal: give the input with < or a pipe")
    if path is not None:
        current().wait_for(path)
    try:
        with open(sys.stdin.fileno() if path is None else path, "rb", closefd=path is not None) as stream:
            current().reads(stream.fileno(), name)
            raw = bytearray()
            while len(raw) <= limit and (chunk := stream.read(2**24)):
                raw += chunk
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if len(raw) > limit:
        raise InputError(f"{name} is longer than the limit of {limit >> 20} MiB")
    return bytes(raw)


def input_path() -> Path | None:
    """The name of the main input, unless it is a pipe."""
    named = current().par.peek("--input")
    return Path(named) if named else path_of(STDIN)


def path_of(descriptor: int) -> Path | None:
    """The name of the regular file that the shell opened on a descriptor, where it can be found."""
    identity = _identity(descriptor)
    if identity is None:
        return None
    linked = Path(os.path.realpath(f"/dev/fd/{descriptor}"))
    if linked.parent != Path("/dev/fd") and _identity(linked) == identity:
        return linked
    return next((path for path in Path.cwd().iterdir() if _identity(path) == identity), None)
