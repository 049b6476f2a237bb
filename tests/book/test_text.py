"""Text from a user's file stays text: in figure labels, in LaTeX and in the shell."""

import json
import shutil

import numpy as np
import pytest

from book_support import both_frameworks, built, copy_of_book, needs_latex, write_files
from Recipes import claims, figures
from Recipes.data import Data
from rsfinv import Axis
from support import run

TEXTS = [
    "$(touch made); `touch made` | cat && x > made ${TARGET} $SOURCE ~ * 'a' \"b\"\n-- c=d",
    r"50% & $\frac{1$ #2 a_b^c ~ {\input{absent}} \\ [3] <4>",
    "12",
    "K\N{LATIN SMALL LETTER O WITH DIAERESIS}nigssee 30\N{DEGREE SIGN} \x1b[31m",
    "",
]
STUDY = {
    "SConstruct": 'import sys\nsys.path.insert(0, "..")\nfrom Recipes.paper import Study\nStudy("one")\n',
    "steps.py": """
from Recipes.claims import Claim

def echo(**texts):
    return texts, [Claim(text, text, 1, text, at_least=0) for text in texts.values()]
""",
    "one/SConstruct": """
import json, pathlib, sys
sys.path.insert(0, "../..")
from Recipes.proj import *
Flow("scores.json claims.json", None, python("study.steps.echo", **json.loads(pathlib.Path("user.json").read_text())))
End()
""",
    "one/user.json": json.dumps({f"text{i}": text for i, text in enumerate(TEXTS)}),
    "paper.tex": "".join(f"\\score{{one}}{{text{i}}}\n\n" for i in range(len(TEXTS))) + "\\claimstable{Texts}\n",
}


@both_frameworks
@pytest.mark.parametrize("jobs", [1, 2])
def test_parameters_pass_through_the_shell_unchanged(jobs, madagascar, tmp_path):
    study = copy_of_book() / "study"
    write_files(study, STUDY)
    built(study / "one", f"-j{jobs}", madagascar=madagascar)
    assert list(json.loads((study / "one/scores.json").read_text()).values()) == TEXTS
    assert not any(tmp_path.rglob("made"))


@needs_latex
@both_frameworks
def test_a_paper_prints_any_text(madagascar):
    study = copy_of_book() / "study"
    write_files(study, STUDY)
    built(study, madagascar=madagascar)
    if shutil.which("pdftotext"):
        printed = run(f"pdftotext {study}/paper.pdf -").stdout
        assert r"50% & $\frac{1$ #2" in printed and r"{\input{absent}}" in printed and "Konigssee" in printed


def test_latex_escapes():
    assert claims.escape("5% of $a_1 \\x\n") == r"5\% of \$a\_1 \textbackslash{}x "
    assert [claims.number(value) for value in (0.12345, 12345.6, 2e-7)] == [
        r"\ensuremath{0.123}",
        r"\ensuremath{12346}",
        r"\ensuremath{2\times10^{-7}}",
    ]


def test_labels_are_not_read_as_mathematics(tmp_path):
    for text in [*TEXTS, r"\$a$ \$"]:
        section = Data(np.eye(3), [Axis(3, label=text, unit="$"), Axis(3, label=text)])
        figure, (panel,) = figures.page()
        figures.image(panel, section)
        figures.save(figure, tmp_path / "figure.pdf")
        assert "$" not in panel.get_ylabel().replace(r"\$", "") and panel.get_ylabel().isprintable()
