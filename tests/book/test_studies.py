"""Every study at its reduced size. Each is one test, so that pytest's workers share them out."""

import re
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
    sources = stamps(study)
    skipped = re.findall(r"Skipped in (\w+)", built(study, "small=y", madagascar=madagascar))
    check_results(study)
    # A second run makes only what the field data add, if they are here.
    added = {*skipped, "paper", "results"} if skipped and SHARED.is_dir() else set()
    written = rebuilt(study, "small=y" + f" data='{SHARED}/field'" * bool(added), madagascar=madagascar)
    assert {re.split(r"[/.]", name)[0] for name in written} == added
    check_results(study)
    built(study, "-c small=y", madagascar=madagascar)
    assert stamps(study) == sources
