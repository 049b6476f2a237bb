"""What a flow rebuilds and cleans, on the study that book/README.md lists."""

import json
import shutil
from pathlib import Path

import pytest

from book_support import both_frameworks, built, copy_of_book, example_study, rebuilt, scons, stamps, write_files
from Recipes import claims, fingerprint
from support import ROOT

HEAD = 'import sys\nsys.path.insert(0, "../..")\nfrom Recipes.proj import *\n'


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def results(names):
    return {Path(name).name for name in names if not name.endswith("@")}


@both_frameworks
def test_only_what_depends_on_a_change_is_rebuilt(madagascar):
    study = example_study("my book")
    folder = study / "shifts"
    built(folder, "small=y", madagascar=madagascar)
    (claim,) = claims.read(folder / "claims.json")
    assert claim.holds and json.loads((folder / "scores.json").read_text())["before"] < 5

    edit(study / "steps.py", "def delays(", "# A comment changes nothing.\ndef delays(")
    assert rebuilt(folder, "small=y", madagascar=madagascar) == set()
    edit(study / "steps.py", '"Input"', '"Recorded"')
    assert rebuilt(folder, "small=y", madagascar=madagascar) == {"Fig/gathers.pdf"}
    edit(folder / "SConstruct", "spread=0.008", "spread=0.004")
    changed = results(rebuilt(folder, "small=y -j2", madagascar=madagascar))
    assert changed == {"delays.rsf", "rough.rsf", "mended.rsf", "gathers.pdf", "scores.json", "claims.json"}


@both_frameworks
def test_the_top_builds_and_cleans_everything_under_a_datapath(madagascar, tmp_path):
    book = example_study().parent
    for name in ("SConstruct", "book/SConstruct"):
        shutil.copy(ROOT / name, name)
    (tmp_path / "binaries").mkdir()
    sources, options = stamps(tmp_path), {"madagascar": madagascar, "DATAPATH": f"{tmp_path}/binaries/"}
    built(tmp_path, "small=y", **options)
    assert len(list((tmp_path / "binaries" if madagascar else book).rglob("*.rsf@"))) == 4
    assert (book / "example/paper.pdf").is_file() == bool(shutil.which("pdflatex"))
    assert rebuilt(tmp_path, "small=y", **options) == set()
    built(tmp_path, "-c", **options)
    assert stamps(tmp_path) == sources


def test_a_step_that_fails_stops_the_study():
    study = copy_of_book() / "faulty"
    files = {
        "SConstruct": 'import sys\nsys.path.insert(0, "..")\nfrom Recipes.paper import Study\nStudy("one two")\n',
        "steps.py": "def divide(*, by):\n    return [1 / by]\n",
        "one/SConstruct": HEAD + 'Flow("a", None, python("faulty.steps.divide", by=0))\nEnd()\n',
        "two/SConstruct": HEAD + 'Flow("a", None, python("faulty.steps.divide", by=2))\nEnd()\n',
    }
    write_files(study, files)
    done = scons(study)
    assert done.returncode and "ZeroDivisionError" in done.stderr and not any(study.rglob("*.rsf"))
    assert scons(study, "-k").returncode and (study / "two/a.rsf").is_file()
    assert "small=yes: expected y or n" in scons(study, "small=yes").stderr


def test_a_fingerprint_follows_calls_through_modules(tmp_path, monkeypatch):
    def digest(**changes):
        files = {
            "first": "from made import second\ndef top():\n    return second.used()\n",
            "second": "SCALE = 2\ndef used():\n    return SCALE\ndef unused():\n    return 1\n",
        }
        for name, (old, new) in changes.items():
            files[name] = files[name].replace(old, new)
        write_files(tmp_path / "made", {f"{name}.py": text for name, text in files.items()})
        fingerprint._module.cache_clear()
        fingerprint._look_up.cache_clear()
        return fingerprint.fingerprint("made.first.top")

    monkeypatch.setattr(fingerprint, "BOOK", tmp_path)
    assert digest() == digest(second=("return 1", "return 3")) == digest(first=("top():", 'top():\n    """Doc."""'))
    assert digest() != digest(second=("SCALE = 2", "SCALE = 3"))
    with pytest.raises(LookupError, match="is not in the book"):
        fingerprint.fingerprint("absent.steps.model")
