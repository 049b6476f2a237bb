"""The demo at its reduced size, and the examples on the SEG-Y files that it makes."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from book_support import built, copy_of_book
from rsfinv import formats
from rsfinv import rsfio as rsf
from support import ROOT, decibels, needs_madagascar, run

EXAMPLES = ("land-statics", "land-redatuming", "marine-multiples", "imaging")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = copy_of_book("demo", "multiples", name=tmp_path_factory.mktemp("demo") / "book") / "demo"
    built(folder, "small=y")
    return folder


def copy_of_example(name, demo):
    shutil.copytree(ROOT / "examples" / name, ".", dirs_exist_ok=True)
    for path in [*demo.glob("*.sgy"), *demo.glob("marine-vel.rsf*")]:
        if not (name == "marine-multiples" and path.name == "primaries.sgy"):
            shutil.copy(path, ".")


def check_example(name, demo):
    """The SEG-Y file that the example writes, against what the demo's lines are known to hold."""
    if name == "land-statics":
        shots = formats.read_shots(["corrected.sgy"])
        record = shots["fldr"] == 5
        true = rsf.read(demo / "true-statics.rsf")[0][shots["tracf"][record] - 1]
        live = shots["trid"][record] == 1
        assert np.corrcoef(shots["gstat"][record][live], true[live])[0, 1] > 0.8
        assert (shots["tstat"] == shots["sstat"] + shots["gstat"]).all()
    elif name == "land-redatuming":
        shots = formats.read_shots(["datumed.sgy"])
        section = shots.traces[shots["offset"] == 0]
        arrivals = np.abs(section[2:-2] * shots.time.values).argmax(axis=1)
        assert np.ptp(shots["gelev"]) == 0 and np.percentile(np.abs(arrivals - np.median(arrivals)), 75) <= 1
    elif name == "marine-multiples":
        truth = rsf.read(demo / "true-primaries.rsf")[0]
        before, after = (decibels(formats.read_shots([f]).traces, truth) for f in ("marine.sgy", "primaries.sgy"))
        assert after > before + 6
    else:
        stack, (depth, _) = rsf.read("stack.rsf")
        assert abs(depth.values[np.abs(stack[len(stack) // 2]).argmax()] - 150) <= 20  # the sea floor
        np.testing.assert_array_equal(formats.read_shots(["image.sgy"]).traces, stack)


def test_the_demo_improves_every_score_and_the_examples_run_on_its_files(demo, tmp_path, monkeypatch):
    scores = [float(line.split()[-2]) for line in (demo / "scores.txt").read_text().splitlines()]
    assert scores[1] < scores[0] and scores[3] > scores[2] + 6
    assert {path.name for path in demo.glob("Fig/*")} == {"land.png", "marine.png"}
    for name in EXAMPLES:
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        copy_of_example(name, demo)
        run("sh run.sh")
        check_example(name, demo)


@needs_madagascar
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_run_under_madagascar(name, demo):
    copy_of_example(name, demo)
    built(".", madagascar=True)
    check_example(name, demo)
    assert all(path.stat().st_size > 500 for path in Path("Fig").glob("*.vpl")) and any(Path("Fig").iterdir())
