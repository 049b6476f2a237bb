"""Register rsfinv's programs in an installed Madagascar, with no rebuild, or undo that."""

import argparse
import os
import sys
from pathlib import Path

from rsfinv.errors import InputError
from rsfinv.rsfio.draft import Draft
from rsfinv.rsfio.plugin import DOC_MODULE, MARK, doc_module, launchers

_IMPORT = f"import rsf.{DOC_MODULE}".encode()
_OUR_LINE = b"\n" + _IMPORT + f"  {MARK}\n".encode()
_PLACES = ("lib*/python*/*-packages", "local/lib*/python*/*-packages", "lib/python/site-packages", "lib")


def _indexes(root: Path) -> list[Path]:
    """``rsf/prog.py``, which imports every directory's self-doc, for each Python that Madagascar was installed for."""
    found = sorted({path.resolve() for place in _PLACES for path in root.glob(f"{place}/rsf/prog.py")})
    if not (found and (root / "bin").is_dir()):
        raise InputError(f"{root} is no Madagascar installation: it has no bin and rsf/prog.py")
    for index in found:
        if _IMPORT in index.read_bytes().replace(_OUR_LINE, b""):
            raise InputError(f"{root} was built with user/rsfinv in its source tree: update or remove it there")
    for folder in (root / "bin", *(index.parent for index in found)):
        if not os.access(folder, os.W_OK):
            raise InputError(f"cannot write in {folder}: run this as the owner of the installation")
    return found


def _holds(path: Path, text: str) -> bool:
    """Whether the text is near the start of the file."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return text.encode() in stream.read(4096)


def _replace(path: Path, content: bytes, mode: int) -> None:
    """Write a file whole or not at all, since others may be using the installation."""
    draft = Draft(path, str(path))
    try:
        draft.write(content, 0)
        draft.publish()
    except BaseException:
        draft.discard()
        raise
    path.chmod(mode)


def _register(root: Path) -> None:
    indexes = _indexes(root)
    scripts = {root / "bin" / name: text for name, text in launchers().items()}
    for path in scripts:
        if path.exists() and not _holds(path, "from rsfinv."):
            raise InputError(f"{path} is another program of that name; nothing was changed")
    for path, text in scripts.items():
        if not path.exists() or _holds(path, MARK):  # else it is pip's: rsfinv and Madagascar share a prefix
            _replace(path, os.fsencode(text), 0o755)
    for index in indexes:
        _replace(index.with_name(f"{DOC_MODULE}.py"), doc_module().encode(), 0o644)
        _replace(index, index.read_bytes().replace(_OUR_LINE, b"") + _OUR_LINE, index.stat().st_mode)


def _unregister(root: Path) -> None:
    for index in _indexes(root):
        _replace(index, index.read_bytes().replace(_OUR_LINE, b""), index.stat().st_mode)
        for pattern in (f"{DOC_MODULE}.py", f"__pycache__/{DOC_MODULE}.*.pyc"):
            for path in index.parent.glob(pattern):
                path.unlink()
    for name in launchers():
        if _holds(root / "bin" / name, MARK):
            (root / "bin" / name).unlink()


def _main() -> None:
    parser = argparse.ArgumentParser("python -m rsfinv.register", description=__doc__)
    parser.add_argument("root", nargs="?", default=os.environ.get("RSFROOT"), help="the installation; default $RSFROOT")
    parser.add_argument("--undo", action="store_true", help="leave the installation as it was before")
    options = parser.parse_args()
    try:
        if not options.root:
            raise InputError("RSFROOT is unset: source Madagascar's env.sh, or name its installation")
        (_unregister if options.undo else _register)(Path(options.root))
    except (InputError, OSError) as error:
        sys.exit(f"rsfinv.register: {error}")
    print(f"rsfinv's programs are {'not ' * options.undo}registered in {options.root}")


if __name__ == "__main__":
    _main()
