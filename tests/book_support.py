"""Running scons on a copy of the book, with the stand-in or with Madagascar."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from support import ROOT, needs_madagascar, shell

both_frameworks = pytest.mark.parametrize(
    "madagascar", [pytest.param(False, id="stand-in"), pytest.param(True, id="madagascar", marks=needs_madagascar)]
)
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex here")


def copy_of_book(*folders, name="book"):
    """A book in the working directory with the sources of the named folders. Recipes is shared, for its kernels."""
    book = Path(name).resolve()
    book.mkdir()
    (book / "Recipes").symlink_to(ROOT / "book" / "Recipes")
    ignored = [
        line.strip("/") for path in (".gitignore", "book/.gitignore") for line in (ROOT / path).read_text().split()
    ]
    for folder in folders:
        shutil.copytree(ROOT / "book" / folder, book / folder, ignore=shutil.ignore_patterns(*ignored))
    return book


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def example_study(name="book"):
    """The study that book/README.md lists."""
    study = copy_of_book(name=name) / "example"
    listings = re.findall(r"^[#%] example/(\S+)\n(.*?)^```", (ROOT / "book/README.md").read_text(), re.M | re.S)
    write_files(study, dict(listings) | {"__init__.py": ""})
    return study


def stamps(folder):
    """When each file was written, leaving out SCons's and Python's own."""
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    kept = [path for path in paths if not path.name.startswith(".sconsign") and "__pycache__" not in path.parts]
    return {str(path): (folder / path).stat().st_mtime_ns for path in kept}


def madagascar_path(root=None):
    """The folder from which Madagascar's Python package imports."""
    return next(Path(root or os.environ["RSFROOT"]).glob("lib*/python*/*-packages/rsf/proj.py")).parents[1]


def scons(folder, words="", madagascar=False, **variables):
    """Run scons in a folder, however it ends. Madagascar's own modules warn, so warnings are no errors with it."""
    if madagascar:
        variables = {"PYTHONPATH": str(madagascar_path()), "PYTHONWARNINGS": "ignore"} | variables
    settings = {"PYTHONPATH": "", "RSFINV_DATA": ""} | variables
    command = f"cd {shlex.quote(str(folder))} && {shlex.quote(sys.executable)} -m SCons -Q {words}"
    return shell(command, timeout=1800, **settings)


def built(folder, words="", **options):
    """Run an scons that must succeed, and return what it printed."""
    done = scons(folder, words, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def rebuilt(folder, words="", **options):
    """Run scons, and return the files that it wrote."""
    before = stamps(folder)
    built(folder, words, **options)
    return {name for name, time in stamps(folder).items() if before.get(name) != time}
