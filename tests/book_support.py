"""Running scons on a copy of the book, with the stand-in or with Madagascar."""

import os
import re
import shutil
import sys
from pathlib import Path

from support import ROOT, shell

BUILT = ("*.rsf", "*.rsf@", "*.json", "*.pdf", "*.ltx", "*.aux", ".sconsign*", "Fig", "fetched", "results.tex")


def copy_of_book(*folders):
    """Copy Recipes and the named folders, without anything built, to ./book."""
    for name in ("Recipes", *folders):
        shutil.copytree(ROOT / "book" / name, Path("book", name), ignore=shutil.ignore_patterns(*BUILT))
    return Path("book").resolve()


def example_study():
    """Write the study that book/README.md lists to ./book/example."""
    book = copy_of_book()
    for name, text in re.findall(r"^[#%] (example/\S+)\n(.*?)^```", (ROOT / "book/README.md").read_text(), re.M | re.S):
        (book / name).parent.mkdir(parents=True, exist_ok=True)
        (book / name).write_text(text)
    (book / "example/__init__.py").touch()
    return book / "example"


def madagascar_path(root=None):
    """The folder from which Madagascar's Python package imports."""
    return str(next(Path(root or os.environ["RSFROOT"]).glob("lib*/python*/*-packages/rsf/proj.py")).parents[1])


def scons(folder, words="", madagascar=False, **variables):
    """Run scons in a folder, however it ends. Madagascar's own modules warn, so warnings are no errors with it."""
    if madagascar:
        variables = {"PYTHONPATH": madagascar_path(), "PYTHONWARNINGS": "ignore"} | variables
    settings = {"PYTHONPATH": "", "RSFINV_DATA": ""} | variables
    return shell(f"cd '{folder}' && '{sys.executable}' -m SCons -Q {words}", timeout=900, **settings)


def built(folder, words="", **options):
    """Run an scons that must succeed, and return what it printed."""
    done = scons(folder, words, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout
