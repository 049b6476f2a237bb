"""The commands of docs/statics.md run as they are printed, and give the right answer."""

import re

import numpy as np

from Recipes.analytic import pulses
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS
from statics_support import headers, line
from support import ROOT, decibels, run


def test_from_segy_to_segy():
    survey, time = line(40, 60, noise=0), Axis(300, 0, 0.002)
    record, channel = np.divmod(np.arange(2400), 60)
    statics = survey.shot_static + survey.receiver_static
    age = np.maximum(time.values - survey.times[:, None] - 0.04, 0)
    first_breaks = np.sin(250 * age) * np.exp(-70 * age) + np.random.default_rng(0).normal(0, 0.01, age.shape)
    rough, flat = (pulses(time, 0.52 + share * statics, 20) for share in (1, 0))
    rsf.write("given.rsf", first_breaks + rough, [time])
    rsf.write("keys.rsf", headers(survey.sources, survey.receivers, fldr=record + 1, tracf=channel + 1))
    run("sfwriteshots < given.rsf tfile=keys.rsf tape=in.sgy")

    text = (ROOT / "docs" / "statics.md").read_text().split("## From SEG-Y to SEG-Y")[1]
    run("set -e\n" + re.search(r"```sh\n(.*?)```", text, re.S)[1])

    run("sfreadshots out.sgy tfile=last.rsf > result.rsf")
    late = time.values > 0.48
    assert (
        decibels(rough[:, late], flat[:, late]) < 4 and decibels(rsf.read("result.rsf")[0][:, late], flat[:, late]) > 15
    )
    sstat, gstat, tstat = rsf.read("last.rsf")[0][:, STANDARD_KEYS.index("sstat") :][:, :3].T
    assert (sstat + gstat == tstat).all() and np.std(tstat - 1e3 * statics) < 0.2 * np.std(1e3 * statics)
