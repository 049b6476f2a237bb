"""What must hold for every program, each run on a tiny input of its own."""

import re
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from rsfinv import rsfio as rsf
from rsfinv.rsfio import selfdoc
from support import SHARED, needs_shared, refused, run, shell

AREAS = {
    "sfpickbreaks": "firstbreaks",
    "sfnearsurface": "nearsurface",
    "sfnspcg": "datuming",
    "sfnsps": "datuming",
    "sfl1statics": "statics",
    "sfapplystatics": "statics",
    "sfrepsi": "multiples",
    "sfmultilevel": "multiples",
    "sfrip": "imaging",
    "sfdsrangle": "imaging",
}
SOURCES = {f"sf{path.stem[1:]}": path for path in selfdoc.programs()}
HEAVY = re.compile(r"\| +(scipy|numba|matplotlib)$", re.MULTILINE)


@pytest.fixture(params=AREAS)
def case(request):
    """A command line, and its input."""
    name = request.param
    source, words = import_module(f"{AREAS[name]}_support").tiny_runs()[name]
    return f"{name} {words}", source


def test_no_program_is_left_out():
    assert set(SOURCES) == {*AREAS, "sfreadpicks", "sfreadshots", "sfwriteshots", "sfmpirepsi", "sfmpirip"}


@pytest.mark.parametrize("name", SOURCES)
def test_self_doc_is_whole_and_loads_nothing_heavy(name):
    done = run(f"{name} --help", PYTHONPROFILEIMPORTTIME="1")
    assert "Example" in done.stdout and done.stdout == run(name).stdout
    assert "| rsfinv" in done.stderr and not HEAVY.search(done.stderr)
    for parameter in selfdoc.scrape(SOURCES[name]).parameters:
        assert parameter.description.removesuffix("(required)").strip(), parameter.name


def test_every_form_gives_the_same_result(case):
    command, source = case
    values, file = rsf.read(source)[0], rsf.Input(path=source)
    assert run(f"{command} < {source} > expected.rsf").stdout == ""
    untidy = file.history.replace("\n", "\r\n").encode() + b'#n1=3 label7= title="a=b \xe9 n1=9"\r\n'
    Path("my data.bin").write_bytes(" ".join(f"{value:.9g}" for value in values.ravel()).encode())
    Path("ascii.rsf").write_bytes(untidy + b'data_format=ascii_float in="my data.bin"')
    packed = b'data_format=xdr_float in="stdin"\n\x0c\x0c\x04' + values.astype(">f4").tobytes()
    Path("xdr.rsf").write_bytes(untidy + packed)
    run(f"{command} < ascii.rsf > 'from ascii.rsf'")
    done = run(f"cat xdr.rsf | {command} verb=y verbb=5 icpu=0 ncpu=2 | cat > piped.rsf")
    assert "verbb= is not a parameter; did you mean verb=?" in done.stderr
    for name in ("from ascii.rsf", "piped.rsf"):
        np.testing.assert_array_equal(rsf.read(name)[0], rsf.read("expected.rsf")[0])
    run(f"{command} --dryrun=y < {source} | cat > dry.rsf")
    assert rsf.Input(path="expected.rsf").describe() in _described("dry.rsf")


def _described(header):
    """A header with no samples is refused, in words that give its axes."""
    with pytest.raises(ValueError, match="is short: 0 samples") as error:
        rsf.Input(path=header)
    return str(error.value)


def test_bad_files(case):
    command, source = case
    history = rsf.Input(path=source).history
    Path("short@").write_bytes(bytes(8))
    files = {
        "is missing": f"{history} in=gone@".encode(),
        "is short: 2 samples": f"{history} in=short@".encode(),
        "is empty": b"",
        "is a SEG-Y file": "C 1 CLIENT".ljust(3200).encode("cp037") + bytes(24) + b"\0\5" + bytes(1000),
        "is complex": f"{history} data_format=native_complex".encode(),
    }
    for cause, raw in files.items():
        Path("bad.rsf").write_bytes(raw)
        assert re.match(f"{command.split()[0]}: stdin.* {cause}", refused(f"{command} < bad.rsf > out.rsf"))
        assert Path("out.rsf").stat().st_size == 0 and not Path("out.rsf@").exists()
    assert not HEAVY.search(shell(f"{command} < bad.rsf > out.rsf", PYTHONPROFILEIMPORTTIME="1").stderr)


def test_faults_leave_the_folder_as_it_was(case):
    command, source = case
    run(f"{command} < {source} > /dev/null; touch out.rsf")  # compiled kernels are cached by now
    before = {path: path.read_bytes() for path in Path().iterdir()}
    binary = rsf.Input(path=source).keys["in"]
    assert "would overwrite an input" in refused(f"{command} out={binary} < {source} > out.rsf")
    assert "cannot write in" in refused(f"{command} datapath=nowhere/ < {source} > out.rsf")
    assert "File too large" in refused(f"ulimit -f 0; {command} < {source} > out.rsf")
    assert shell(f"{command} < {source} | true").stderr.count("Traceback") == 0
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_header_that_promises_more_than_memory(case):
    command, source = case
    file = rsf.Input(path=source)
    axis = max(len(file.axes), 2)
    Path("huge.rsf").write_bytes(f'{file.history} n{axis}={2**33} in="stdin"\n\x0c\x0c\x04'.encode() + bytes(8))
    message = refused(f"ulimit -v 4000000; cat huge.rsf | {command} > out.rsf", timeout=60, OMP_NUM_THREADS="1")
    assert re.search(f"GB of memory|is short|{2**33}|cover", message), message


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "rsf_samples/elfgath.rsf",
        "rsf_samples/ddsisft_field0.rsf",
        "rsf_samples/rsfpy_dat.test",
        "marine_mobil_avo/cmp807_raw.HH",
    ],
)
def test_field_files_written_over_many_years(name):
    path = SHARED / "field" / name
    rsf.write("vel.rsf", [1500.0], unit="m/s")
    if "elfgath" in name:
        assert "label2=Offset" in refused(f"sfnsps vel=vel.rsf datum=0 < '{path}' > out.rsf")
        traces, (time, half, *_) = rsf.read(path)
        rsf.write(path := "full.rsf", traces, [time, replace(half, o=2 * half.o, d=2 * half.d, label="Offset")])
    for program in ("sfnsps", "sfnspcg method=cg eps=0.01"):
        run(f"{program} vel=vel.rsf datum=0 < '{path}' > out.rsf")
        assert np.corrcoef(rsf.read("out.rsf")[0].ravel(), rsf.read(path)[0].ravel())[0, 1] > 0.5
    assert "expected a table of picks" in refused(f"sfl1statics < '{path}' > out.rsf")
