"""rsfinv as a user directory of a real Madagascar: registered, or built in its source tree. Only copies are changed."""

import os
import re
import shutil
import venv
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import SCons

from book_support import built, madagascar_path
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio import selfdoc
from support import ROOT, decibels, needs_madagascar, run, shell

pytestmark = needs_madagascar
DOCS = [selfdoc.scrape(path) for path in selfdoc.programs()]


def copy_of_installation(root):
    """Madagascar's Python package and settings, moved to a new root, with links to its programs."""
    original = Path(os.environ["RSFROOT"])
    for folder in (madagascar_path(), original / "share/madagascar/etc"):
        shutil.copytree(folder, root / folder.relative_to(original), ignore=shutil.ignore_patterns("*.pyc", "*rsfinv*"))
    for path in (madagascar_path(root) / "rsf/prog.py", root / "share/madagascar/etc/config.py"):
        text = re.sub(r"(?m)^RSFROOT *=.*", f"RSFROOT = {str(root)!r}", path.read_text())
        path.write_text(re.sub(r"import rsf.sfrsfinv.*", "", text))
    (root / "bin").mkdir()
    for path in (original / "bin").iterdir():
        if path.name not in [doc.program for doc in DOCS]:
            (root / "bin" / path.name).symlink_to(path)


def build_in_source_tree(root, python="python"):
    """Have Madagascar's own SConstruct install its index of programs, and all of ours; that compiles no C."""
    if "RSFSRC" not in os.environ:
        pytest.skip("RSFSRC is unset: no Madagascar source tree here")
    original, tree = Path(os.environ["RSFSRC"]), root.with_name("source")
    for name in ("framework", "api", "system", "plot", "pens", "su", "book/Recipes", "book/gallery"):
        shutil.copytree(original / name, tree / name)
    for path in (*original.glob("*.txt"), original / "SConstruct", root / "share/madagascar/etc/config.py"):
        shutil.copy(path, tree)
    shutil.copytree(selfdoc.PACKAGE, tree / "user/rsfinv", ignore=shutil.ignore_patterns("__pycache__"))
    site = madagascar_path(root)
    targets = [site / "rsfinv", site / "rsf/prog.py", site / "rsf/sfrsfinv.py"]
    targets += [root / "bin" / doc.program for doc in DOCS]
    (site / "rsf/use.py").unlink()  # it names programs of the directories left out
    run(f"cd {tree} && {python} -m SCons -Q {' '.join(map(str, targets))}", PYTHONWARNINGS="ignore", PYTHONPATH="")


@pytest.fixture(scope="module", params=["registered", "source tree"])
def installed(request, tmp_path_factory):
    """The variables that select the copy."""
    root = tmp_path_factory.mktemp("madagascar") / "root"
    copy_of_installation(root)
    if request.param == "registered":
        run(f"python -m rsfinv.register {root}")
    else:
        build_in_source_tree(root)
    return selecting(root)


def selecting(root):
    return {"RSFROOT": str(root), "PYTHONPATH": str(madagascar_path(root)), "PYTHONWARNINGS": "ignore"}


def sfdoc(words, variables):
    """What sfdoc prints, without its overstriking."""
    return re.sub("\b.", "", run(f"sfdoc {words}", **variables).stdout)


def tiny_run(area, program):
    return import_module(f"{area}_support").tiny_runs()[program]


def flow(lines, variables, words=""):
    Path("SConstruct").write_text(f"from rsf.proj import *\n{lines}\nEnd()\n")
    return built(".", words, **variables)


def test_sfdoc_shows_every_parameter(installed):
    for doc in DOCS:
        page = sfdoc(doc.program, installed).replace("_", "")
        for parameter in doc.parameters:
            line = rf"{parameter.name}={re.escape(parameter.default)} .*{re.escape(parameter.description)}"
            assert re.search(line.replace("_", ""), page), (doc.program, parameter.name)
    assert "sfl1statics" in sfdoc("-k statics", installed)
    for option in "wtsgml":  # the other forms, four of which Madagascar's build writes
        sfdoc(f"-{option} . {' '.join(doc.program for doc in DOCS)}", installed)
    assert len(list(Path().glob("sfnspcg.*"))) == 6


def test_flows_need_no_prefix_and_can_be_split(installed):
    source, words = tiny_run("datuming", "sfnspcg")
    gathers, axes = rsf.read(source)
    gather = gathers.reshape(-1, *gathers.shape[-2:])[0]
    rsf.write("line.rsf", [gather, -gather, 2 * gather, gather[::-1]], axes[:2])
    lines = [
        f'Flow("whole", "line", "window | nspcg {words}")',
        f'Flow("pieces", "line", "nspcg {words}", split=[3, 4])',
        f'Flow("threads", "line", "nspcg {words}", split=[3, "omp"])',
    ]
    printed = flow("\n".join(lines), installed | {"OMP_NUM_THREADS": "2"}, "-j2")
    assert printed.count(f"{installed['RSFROOT']}/bin/sfnspcg") == 4 and "sfomp" in printed
    run(f"sfnspcg {words} < line.rsf > expected.rsf")
    for name in ("whole", "pieces", "threads"):
        assert decibels(rsf.read(f"{name}.rsf")[0], rsf.read("expected.rsf")[0]) > 60


