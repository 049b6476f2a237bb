"""Files, failures and checkpoints under MPI."""

import sys
from pathlib import Path

import numpy as np
import pytest

from rsfinv import rsfio as rsf
from support import run, shell

SUM = f"'{sys.executable}' '{Path(__file__).with_name('Mmpisum.py')}' --input=a.rsf --output=b.rsf"
DATA = np.arange(70, dtype="f4").reshape(7, 10)


@pytest.fixture(autouse=True)
def data(scratch_folder):
    rsf.write("a.rsf", DATA)


def names():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize("launcher", ["", "mpirun -np 3"])
def test_each_rank_reads_and_writes_its_part(launcher):
    run(f"{launcher} {SUM}")
    np.testing.assert_array_equal(rsf.read("b.rsf")[0], 3 * DATA)
    assert names() == ["a.rsf", "a.rsf@", "b.rsf", "b.rsf@"]


@pytest.mark.parametrize(
    ("words", "fault", "message"),
    [("", "error 2 1", "this rank alone has failed"), ("steps=x", "none 0 0", "steps=x: expected a whole number")],
)
def test_a_failure_ends_the_job_with_one_message(words, fault, message):
    done = shell(f"mpirun -np 3 {SUM} {words}", FAULT=fault, timeout=60)
    assert (done.returncode, done.stderr) == (1, f"sfmpisum: {message}\n")
    assert names() == ["a.rsf", "a.rsf@"]


def test_a_killed_job_resumes_on_as_many_ranks():
    command = f"{SUM} checkpoint=state verb=y"
    assert shell(f"mpirun -np 2 {command}", FAULT="kill 1 2", timeout=60).returncode != 0
    assert not Path("b.rsf").exists()
    assert "the number of ranks differs" in shell(f"mpirun -np 3 {command}", timeout=60).stderr
    assert "resuming" in run(f"mpirun -np 2 {command}", FAULT="error 0 0").stderr  # the first step is not done again
    np.testing.assert_array_equal(rsf.read("b.rsf")[0], 3 * DATA)


def test_a_datapath_that_is_local_to_each_node_is_refused():
    for node in "01":
        Path(node).mkdir()
    done = shell(f"mpirun -np 1 {SUM} datapath=0/ : -np 1 {SUM} datapath=1/", timeout=60)
    assert done.returncode == 1 and "rank 1 does not share" in done.stderr and "datapath=" in done.stderr
    assert not Path("b.rsf").exists() and not list(Path().glob("*/b.rsf*"))
