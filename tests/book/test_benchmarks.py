"""The benchmarks run, at their reduced sizes. No test judges a time."""

import sys
from importlib import import_module

import pytest

from benchmarks.__main__ import PARTS
from support import ROOT, SHARED, run

RUNS = [
    f"{part} {flag}"
    for part in PARTS
    for flag, function in (("", "rows"), ("--long", "long_rows"))
    if hasattr(import_module(f"benchmarks.{part}"), function)
]


@pytest.mark.parametrize("words", RUNS)
def test_the_benchmarks_run(words):
    variables = {"PYTHONWARNINGS": "ignore", "RSFINV_DATA": str(SHARED / "field")}  # the peers warn
    table = run(f"cd '{ROOT}/book' && '{sys.executable}' -m benchmarks {words} --small", **variables).stdout
    assert table.partition("|---")[2].count("\n| ") >= 1 and "nan" not in table
