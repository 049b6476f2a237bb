"""Every study at its reduced size. Each is one test, so that pytest's workers share them out."""

import shutil

import pytest

from book_support import both_frameworks, built, copy_of_book, rebuilt, stamps
from Recipes import claims
from support import ROOT, SHARED

STUDIES = sorted(path.parent.name for path in (ROOT / "book").glob("*/paper.tex"))


def test_there_is_a_study_for_each_paper():
    assert {"datuming", "imaging", "multiples", "preconditioning", "statics"} <= set(STUDIES)


def check_results(study):
    rows = [claim for path in study.glob("*/claims.json") for claim in claims.read(path)]
    assert any(claim.expected for claim in rows) and any(study.glob("*/Fig/*.pdf"))
    assert [claim for claim in rows if claim.surprising] == []
    if shutil.which("pdflatex"):
        assert (study / "paper.pdf").is_file()
        log = (study / "paper.log").read_text("latin-1")
        assert "There were undefined" not in log and "multiply defined" not in log


@both_frameworks
@pytest.mark.parametrize("name", STUDIES)
def test_study(name, madagascar):
    study = copy_of_book(name) / name
    sources, words = stamps(study), "small=y"
    skipped = "Skipped in" in built(study, words, madagascar=madagascar)
    check_results(study)
    if skipped and SHARED.is_dir():
        words += f" data='{SHARED}/field'"
        assert "Skipped in" not in built(study, words, madagascar=madagascar)
        check_results(study)
    assert rebuilt(study, words, madagascar=madagascar) == set()
    built(study, "-c small=y", madagascar=madagascar)
    assert stamps(study) == sources
