"""Public field data, from the user's folder or by download, and always against a checksum."""

import configparser
import hashlib
import shutil
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from rsfinv import InputError

SERVER = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class File:
    collection: str
    name: str
    origin: str  # its path on the server
    sha256: str

    def matches(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


class _Register(configparser.ConfigParser):
    def optionxform(self, optionstr: str) -> str:
        return optionstr  # file names keep their case


def _read_register() -> dict[str, dict[str, File]]:
    register = _Register()
    register.read(Path(__file__).with_suffix(".ini"), "utf-8")
    return {
        collection: {name: File(collection, name, *words.split()) for name, words in register[collection].items()}
        for collection in register.sections()
    }


FILES = _read_register()


def find(file: File, folder: Path | None) -> Path | None:
    """The file in the user's folder, as ``<collection>/<name>`` or ``<name>``."""
    places = [folder / file.collection / file.name, folder / file.name] if folder else []
    return next((place for place in places if place.is_file()), None)


def fetch(file: File, target: Path, folder: Path | None, *, download: bool, server: str = SERVER) -> None:
    """Put the file at ``target``. The network is used only with ``download``, and only if the folder lacks it."""
    if file.matches(target):
        return
    if local := find(file, folder):
        if not file.matches(local):
            raise InputError(f"{local} is not the published file: its SHA-256 should be {file.sha256}")
        shutil.copyfile(local, target)
    elif download:
        _download(f"{server}/{quote(file.origin)}", file, target)
    else:
        raise InputError(f"{target} is missing or damaged: run scons download=y or scons data=FOLDER")


def _download(address: str, file: File, target: Path) -> None:
    import pooch

    try:
        pooch.retrieve(address, f"sha256:{file.sha256}", target.name, target.parent)
    except ValueError:
        raise InputError(f"{address} is not the published file: its SHA-256 should be {file.sha256}") from None
    except OSError as error:
        raise InputError(f"{address} cannot be downloaded ({error}); scons data=FOLDER takes a copy") from None
