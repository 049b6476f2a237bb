"""Where an output's binary goes."""

import itertools
import os
import platform
import re
import zlib
from pathlib import Path

from rsfinv.errors import InputError
from rsfinv.rsfio.header import header_text, unquote
from rsfinv.rsfio.session import Session

_SETTING = re.compile(r"^[ \t]*(?:(?P<host>\S+)[ \t]+)?datapath=(?P<path>.*?)[ \t]*$", re.MULTILINE)


def datapath(session: Session) -> str | None:
    """The prefix for binaries: ``datapath=``, ``./.datapath``, ``$DATAPATH`` or ``~/.datapath``, in that order."""
    return (
        session.par.peek("datapath")
        or _from_file(".datapath")
        or os.environ.get("DATAPATH")
        or _from_file(os.path.expanduser("~/.datapath"))
    )


def scratch_folder(session: Session) -> str | None:
    """The folder for large temporary files: that of the datapath, or None for the system's own."""
    prefix = datapath(session) or ""
    return prefix if os.path.isdir(prefix) else os.path.dirname(prefix) or None


def _from_file(name: str) -> str | None:
    """The file's ``datapath=`` line, unless a line ``<host> datapath=`` names this machine."""
    try:
        text = header_text(Path(name).read_bytes())
    except OSError:
        return None
    paths = {line["host"]: unquote(line["path"]) for line in _SETTING.finditer(text)}
    if not paths:
        raise InputError(f"{name} has no line datapath=<folder>/")
    return paths.get(platform.node(), paths.get(None))


def binary_name(header: Path, session: Session) -> str:
    """``<datapath><header's name>@``, varied where that would take the binary of another file."""
    folder = header.absolute().parent.resolve()
    prefix = datapath(session) or "./"
    if not prefix.endswith("/") and os.path.isdir(prefix):
        prefix += "/"
    stem = re.sub(r'["\x00-\x1f\x7f]', "_", header.name)
    if folder != Path.cwd():
        if prefix == "./":
            prefix = f"{folder}/"
        elif Path(prefix).resolve() != folder:  # headers of one name in several folders share this datapath
            stem += f".{zlib.crc32(os.fsencode(folder)):08x}"
        prefix = os.path.join(os.getcwd(), prefix)
    names = itertools.chain([f"{prefix}{stem}@"], (f"{prefix}{stem}.{copy}@" for copy in itertools.count(1)))
    return next(name for name in names if not session.uses(Path(name)))
