"""Measure commands and functions, each in a process of its own, so that threads and peak memory are its alone.

A benchmark module has ``rows(small: bool) -> Iterator[Row]``, or ``long_rows`` for runs of minutes, or both. Each
runs in an empty scratch folder.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from Recipes import field

_ROUNDS = 7

# A child's peak memory starts from its parent's, so a bare interpreter stands between us and the work.
_METER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp("sh", ["sh", "-c", sys.argv[1]], os.environ), 0)
with open(sys.argv[2], "w") as report:
    print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), file=report)
sys.exit(os.waitstatus_to_exitcode(status))
"""
_CALLER = """
import importlib, json, os
module, name, arguments = json.loads(os.environ["BENCHMARK_CALL"])
result = getattr(importlib.import_module(module), name)(*arguments)
with open("result.json", "w") as report:
    json.dump(result, report, default=float)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak: float  # bytes resident

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.peak / 1e6:,.0f} MB"


@dataclass(frozen=True)
class Row:
    """One line of the table."""

    work: str
    against: str
    value: float | None  # None where it could not be measured; ``detail`` says why
    meaning: str = "times faster"
    detail: str = ""  # both sides' cost and accuracy


def command(line: str, threads: int = 2, repeats: int = 1, **variables: str) -> Cost:
    """The cost of a shell line, start-up included: the fastest of its runs."""
    folders = [str(Path(sys.executable).parent), os.environ["PATH"]]
    if "RSFROOT" in os.environ:
        folders.append(os.path.join(os.environ["RSFROOT"], "bin"))
    environment = os.environ | variables | {"PATH": os.pathsep.join(folders), "DATAPATH": "./"}
    environment |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), str(threads))
    costs = []
    for _ in range(repeats):
        meter = [sys.executable, "-S", "-c", _METER, line, "cost.txt"]
        subprocess.run(meter, env=environment, stdin=subprocess.DEVNULL, check=True)
        costs.append(Cost(*map(float, Path("cost.txt").read_text().split())))
    return min(costs, key=lambda cost: cost.seconds)


def call(function: Callable[..., Any], *arguments: Any, threads: int = 2) -> tuple[Any, Cost]:
    """Call a module's function in a new process. Its arguments and its result must fit JSON."""
    book = str(Path(__file__).resolve().parent.parent)
    cost = command(
        '"$BENCHMARK_PYTHON" -W ignore -c "$BENCHMARK_CALLER"',
        threads,
        1,
        BENCHMARK_PYTHON=sys.executable,
        BENCHMARK_CALLER=_CALLER,
        BENCHMARK_CALL=json.dumps([function.__module__, function.__name__, arguments]),
        PYTHONPATH=os.pathsep.join(filter(None, [book, os.environ.get("PYTHONPATH")])),
    )
    return json.loads(Path("result.json").read_text()), cost


def fastest(*functions: Callable[[], Any], rounds: int = _ROUNDS) -> list[float]:
    """Seconds for each function's fastest call in this process. They take turns, as a shared machine's speed drifts."""

    def seconds(function: Callable[[], Any]) -> float:
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    return np.min([[seconds(function) for function in functions] for _ in range(rounds)], axis=0).tolist()


def has_madagascar(program: str) -> bool:
    """Whether one of Madagascar's own programs can be run as a peer."""
    return "RSFROOT" in os.environ and bool(shutil.which(program, path=os.path.join(os.environ["RSFROOT"], "bin")))


def folder(variable: str) -> Path | None:
    """The folder that an environment variable names, if it is set."""
    return Path(os.environ[variable]) if os.environ.get(variable) else None


def field_files(collection: str, *names: str) -> list[Path]:
    """These files of a collection, or all of its files, from RSFINV_DATA. Empty if any is not at hand."""
    files = field.FILES[collection]
    found = [field.find(files[name], folder("RSFINV_DATA")) for name in names or files]
    return [path for path in found if path] if all(found) else []


def known_file(name: str) -> Path | None:
    """A finite-difference line of the acceptance checks, if the folder that RSFINV_KNOWN names holds it."""
    known = folder("RSFINV_KNOWN")
    return known / name if known and (known / name).is_file() else None


def released(line: str, threads: int = 2) -> Cost:
    """The cost of a shell line with the last release's programs, which are in the folder that RSFINV_RELEASE names."""
    return command(f'PATH="$RSFINV_RELEASE:$PATH"; {line}', threads)