def listings(language, heading):
    """The code in one section of docs/madagascar.md."""
    section = (ROOT / "docs/madagascar.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return "".join(re.findall(rf"```{language}\n(.*?)```", section, re.S))


def write_the_pages_inputs():
    time, line = Axis(500, 0, 0.004, "Time", "s"), Axis(16, 0, 20, "Distance", "m")
    shots = np.sinc(30 * (time.values - 0.5 - 0.1 * np.arange(4)[:, None, None])) * np.ones((16, 1))
    rsf.write("shots.rsf", shots, [time, line])
    rsf.write("vel.rsf", np.full((16, 3), 2000.0), [Axis(3, 0, 100, "Depth", "m"), line])
    run("sfnspcg < shots.rsf vel=vel.rsf datum=200 > expected.rsf")
    return rsf.read("expected.rsf")[0]


def test_the_pages_flows_run_with_no_registration():
    expected = write_the_pages_inputs()
    flow(listings("python", "In flows"), {"madagascar": True, "OMP_NUM_THREADS": "2"}, "-j2")
    for name in ("datumed", "threads", "pieces"):
        assert decibels(rsf.read(f"{name}.rsf")[0], expected) > 40


def test_the_pages_examples_run_once_registered(tmp_path):
    copy_of_installation(tmp_path / "root")
    run(f"sfcp < {tiny_run('multiples', 'sfrepsi')[0]} > marine.rsf")
    variables, expected = selecting(tmp_path / "root"), write_the_pages_inputs()
    register, undo, *queries = listings("sh", "Registering").splitlines()
    run(register, **variables)
    assert all("sfnspcg" in (page := run(query, **variables).stdout) or "sfl1statics" in page for query in queries)
    flow(listings("python", "Registering"), variables)
    assert decibels(rsf.read("short.rsf")[0], expected) > 60
    assert rsf.read("primaries.rsf")[0].shape == rsf.read("marine.rsf")[0].shape
    run(undo, **variables)


def test_the_pages_dot_test():
    rsf.write("datum.rsf", write_the_pages_inputs()[0], rsf.read("shots.rsf")[1][:2])
    rsf.write("topo.rsf", 20 * np.sin(np.arange(16.0)) ** 2, rsf.read("shots.rsf")[1][1:2])
    shutil.copy("datum.rsf", "surface.rsf")
    said = run(listings("sh", "Operators")).stderr
    forward, adjoint = map(float, re.findall(r"\*[dm]=\s*(\S+)", said))
    assert forward == pytest.approx(adjoint, rel=1e-3) and "warning" not in said


def test_a_flow_on_ranks(installed):
    source, words = tiny_run("multiples", "sfrepsi")
    printed = flow(f'Flow("ranks", "{source}", "mpirepsi {words}", np=2)', installed)
    assert f"-np 2 {installed['RSFROOT']}/bin/sfmpirepsi" in printed
    run(f"sfrepsi {words} < {source} > expected.rsf")
    assert decibels(rsf.read("ranks.rsf")[0], rsf.read("expected.rsf")[0]) > 40


def test_m8r_filters(installed):
    script = """
import m8r, numpy
traces = m8r.spike(n1=32, n2=2, k1=11)[0]
delays = m8r.File(numpy.array([0.008, -0.012], "f"))
numpy.save("moved.npy", m8r.applystatics(static=delays).scale(dscale=2)[traces][:])
"""
    Path("script.py").write_text(script)
    run("python script.py", **installed, DATAPATH="./")
    np.testing.assert_allclose(np.load("moved.npy"), 2 * np.eye(32)[[8, 13]], atol=1e-3)


def test_undoing_registration(tmp_path):
    copy_of_installation(tmp_path / "root")
    variables = selecting(tmp_path / "root")
    run("python -m rsfinv.register", **variables)
    assert "PARAMETERS" in sfdoc("sfnspcg", variables)
    run("python -m rsfinv.register --undo", **variables)
    assert "PARAMETERS" not in sfdoc("sfnspcg", variables) and "PARAMETERS" in sfdoc("sfspike", variables)
    assert not any((tmp_path / "root").rglob("*rsfinv*")) and not (tmp_path / "root/bin/sfnspcg").exists()


def test_a_python_that_lacks_a_library_does_not_stop_madagascars_build(tmp_path):
    copy_of_installation(tmp_path / "root")
    venv.create("bare")
    for package in (
        Path(SCons.__file__).parent,
        Path(np.__file__).parent,
        *Path(np.__file__).parents[1].glob("numpy.libs"),
    ):
        next(Path("bare").glob("lib/*/site-packages")).joinpath(package.name).symlink_to(package)
    build_in_source_tree(tmp_path / "root", tmp_path / "bare/bin/python")  # only what Madagascar itself needs
    done = shell("root/bin/sfrepsi")
    assert done.returncode == 1 and "missing packages: scipy" in done.stderr
