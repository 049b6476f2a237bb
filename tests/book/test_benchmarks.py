"""The benchmarks run, at their reduced sizes. No test judges a time."""

import sys

import pytest

from benchmarks.__main__ import METHODS
from support import ROOT, SHARED, run


@pytest.mark.parametrize("name", METHODS)
def test_the_benchmarks_run(name):
    variables = {"PYTHONWARNINGS": "ignore", "RSFINV_DATA": str(SHARED / "field")}  # the peers warn
    table = run(f"cd '{ROOT}/book' && '{sys.executable}' -m benchmarks {name} --small", **variables).stdout
    assert table.partition("|---")[2].count("\n| ") >= 1 and "nan" not in table
