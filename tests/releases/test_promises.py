"""What was written against a release keeps working, and what it stored still opens. See record.py."""

import json
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from releases.record import interface
from rsfinv import rsfio as rsf
from support import decibels, run

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
# None means "geophysical" still, unless dips are given. The release ignored them, which was a wrong result.
CORRECTED = {("rsfinv.imaging.Options", "regularization")}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


def stored(wanted):
    runs = [
        pytest.param(archive, name, command, id=f"{archive.stem}-{name}")
        for archive in (path.with_suffix(".zip") for path in RELEASES)
        for name, command in json.loads(zipfile.Path(archive, "runs.json").read_text()).items()
        if wanted(name)
    ]
    return pytest.mark.parametrize(("archive", "name", "command"), runs)


@each_release
def test_programs_keep_their_parameters(release):
    now = interface()["programs"]
    for program, parameters in json.loads(release.read_text())["programs"].items():
        assert {name: now[program].get(name) for name in parameters} == parameters, program


@each_release
def test_every_call_still_means_the_same(release):
    now = interface()["signatures"]
    for name, before in json.loads(release.read_text())["signatures"].items():
        after = {argument: (place, kind, default) for place, (argument, kind, default) in enumerate(now[name])}
        for place, (argument, kind, default) in enumerate(before):
            new_place, new_kind, new_default = after.pop(argument)
            assert default in ("required", new_default) or (name, argument) in CORRECTED, (name, argument)
            assert kind == "KEYWORD_ONLY" or (new_place, new_kind) == (place, kind), (name, argument)
        assert "required" not in [default for _, _, default in after.values()], name


@each_release
def test_results_keep_their_attributes(release):
    for name, attributes in json.loads(release.read_text())["attributes"].items():
        module, _, class_name = name.rpartition(".")
        now = getattr(import_module(module), class_name)
        assert set(attributes) <= {*now.__dataclass_fields__, *dir(now)}, name


def resumed(archive, command):
    with zipfile.ZipFile(archive) as files:
        files.extractall()
    said = run(f"{command} --output=now.rsf verb=y").stderr
    assert ("resuming from" in said) == ("checkpoint=" in command)
    return rsf.read("now.rsf")


@stored(lambda name: "paper" in name or name == "tables")
def test_stored_files_give_the_result_that_they_gave(archive, name, command):
    (now, axes), (before, former_axes) = resumed(archive, command), rsf.read(f"{name}.rsf")
    assert axes == former_axes and decibels(now, before) > 60


@stored(lambda name: "paper" not in name and name != "tables" and "rip" not in name)
def test_checkpoints_give_the_result_of_an_unbroken_run(archive, name, command):
    """The default method now does better on so short a line than it did."""
    now, axes = resumed(archive, command)
    run(f"{command.partition(' checkpoint=')[0]} --output=unbroken.rsf")
    assert axes == rsf.read(f"{name}.rsf")[1] and decibels(now, rsf.read("unbroken.rsf")[0]) > 40


@stored(lambda name: "rip" in name)
def test_imaging_goes_on_from_a_checkpoint_with_the_corrected_operator(archive, name, command):
    """The misfit that it reports is the true one of its image, and not far above that of an unbroken run."""
    _, axes = resumed(archive, f"{command} misfit=misfit.rsf predicted=predicted.rsf")
    run(f"{command.partition(' checkpoint=')[0]} misfit=unbroken.rsf --output=image.rsf")
    data, predicted, misfit, unbroken = (
        rsf.read(f"{each}.rsf")[0] for each in ("cmps", "predicted", "misfit", "unbroken")
    )
    assert axes == rsf.read(f"{name}.rsf")[1]
    assert misfit[-1] == pytest.approx(np.linalg.norm(predicted - data) / np.linalg.norm(data), rel=0.01)
    assert misfit[-1] < 2 * unbroken[-1]
