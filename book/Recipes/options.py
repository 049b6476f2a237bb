"""The book's options, given as ``scons small=y data=FOLDER download=y``."""

import os
from pathlib import Path

from SCons.Errors import UserError
from SCons.Script import ARGUMENTS, GetLaunchDir


def _switch(name: str) -> bool:
    value = ARGUMENTS.get(name, "n")
    if value not in ("y", "n"):
        raise UserError(f"{name}={value}: expected y or n")
    return value == "y"


def _folder() -> Path | None:
    name = ARGUMENTS.get("data", os.environ.get("RSFINV_DATA"))
    if not name:
        return None
    folder = Path(GetLaunchDir(), os.path.expanduser(name))
    if not folder.is_dir():
        raise UserError(f"data={name}: no such folder")
    return folder


SMALL = _switch("small")  # the reduced size
DOWNLOAD = _switch("download")  # whether field data may be downloaded
DATA = _folder()  # where the user keeps field data


def passed_on() -> list[str]:
    """The options, for an scons in another folder."""
    return [f"{key}={value}" for key, value in (ARGUMENTS | {"data": DATA or ""}).items()]
