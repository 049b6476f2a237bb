"""sfl1statics and sfapplystatics as users run them."""

import csv
from pathlib import Path

import numpy as np
import pytest

from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS
from rsfinv.statics import remove_statics
from statics_support import headers, line
from support import decibels, needs_madagascar, refused, run, write_raw

TIME = Axis(101, -0.05, 0.004)


def pulses(arrivals):
    phase = (np.pi * 30 * (TIME.values - np.asarray(arrivals)[:, None])) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


@pytest.mark.parametrize("gain", [1, 1e-12, 1e12])
def test_shifts_match_the_analytic_wavelet(gain):
    delays = np.array([0, 0.0013, -0.0221, 0.002, 0.06])
    assert decibels(remove_statics(gain * pulses(0.15 + delays), delays, TIME) / gain, pulses([0.15] * 5)) > 80
    assert abs(remove_statics(pulses([0.15, 0.15]), [0.301, -7], TIME)).max() < 1e-5  # nothing wraps round


@pytest.mark.parametrize(("scalco", "scalel"), [(-100, 10), (0, -10), (1, 0), (10, 1)])
def test_from_headers_to_corrected_traces(scalco, scalel):
    survey = line(30, 40)
    origin = [7e5, 6e6]
    rsf.write("head.rsf", headers(survey.sources + origin, survey.receivers + origin, scalco, scalel))
    rsf.write("times.rsf", survey.times.reshape(30, 40))
    words = "shot=s.rsf receiver=r.rsf headout=new.rsf csv=all.csv residual=e.rsf weight=w.rsf shoterr=se.rsf"
    run(f"sfl1statics < times.rsf head=head.rsf {words} > total.rsf")
    total, expected = rsf.read("total.rsf")[0], survey.solve()
    np.testing.assert_allclose(total, expected.total.reshape(30, 40), atol=1e-6)
    np.testing.assert_allclose(rsf.read("w.rsf")[0].ravel(), expected.weight, atol=1e-3)
    np.testing.assert_allclose(rsf.read("e.rsf")[0].ravel(), expected.residual, atol=1e-6)
    np.testing.assert_allclose(rsf.read("se.rsf")[0], expected.shots.uncertainty, rtol=1e-3)
    assert (
        rsf.read("s.rsf")[0][:, 0] + rsf.Input(path="s.rsf").number("xorigin") == 7e5 + np.arange(400, 1000, 20)
    ).all()
    rows = list(csv.DictReader(Path("all.csv").read_text().splitlines()))
    assert len(rows) == 100 and (rows[0]["side"], float(rows[0]["x"]), float(rows[0]["y"])) == ("shot", 700400, 6e6)
    assert float(rows[-1]["static_ms"]) == pytest.approx(1e3 * expected.receivers.static[-1], abs=1e-3)
    new, column = rsf.read("new.rsf")[0], STANDARD_KEYS.index("sstat")
    assert not new[:, column + 2].any()  # no trace has been shifted
    assert abs(new[:, column] - 1e3 * expected.shots.static[expected.shots.index]).max() < 0.501
    assert (new[:, :column] == rsf.read("head.rsf")[0][:, :column]).all()

    rsf.write("rough.rsf", pulses(0.15 + total.ravel()), [TIME])
    run("sfapplystatics < rough.rsf shot=s.rsf receiver=r.rsf head=head.rsf > flat.rsf")
    assert decibels(rsf.read("flat.rsf")[0], pulses([0.15] * 1200)) > 70
    run("sfapplystatics < flat.rsf static=total.rsf inv=y > back.rsf")
    assert decibels(rsf.read("back.rsf")[0], rsf.read("rough.rsf")[0]) > 70


def test_untidy_picks_give_the_same_statics_and_are_counted():
    table = line(30, 40, noise=0).table()
    table = table[table[:, 2] > 0]
    rsf.write("tidy.rsf", table)
    blanks = np.c_[table[:3, :2], [0, -1, np.nan]]
    write_raw("untidy.rsf", np.r_[table[::-1], table[:5], blanks] * [1, 1, 1000], "")
    run("sfl1statics < tidy.rsf shot=a.rsf qc=qc.png > /dev/null", OMP_NUM_THREADS="2")
    said = run("sfl1statics < untidy.rsf shot=b.rsf verb=y > /dev/null").stderr
    np.testing.assert_allclose(rsf.read("a.rsf")[0], rsf.read("b.rsf")[0], atol=1e-6)
    assert all(words in said for words in ("read as ms", "dropped 3 of", "dropped 5 of", "stopped because"))
    assert Path("qc.png").read_bytes().startswith(b"\x89PNG")


def test_refusals():
    survey = line(10, 20)
    rsf.write("picks.rsf", survey.table())
    rsf.write("four.rsf", np.ones((9, 4)))
    rsf.write("times.rsf", survey.times)
    rsf.write("zero.rsf", headers(0 * survey.sources, 0 * survey.receivers))
    rsf.write("head.rsf", headers(survey.sources, survey.receivers))
    rsf.write("traces.rsf", pulses(survey.times), [TIME])
    write_raw("nan.rsf", survey.table() * [1, np.nan, 1], "")
    causes = {
        "sfl1statics < four.rsf": "n1=3, 5 or 7, found n1=4",
        "sfl1statics < nan.rsf": "NaN or Inf at i1=1 i2=0",
        "sfl1statics < times.rsf head=zero.rsf": "all zero",
        "sfl1statics < picks.rsf offmin=900": "offsets run from 20 to 200",
        "sfl1statics < picks.rsf eps=-1": "must be at least 0",
        "sfl1statics < picks.rsf niter=five": "expected a whole number",
        "sfl1statics < picks.rsf method=cg": "one of robust, cog",
        "sfl1statics < picks.rsf qc=qc.doc": ".pdf, .png or .svg",
        "sfapplystatics < traces.rsf static=four.rsf": "36 statics, and stdin has 200 traces",
        "sfapplystatics < traces.rsf": "give either",
        "sfapplystatics < traces.rsf shot=four.rsf head=head.rsf": "no trace is at any of its stations",
    }
    for command, cause in causes.items():
        assert cause in refused(f"{command} > out.rsf")


def test_times_in_ms():
    rsf.write("traces.rsf", pulses([0.16]), [Axis(TIME.n, -50, 4, unit="ms")])
    rsf.write("static.rsf", [10.0], unit="ms")
    run("sfapplystatics < traces.rsf static=static.rsf > out.rsf")
    assert decibels(rsf.read("out.rsf")[0], pulses([0.15])[0]) > 70


@needs_madagascar
def test_with_sffbpick_and_sfdatstretch():
    survey = line(30, 40, noise=0)
    rsf.write("head.rsf", headers(survey.sources, survey.receivers))
    marks = np.arange(600) == np.rint(1e3 * survey.times + 60)[:, None]
    rsf.write("marks.rsf", marks.reshape(30, 40, 600).astype("f4"), [Axis(600, 0, 0.001)])
    for kind in ("traveltime", "position"):
        run(f"sffbpick < marks.rsf type={kind} | sfreadpicks head=head.rsf | sfl1statics > total.rsf")
        total = rsf.read("total.rsf")[0]
        assert np.std(total - survey.solve().total) < 5e-4
    rsf.write("rough.rsf", pulses(0.15 + total).reshape(30, 40, -1), [TIME])
    run("sfdatstretch < rough.rsf datum=total.rsf > flat.rsf")
    assert decibels(rsf.read("flat.rsf")[0].reshape(1200, -1), pulses([0.15] * 1200)) > 25
