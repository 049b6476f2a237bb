"""The demo and the benchmarks, at their reduced sizes."""

import sys

import pytest

from book_support import built, copy_of_book
from support import ROOT, SHARED, run

# The rows of each small benchmark. Madagascar adds some to accuracy.
ROWS = {"datuming": 4, "statics": 1, "multiples": 6, "imaging": 1, "accuracy": 3, "scale": 9, "threads": 9}


def test_the_demo_improves_every_score():
    demo = copy_of_book("demo", "datuming", "statics", "multiples") / "demo"
    built(demo, "small=y")
    rows = {line.split()[0]: line.split()[-2:] for line in (demo / "scores.txt").read_text().splitlines()[1:]}
    before, after = map(float, rows.pop("sfl1statics"))
    assert (
        after < before / 2
        and len(rows) == 3
        and all(float(after) > float(before) + 6 for before, after in rows.values())
    )
    assert len(list(demo.glob("Fig/*.pdf"))) == 3


@pytest.mark.parametrize("name", ROWS)
def test_the_benchmarks_run(name):
    variables = {"PYTHONWARNINGS": "ignore", "RSFINV_DATA": str(SHARED / "field")}  # the peers warn
    table = run(f"cd '{ROOT}/book' && '{sys.executable}' -m benchmarks {name} --small", **variables).stdout
    assert table.partition("|---")[2].count("\n| ") >= ROWS[name] and "nan" not in table
