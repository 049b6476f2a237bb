"""What a study's SConstruct uses: build the experiments, then the paper, by ``rsf.tex`` or by plain LaTeX."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from SCons.Script import COMMAND_LINE_TARGETS, Action, Environment, GetOption

from Recipes import claims, options
from Recipes.folders import Folders

_RECIPES = Path(__file__).parent
_PACKAGES = "amsmath,array,booktabs,longtable"
_RESULTS = r"\input{results.tex}"


def Study(experiments: str) -> None:
    """Build each experiment's folder, in order, and then ``paper.pdf`` from ``paper.tex``."""
    folders = experiments.split()
    Folders(folders)
    if not (shutil.which("pdflatex") or GetOption("clean")):
        print("There is no pdflatex here, so paper.pdf is not made. The figures are in each experiment's Fig/.")
        return
    env = _madagascar_paper() if _has_rsf_tex() else _plain_paper()
    figures = [str(figure) for folder in folders for figure in sorted(Path(folder).glob("Fig/*.pdf"))]
    env.Depends("paper.pdf", [_text_file(env, "results.tex", _results(folders)), *figures])
    env.Clean("paper.pdf", [f"paper.{suffix}" for suffix in ("aux", "log", "lof", "out")])


def _results(folders: Sequence[str]) -> str:
    """The shared macros, and the numbers that the experiments have computed."""
    lines, rows = [(_RECIPES / "macros.tex").read_text("utf-8")], []
    for folder in map(Path, folders):
        values = {f"built/{folder}": ""} if any(folder.glob("Fig/*.pdf")) or any(folder.glob("*.json")) else {}
        if (folder / "scores.json").is_file():
            for key, value in json.loads((folder / "scores.json").read_text("utf-8")).items():
                if isinstance(value, str | int | float) and re.fullmatch(r"[\w .:+-]+", key, re.ASCII):
                    text = claims.escape(value) if isinstance(value, str) else claims.number(value)
                    values[f"score/{folder}/{key}"] = text
        lines += [rf"\expandafter\def\csname {name}\endcsname{{{text}}}" for name, text in values.items()]
        if (folder / "claims.json").is_file():
            rows += claims.read(folder / "claims.json")
    for claim in rows:
        if claim.surprising and not GetOption("clean"):
            print(f"Warning: '{claim.statement}' {'holds' if claim.holds else 'fails'}, against the paper's text.")
    lines.append(rf"\newcommand{{\sizenote}}{{{' Built at the reduced size.' * options.SMALL}}}")
    return "\n".join([*lines, rf"\newcommand{{\claimsrows}}{{{claims.table(rows)}}}", ""])


def _text_file(env: Any, name: str, text: str) -> Any:
    def write(target: Any, source: Any, env: Any) -> None:
        Path(str(target[0])).write_text(source[0].read(), "utf-8")

    return env.Command(name, env.Value(text, name=name), Action(write, "Writing $TARGET"))


def _has_rsf_tex() -> bool:
    """Whether Madagascar is here, with the SEGTeX class that its papers need."""
    if not (find_spec("rsf") and find_spec("rsf.tex") and shutil.which("kpsewhich")):
        return False
    return subprocess.run(["kpsewhich", "geophysics.cls"], capture_output=True).returncode == 0


def _madagascar_paper() -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        if not any("install" in target for target in COMMAND_LINE_TARGETS):
            os.environ["RSFBOOK"] = scratch  # or the import makes folders in the installation, which may be read-only
        from rsf import tex

        tex.latex, tex.ressuffix = shutil.which("pdflatex"), ".pdf"  # its own choice only where epstopdf is installed
        tex.End(use=_PACKAGES, include=_RESULTS)
    return tex.default


def _plain_paper() -> Any:
    env = Environment(tools=[])
    lines = [r"\documentclass[11pt]{article}", (_RECIPES / "plain.tex").read_text("utf-8")]
    lines += [rf"\usepackage{{{_PACKAGES}}}", _RESULTS, r"\begin{document}\input{paper.tex}\end{document}", ""]
    sources = [_text_file(env, "paper.ltx", "\n".join(lines)), "paper.tex"]
    env.Default(env.Alias("pdf", env.Command("paper.pdf", sources, Action(_typeset, "pdflatex $SOURCE"))))
    return env


def _typeset(target: Any, source: Any, env: Any) -> int:
    """Run LaTeX until the references settle, showing its output only if it fails."""
    Path("paper.aux").unlink(missing_ok=True)  # it may be that of another class
    for _ in range(4):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", str(source[0])]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        if done.returncode:
            print(done.stdout[-1500:])
        if done.returncode or "Rerun" not in done.stdout:
            break
    return done.returncode
