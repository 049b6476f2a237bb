"""The docs' recipes and example run as they are printed, and give the right answer."""

import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import datuming_support
import imaging_support
import multiples_support
import statics_support
from Recipes.analytic import pulses, to_offsets
from rsfinv import Axis
from rsfinv import rsfio as rsf
from support import ROOT, decibels, needs_madagascar, run


def through_recipe(page, traces, time, headers=None):
    """The traces of out.sgy, from these in in.sgy."""
    traces = traces.reshape(-1, time.n)
    rsf.write("given.rsf", traces, [time])
    rsf.write("keys.rsf", np.zeros((len(traces), 91), int) if headers is None else headers)
    run("sfsegyheader < given.rsf tfile=keys.rsf > all.rsf && sfsegywrite < given.rsf tfile=all.rsf tape=in.sgy")
    text = (ROOT / "docs" / f"{page}.md").read_text().split("## From SEG-Y to SEG-Y")[1]
    run("set -e\n" + re.search(r"```sh\n(.*?)```", text, re.S)[1])
    run("sfsegyread tape=out.sgy tfile=last.rsf hfile=/dev/null bfile=/dev/null > result.rsf")
    return rsf.read("result.rsf")[0]


@needs_madagascar
def test_datuming():
    x, depth = datuming_support.GRID.values + 3, np.rint(datuming_support.HILLS)
    rsf.write("vel.rsf", [2000.0])
    head = statics_support.headers(np.full((96, 3), 400), np.c_[x, 0 * x, -depth])
    found = through_recipe("datuming", datuming_support.waves(x, depth), datuming_support.TIME, head)
    assert decibels(found[16:-16], datuming_support.waves(x - 3, 100)[16:-16]) > 20
    assert (rsf.read("last.rsf")[0][:, 23] == x - 3).all()


@needs_madagascar
def test_statics():
    survey, time = statics_support.line(60, 80, noise=0.001), Axis(80, 0, 0.004)
    record, channel = np.divmod(np.arange(4800), 80)
    Path("picks.csv").write_text(
        "".join(f"{r},{c},{t}\n" for r, c, t in zip(record, channel, survey.times, strict=True))
    )
    head = statics_support.headers(survey.sources, survey.receivers, fldr=record, tracf=channel)
    rough, flat = (pulses(time, 0.15 + k * (survey.shot_static + survey.receiver_static), 20) for k in (1, 0))
    assert decibels(through_recipe("statics", rough, time, head), flat) > decibels(rough, flat) + 8


@needs_madagascar
def test_multiples():
    total, primaries = (to_offsets(cube, np.arange(3, 22)) for cube in multiples_support.line())
    assert decibels(through_recipe("multiples", total, multiples_support.TIME).ravel(), primaries.ravel()) > 20


@needs_madagascar
def test_imaging():
    rsf.write("vel.rsf", imaging_support.UNIFORM, imaging_support.MODEL_AXES)
    section = through_recipe("imaging", imaging_support.reflections(0.15), imaging_support.TIME)
    assert list(380 + 10 * section[[14, 24, 34]].argmax(axis=1)) == [470, 500, 530]
    run("sfdip < stack.rsf rect1=5 rect2=10 | sfscale dscale=0.5 > dip.rsf")
    assert rsf.read("dip.rsf")[0][24, 12] == pytest.approx(0.15, abs=0.03)


def test_the_api_page_is_whole_and_its_example_runs():
    page = (ROOT / "docs/api.md").read_text()
    for method in ("datuming", "statics", "multiples", "imaging"):
        module = import_module(f"rsfinv.{method}")
        section = page.split(f"| `rsfinv.{method}` |")[1].split("\n| `rsfinv")[0].split("\n\n")[0]
        assert set(re.findall(r"`(\w+)`", section)) - {"LinearOperator"} == set(module.__all__)
        assert all(getattr(module, name).__doc__ for name in module.__all__)
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
