"""Every solver on two threads against one.

A shared machine has busy spells of some minutes, in which it gives less than two cores. So a round runs every solver
once, and no solver's rounds all fall in one spell. As in the other rows, the fastest counts.

A virtual machine may hand free memory back to its host within seconds, and then touches it 35 times more slowly. A run
would gain from the one before it, so each begins just after as much memory as it needs has been touched and freed.
"""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks import datuming, imaging, multiples, statics
from benchmarks.harness import Row, command
from Recipes.refraction import rolling_line, rolling_patch
from rsfinv import rsfio as rsf

_ROUNDS, _COPIES_EVERY = 11, 4


@dataclass
class Trial:
    """A command, in the folder that holds its data."""

    work: str
    line: str
    idle: str  # a run with next to nothing to do, which shows the start-up
    folder: Path = field(default_factory=Path.cwd)
    rounds: list[list[float]] = field(default_factory=list)
    gains: list[float] = field(default_factory=list)  # of two separate copies, which is the machine's limit
    peak: float = 0.0  # bytes, of any run so far

    def _seconds(self, line: str, threads: int, copies: int = 1) -> float:
        os.chdir(self.folder)
        for old in (*Path().glob("out.rsf*"), *Path().glob("twin.rsf*")):
            old.unlink()  # as SCons does: freeing the last run's output is no part of this one
        np.ones(round(1.5 * copies * self.peak), np.uint8)
        cost = command(line, threads)
        self.peak = max(self.peak, cost.peak)
        return cost.seconds

    def run(self, copies: bool) -> None:
        if not self.peak:
            self._seconds(self.line, 2)  # which also compiles any kernels
        self.rounds.append([self._seconds(*run) for run in ((self.idle, 1), (self.line, 2), (self.line, 1))])
        if copies:
            pair = self._seconds(f"{self.line} & {self.line.replace('out.rsf', 'twin.rsf')}; wait", 1, copies=2)
            self.gains.append(2 * self.rounds[-1][2] / pair)

    def row(self) -> Row:
        start, two, one = np.transpose(self.rounds)
        ratio, rounds = (one.min() - start.min()) / (two.min() - start.min()), (one - start) / (two - start)
        detail = (
            f"{two.min():.3g} s against {one.min():.3g} s, less {start.min():.2g} s of start-up; "
            f"rounds {rounds.min():.2f} to {rounds.max():.2f}, median {np.median(rounds):.2f}; "
            f"two copies {np.median(self.gains):.2f}"
        )
        return Row(f"{self.work}, 2 threads", "1 thread", ratio, detail=detail, must=1.6, aim=1.9)


def _trials(small: bool) -> Iterator[Trial]:
    home = Path.cwd()

    def new_folder() -> None:
        os.chdir(tempfile.mkdtemp(dir=home))

    line = f"sfnspcg < data.rsf {datuming.WORDS} > out.rsf"
    new_folder()
    datuming.write_gather(*((128, 64) if small else (1024, 1000)))
    yield Trial("`sfnspcg`, one gather", line, f"{line} fmax=3 niter=1")
    for method, size in (("pcg", (1024, 250)), ("cg", (1024, 1000)), ("direct", (512, 100))):
        new_folder()
        datuming.write_gather(*((128, 48) if small else size))
        yield Trial(f"`sfnspcg method={method}`", f"{line} method={method}", f"{line} method=cg fmax=5 niter=1")

    for work, words, few, many in (
        ("`sfl1statics`, 3-D", "", rolling_patch(2, 4, 16), rolling_patch(4 if small else 64)),
        ("`sfl1statics method=cog`", "method=cog", rolling_line(10, 20), rolling_line(40 if small else 33334, 300)),
    ):
        new_folder()
        statics.write_picks(*few)
        rsf.write("few.rsf", rsf.read("picks.rsf")[0])
        statics.write_picks(*many)
        line = f"{statics.SOLVE} {words}"
        yield Trial(work, line, line.replace("picks", "few"))

    new_folder()
    multiples.write_line(*((16, 160) if small else (256, 384)))
    for words in ("sfrepsi", "sfmultilevel method=paper"):
        yield Trial(f"`{words}`", f"{words} tmin=0.1 fmax=60 < line.rsf > out.rsf", multiples.IDLE)

    new_folder()
    line = f"sfrip < cmps.rsf {imaging.write_lens(small)} > out.rsf"
    yield Trial("`sfrip`", line, f"{line} fmax=1 niter=1")


def rows(small: bool) -> Iterator[Row]:
    trials = list(_trials(small))
    for number in range(1 if small else _ROUNDS):
        for trial in trials:
            trial.run(copies=number % _COPIES_EVERY == 0)
    yield from (trial.row() for trial in trials)
