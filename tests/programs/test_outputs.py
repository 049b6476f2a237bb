"""Where outputs go, and what is left when a run fails."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS
from support import environment, needs_madagascar, refused, run, shell, write_raw

TWICE = f"'{sys.executable}' '{Path(__file__).with_name('Mtwice.py')}'"
DATA = np.arange(40_000, dtype="f4").reshape(4, 10_000)


@pytest.fixture(autouse=True)
def data(scratch_folder, monkeypatch):
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    Path("home").mkdir()
    rsf.write("a.rsf", DATA, [Axis(10_000, 0, 0.004, "Time", "s")], title="first")


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def binary_of(header):
    np.testing.assert_array_equal(rsf.read(header)[0], 2 * DATA)
    return rsf.Input(path=header).keys["in"]


def test_history_is_kept_through_a_pipe():
    run(f"{TWICE} < a.rsf | {TWICE} > b.rsf")
    file = rsf.Input(path="b.rsf")
    assert (file.keys["title"], file.history.count("sftwice"), file.keys["in"]) == ("first", 2, "./b.rsf@")
    np.testing.assert_array_equal(file.read(), 4 * DATA)


def test_order_of_datapaths():
    for folder in ("from home", "variable", "local", "asked"):
        Path(folder).mkdir()
    Path("home/.datapath").write_text("datapath=from home/\nelsewhere datapath=/nowhere/\n")
    run(f"{TWICE} < a.rsf > b.rsf")
    run(f"{TWICE} < a.rsf > c.rsf", DATAPATH="variable/")
    Path(".datapath").write_text(f"datapath=/nowhere/\r\n{os.uname().nodename} datapath=local/\r\n")
    run(f"{TWICE} < a.rsf > d.rsf; {TWICE} < a.rsf datapath=asked > 'e e.rsf'", DATAPATH="variable/")
    found = [binary_of(f"{name}.rsf") for name in ("b", "c", "d", "e e")]
    assert found == ["from home/b.rsf@", "variable/c.rsf@", "local/d.rsf@", "asked/e e.rsf@"]


@pytest.mark.parametrize(("words", "binary"), [("out=stdout", "stdin"), ("out=x@", "x@"), ("--out=home/x@", "home/x@")])
def test_named_binary(words, binary):
    run(f"{TWICE} < a.rsf {words} > b.rsf")
    assert binary_of("b.rsf") == binary


def test_headers_of_one_name_in_two_folders_keep_their_own_binaries():
    run(f"mkdir one two; {TWICE} < a.rsf > one/b.rsf; {TWICE} < one/b.rsf > two/b.rsf", DATAPATH="home/")
    assert binary_of("one/b.rsf") != rsf.Input(path="two/b.rsf").keys["in"]


def test_null_device_leaves_nothing():
    before = contents()
    run(f"{TWICE} < a.rsf copy=/dev/null note=/dev/null > /dev/null")
    assert contents() == before


def test_dry_run_writes_the_header_alone():
    run(f"{TWICE} < a.rsf --dryrun=y icpu=0 ncpu=2 copy=c.rsf > b.rsf")
    assert "n2=4" in Path("b.rsf").read_text().rpartition("sftwice")[2]
    assert Path("b.rsf@").stat().st_size == 0 and not Path("c.rsf").exists()


def test_renamed_input_keeps_the_binary_that_the_output_would_take():
    Path("a.rsf").rename("old.rsf")
    run(f"{TWICE} < old.rsf > a.rsf")
    assert binary_of("a.rsf") == "./a.rsf.1@"
    np.testing.assert_array_equal(rsf.read("old.rsf")[0], DATA)


@pytest.mark.parametrize(
    "words",
    [
        *("copy=a.rsf", "copy=a.rsf@", "out=a.rsf@", "note=a.rsf", "copy=link", "copy=hard", ">> a.rsf"),
        *("copy=o.rsf other=o.rsf", "par=p note=p"),
    ],
)
def test_output_that_names_an_input(words):
    rsf.write("o.rsf", [1.0])
    run("ln -s a.rsf link; ln a.rsf@ hard; touch b.rsf p")
    before = contents()
    assert "would overwrite an input" in refused(f"{TWICE} < a.rsf > b.rsf {words}")
    assert contents() == before


@pytest.mark.parametrize("words", ["copy=b.rsf", "copy=c note=./c"])
def test_two_outputs_of_one_name(words):
    assert "are the same file" in refused(f"{TWICE} < a.rsf {words} > b.rsf")


@pytest.mark.parametrize("words", ["datapath=nowhere/", "datapath=a.rsf/", "datapath=/proc/", "copy=nowhere/c.rsf"])
def test_unwritable_place(words):
    assert "cannot write in" in refused(f"{TWICE} < a.rsf {words} > b.rsf")
    assert Path("b.rsf").stat().st_size == 0


@pytest.mark.parametrize("words", ["", "out=stdout", "copy=c.rsf"])
def test_disk_that_fills(words):
    run(f"touch b.rsf; {TWICE} < a.rsf > c.rsf")
    before = contents()
    assert "File too large" in refused(f"ulimit -f 100; {TWICE} < a.rsf {words} > b.rsf")
    assert contents() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_full_device():
    assert "No space left" in refused(f"{TWICE} < a.rsf copy=c.rsf > /dev/full")
    assert not Path("c.rsf").exists()


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", 137)])
def test_signal(name, status):
    run(f"touch b.rsf; {TWICE} < a.rsf > c.rsf")
    before = contents()
    done = shell(f"{TWICE} < a.rsf copy=c.rsf note=note.txt signal={name} > b.rsf; exit $?")
    assert done.returncode == status
    assert name == "SIGKILL" or done.stderr == f"sftwice: stopped by {name}; no output was kept\n"
    assert contents() == before or (name == "SIGKILL" and sys.platform != "linux")


def test_bad_sample_late_in_a_pipe_fails_the_reader_too():
    write_raw("bad.rsf", np.where(DATA == 35_000, np.nan, DATA), "")
    done = shell(f"{TWICE} < bad.rsf | {TWICE} > b.rsf")
    assert "i1=5000 i2=3" in done.stderr and "is short: 30000 samples" in done.stderr
    assert Path("b.rsf").stat().st_size == 0 and not Path("b.rsf@").exists()


def test_reader_that_leaves_early():
    done = shell(f"{TWICE} < a.rsf | head -c 10 > /dev/null")
    assert (done.returncode, done.stderr) == (141, "")


def test_progress_bar_shows_on_a_terminal_only():
    screen, terminal = pty.openpty()
    line = f"stty rows 24 cols 80 <&2; {TWICE} < a.rsf pause=0.4 > b.rsf"
    subprocess.run(line, shell=True, stderr=terminal, env=environment(), check=True)
    shown = os.read(screen, 10_000)
    os.close(screen), os.close(terminal)
    assert b"doubling" in shown
    assert run(f"{TWICE} < a.rsf pause=0.4 > b.rsf").stderr == ""


@needs_madagascar
def test_madagascar_reads_what_we_pass_on():
    with open("a.rsf", "ab") as header:
        header.write(b'sfedit "an open quote\r\n\tlabel2="M\xfcnster"\r\n')
    done = run(f"{TWICE} < a.rsf | sfwindow f2=3 | {TWICE} | sfattr want=max")
    assert "159996" in done.stdout


def test_a_file_that_an_earlier_program_in_the_pipe_writes_is_never_stale():
    table = np.zeros((600, 91), np.int32)
    table[:, STANDARD_KEYS.index("gx")] = 10 + np.arange(600)
    spikes = np.tile(np.arange(500) == 20, (600, 1)).astype("f4")  # more than a pipe holds
    rsf.write("spikes.rsf", spikes, [Axis(500, 0, 0.002)])
    rsf.write("head.rsf", table)
    for samples in (2, 5):
        rsf.write("static.rsf", np.full(600, 0.002 * samples))
        shift = "sfapplystatics static=static.rsf"
        run(f"{shift} < spikes.rsf head=head.rsf headout=one.rsf | {shift} head=one.rsf headout=two.rsf > out.rsf")
        assert (rsf.read("two.rsf")[0][:, STANDARD_KEYS.index("tstat")] == 4 * samples).all()
        assert (rsf.read("out.rsf")[0].argmax(axis=1) == 20 - 2 * samples).all()
