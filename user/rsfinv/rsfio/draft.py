"""A file that appears under its name whole, or not at all."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from rsfinv.errors import InputError
from rsfinv.ranks import SERIAL, Ranks


class Draft:
    """The future contents of ``path``.

    Where the system allows, the draft has no name until it is published, so even SIGKILL leaves nothing behind.
    A draft shared by several ranks needs one; making it is then a collective call, and rank 0 publishes it.
    """

    def __init__(self, path: Path, name: str, ranks: Ranks = SERIAL) -> None:
        self._name = name
        self._path = Path(os.path.realpath(path))  # write through a symbolic link, not over it
        self._temporary = self._path.parent / f".rsfinv-{ranks.gather(secrets.token_hex(6))[0]}.part"
        self._named = ranks.size > 1
        self._open = True
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{name}: cannot be written: {path} is not a regular file")
        if self._path.exists() and not os.access(self._path, os.W_OK):
            raise InputError(f"{name}: cannot be written: {path} is read-only")
        try:
            if ranks.rank == 0:
                self._descriptor = self._create()
            ranks.gather(None)
            if ranks.rank > 0:
                self._descriptor = self._join(ranks.rank)
        except OSError as error:
            raise InputError(f"{name}: cannot write in {self._path.parent}: {error.strerror}") from None

    def _create(self) -> int:
        if not self._named and hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
            with suppress(OSError):
                return os.open(self._path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
        self._named = True
        return os.open(self._temporary, os.O_CREAT | os.O_WRONLY, 0o666)

    def _join(self, rank: int) -> int:
        """Open the file that rank 0 has made. A file of this rank's own would leave its part out of the output."""
        try:
            return os.open(self._temporary, os.O_WRONLY)
        except FileNotFoundError:
            raise InputError(
                f"{self._name}: rank {rank} does not share {self._path.parent} with rank 0: "
                "give a datapath= on a file system that all nodes share"
            ) from None

    def write(self, data: bytes | memoryview, offset: int) -> None:
        """Put bytes at a position."""
        left = memoryview(data)
        try:
            os.lseek(self._descriptor, offset, os.SEEK_SET)
            while left:
                left = left[os.write(self._descriptor, left) :]
        except OSError as error:
            raise self._failure(error) from None

    def sync(self) -> None:
        """Wait until the contents are on the disk."""
        try:
            os.fsync(self._descriptor)
        except OSError as error:
            raise self._failure(error) from None

    def publish(self) -> None:
        """Replace whatever has the name."""
        try:
            if not self._named:
                folder = os.open("/proc/self/fd", os.O_RDONLY)
                try:
                    os.link(str(self._descriptor), self._temporary, src_dir_fd=folder)
                finally:
                    os.close(folder)
            self.close()
            os.replace(self._temporary, self._path)
        except OSError as error:
            raise self._failure(error) from None

    def close(self) -> None:
        if self._open:
            self._open = False
            os.close(self._descriptor)

    def discard(self) -> None:
        with suppress(OSError):
            self.close()
        with suppress(OSError):
            self._temporary.unlink()

    def _failure(self, error: OSError) -> InputError:
        return InputError(f"{self._name}: cannot write {self._path}: {error.strerror}")
