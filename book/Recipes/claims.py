"""A paper's claims against our figures: as records for tests, and as LaTeX."""

import json
import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_LATEX = {letter: "\\" + letter for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "\N{DEGREE SIGN}": r"\ensuremath{^\circ}",
    "\N{MULTIPLICATION SIGN}": r"\ensuremath{\times}",
}


@dataclass(frozen=True)
class Claim:
    """One row of a study's closing table. All text is plain, not LaTeX. It holds if the value is within bounds."""

    statement: str  # the claim, in our words
    measure: str  # what ``value`` measures
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    ours: bool = False  # a claim of this project, beyond the paper
    expected: bool | None = True  # the verdict that tests require; None where a clock or the reduced size decides it

    def __post_init__(self) -> None:
        if self.at_least is None and self.at_most is None:
            raise ValueError(f"'{self.statement}' needs at_least or at_most")
        if not math.isfinite(self.value):
            raise ValueError(f"'{self.statement}' has the value {self.value}")

    @property
    def holds(self) -> bool:
        low, high = self.at_least, self.at_most
        return bool((low is None or self.value >= low) and (high is None or self.value <= high))

    @property
    def surprising(self) -> bool:
        """Whether the verdict differs from the one that the study's text was written for."""
        return self.expected is not None and self.holds != self.expected


def read(path: Path) -> list[Claim]:
    """The claims in a ``claims.json``."""
    return [Claim(**record) for record in json.loads(path.read_text("utf-8"))]


def decibels(estimate: NDArray, truth: NDArray) -> float:
    """The signal-to-noise ratio, where the noise is the error: ``20 log10(|truth| / |estimate - truth|)``."""
    truth = np.asarray(truth, np.float64)
    return float(20 * np.log10(np.linalg.norm(truth) / np.linalg.norm(estimate - truth)))


def escape(text: str) -> str:
    """LaTeX that prints the text, whatever is in it. Accents are dropped; other letters beyond ASCII become ``?``."""
    letters = [letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)]
    letters = [" " if letter.isspace() else letter for letter in letters]
    return "".join(_LATEX.get(letter, letter if " " <= letter <= "~" else "?") for letter in letters)


def number(value: float) -> str:
    """LaTeX for three significant digits, or for all the digits of a larger number."""
    text = f"{value:.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"
    digits, _, exponent = text.partition("e")
    return rf"\ensuremath{{{digits}\times10^{{{int(exponent)}}}}}" if exponent else rf"\ensuremath{{{digits}}}"


def _row(claim: Claim) -> str:
    unit = ("" if claim.unit in ("", "%") else "~") + escape(claim.unit)
    limits = ((r"$\geq$\,", claim.at_least), (r"$\leq$\,", claim.at_most))
    test = ", ".join(sign + number(limit) for sign, limit in limits if limit is not None)
    figure = rf"{escape(claim.measure)}: \textbf{{\boldmath{number(claim.value)}{unit}}}"
    return rf"{escape(claim.statement)} & {figure} & {test} & {'yes' if claim.holds else 'no'} \\ \addlinespace"


def table(claims: Sequence[Claim]) -> str:
    """The rows of ``\\claimstable``: the paper's claims, then ours."""
    lines = []
    for title, ours in (("The paper's claim", False), ("Our own claim", True)):
        if rows := [_row(claim) for claim in claims if claim.ours == ours]:
            lines += [rf"\claimsheading{{{title}}}", *rows]
    return "\n".join(lines)
