"""Registration, in a folder laid out as an installation is. test_madagascar.py tries the real one."""

import sys
from pathlib import Path

import pytest

from book_support import write_files
from rsfinv.rsfio import plugin
from support import refused, run

REGISTER = "python -m rsfinv.register"
INDEX = "lib/python3.9/site-packages/rsf/prog.py"


@pytest.fixture
def root(tmp_path):
    write_files(tmp_path / "my root", {INDEX: "import rsf.sfmain\n", "bin/sfspike": "theirs"})
    return tmp_path / "my root"


def contents(folder):
    return {path: (path.read_bytes(), path.stat().st_mode) for path in folder.rglob("*") if path.is_file()}


def test_twice_is_once_and_undo_leaves_no_trace(root):
    before = contents(root)
    run(REGISTER, RSFROOT=str(root))
    once = contents(root)
    assert "import rsf.sfrsfinv" in (root / INDEX).read_text()
    assert run(f"'{root}/bin/sfnspcg' --help").stdout == run("sfnspcg --help").stdout
    run(f"{REGISTER} '{root}'")
    assert contents(root) == once
    for _ in range(2):
        run(f"{REGISTER} --undo '{root}'")
        assert contents(root) == before


def test_programs_that_pip_put_in_the_same_prefix_are_left_alone(root):
    write_files(root, {"bin/sfnspcg": "from rsfinv.Mnspcg import main\n"})
    before = contents(root)
    run(f"{REGISTER} '{root}'")
    assert before[root / "bin/sfnspcg"] == contents(root)[root / "bin/sfnspcg"]
    run(f"{REGISTER} --undo '{root}'")
    assert contents(root) == before


@pytest.mark.parametrize(
    ("files", "cause"),
    [({"bin/sfrip": "theirs"}, "another program of that name"), ({INDEX: "import rsf.sfrsfinv\n"}, "source tree")],
)
def test_a_refusal_changes_nothing(root, files, cause):
    write_files(root, files)
    before = contents(root)
    assert cause in refused(f"{REGISTER} '{root}'")
    assert contents(root) == before


def test_no_installation():
    assert "RSFROOT is unset" in refused(REGISTER, RSFROOT="")
    assert "is no Madagascar installation" in refused(f"{REGISTER} .")


def test_the_interpreter_may_have_any_path(monkeypatch):
    python = Path("the user's $python").resolve()
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    monkeypatch.setattr(sys, "executable", str(python))
    Path("launcher").write_text(plugin.launchers()["sfrip"])
    assert "sfrip" in run("chmod +x launcher *python && ./launcher --help").stdout
