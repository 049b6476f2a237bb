"""What the statics programs read and write: units, trace headers and station tables."""

import csv
from pathlib import Path

import numpy as np
import pytest

from rsfinv import Axis, InputError, TraceTable
from rsfinv import rsfio as rsf
from rsfinv.cli.picks import PickInput
from rsfinv.formats.headerstatics import with_applied, with_corrections
from rsfinv.formats.tables import read_station_table
from rsfinv.geometry.timing import delayed
from rsfinv.rsfio import session
from rsfinv.rsfio.traceheaders import STANDARD_KEYS
from rsfinv.statics import Options, estimate
from statics_support import headers, line
from support import refused, run, write_raw

STATICS = slice(STANDARD_KEYS.index("sstat"), STANDARD_KEYS.index("tstat") + 1)


@pytest.fixture
def survey():
    found = line(12, 30, noise=0.001)
    found.times += 0.05
    return found


def read_picks(words, residuals=None):
    """Picks as a program reads them. With ``residuals``, those are also written to residual.rsf."""
    par = rsf.Par(words.split())
    with session.running(session.Session("sfl1statics", par)):
        files = PickInput(par)
        picks = files.read()
        if residuals is not None:
            files.write_residuals(rsf.Output(path="residual.rsf", like=files.source), picks, residuals)
    return picks


def header_file(survey, **keys):
    rsf.write("head.rsf", headers(survey.sources, survey.receivers, **keys))
    return rsf.TraceHeaders(rsf.Input(path="head.rsf"), whole=True)


@pytest.mark.parametrize(
    ("scale", "keys", "words"),
    [
        (1e3, 'label="First break (ms)"', ""),
        (1e6, "unit=microseconds", ""),
        (1e6, 'label="time_us"', ""),
        (1e6, "", "tunit=us"),
        (4e3, "unit=samples", ""),
        (4e3, 'label="Pick (samples)"', ""),
        (5e2, "", "tunit=samples dt=0.002"),
    ],
)
def test_picks_in_any_unit(survey, scale, keys, words, caplog):
    header_file(survey, dt=250)
    write_raw("times.rsf", scale * survey.times, keys)
    np.testing.assert_allclose(read_picks(f"--input=times.rsf head=head.rsf {words}").times, survey.times, 1e-6)
    assert not caplog.text


def test_samples_count_from_the_start_of_each_trace(survey):
    start = np.repeat([-20, 10] * 6, 30)
    header_file(survey, dt=500, delrt=start)
    write_raw("times.rsf", (1e3 * survey.times - start) / 0.5, "unit=samples")
    np.testing.assert_allclose(read_picks("--input=times.rsf head=head.rsf").times, survey.times, 1e-6)


@pytest.mark.parametrize(
    ("scale", "keys", "words", "cause"),
    [
        (1e6, "", "", "give tunit=s, ms, us or samples"),
        (500, "unit=samples", "", "give dt="),
        (1, "", "uncertainty=short.rsf", "has 5 values"),
        (1, "", "uncertainty=ms.rsf", "set unit=ms"),
        (1, "lunit=ft", "lunit=m", "has lengths in ft"),
    ],
)
def test_doubtful_units_are_refused_by_name(survey, scale, keys, words, cause):
    write_raw("picks.rsf", survey.table() * [1, 1, scale], keys)
    rsf.write("short.rsf", np.ones(5))
    rsf.write("ms.rsf", np.full(360, 2.0))
    with pytest.raises(InputError, match=cause):
        read_picks(f"--input=picks.rsf {words}")


def test_null_markers_do_not_decide_the_unit(survey, caplog):
    null = np.arange(360) % 5 > 1
    write_raw("picks.rsf", np.c_[survey.table()[:, :2], np.where(null, 9999, survey.times)], "")
    np.testing.assert_allclose(read_picks("--input=picks.rsf").times, np.where(null, np.nan, survey.times), 1e-6)
    assert "dropped 216 of 360 picks, whose times are impossible (such as 9999)" in caplog.text


@pytest.mark.parametrize("head", ["", "head=head.rsf"])
def test_residuals_are_read_as_they_were_written(survey, head):
    header_file(survey)
    rsf.write("picks.rsf", survey.times if head else survey.table(), xorigin=5e5)
    residuals = np.where(np.arange(360) % 9, survey.shot_static + survey.receiver_static, 0)
    first = read_picks(f"--input=picks.rsf {head}", residuals)
    second = read_picks(f"--input=residual.rsf {head}")
    assert second.residual and not first.residual
    np.testing.assert_allclose(second.times, np.where(residuals, residuals, np.nan), 1e-6)
    np.testing.assert_array_equal(second.table.receivers, first.table.receivers)


def test_dead_traces_components_residuals_and_uncertainties_through_the_program(survey):
    random = np.random.default_rng(0)
    trid = np.r_[random.choice([12, 2, 3], 360, p=[0.8, 0.1, 0.1]), np.full(360, 14)]
    both, live = survey.only(np.tile(np.arange(360), 2)), trid == 12
    placed = (live | (trid == 14))[:, None]
    rsf.write("head.rsf", headers(both.sources * placed, both.receivers * placed, trid=trid), unit="ft")
    residuals = np.where(live, both.shot_static + both.receiver_static + random.normal(0, 1e-3, 720), 0.03)
    deviation = random.uniform(0.5, 3, 720)
    rsf.write("residual.rsf", residuals, times="residual")
    rsf.write("deviation.rsf", deviation, unit="ms")
    words = "head=head.rsf uncertainty=deviation.rsf method=cog csv=all.csv shot=shot.rsf"
    run(f"sfl1statics < residual.rsf {words} > total.rsf")
    table, options = TraceTable(both.sources[live], both.receivers[live]), Options("cog", residual_times=True)
    total = rsf.read("total.rsf")[0]
    np.testing.assert_allclose(
        total[live], estimate(residuals[live], table, deviation[live] / 1e3, options).total, 0, 1e-6
    )
    assert not total[~live].any()
    assert {row["length_unit"] for row in csv.DictReader(Path("all.csv").read_text().splitlines())} == {"ft"}
    in_metres = read_station_table(rsf.Input(path="shot.rsf"), length_unit="m")[0]
    np.testing.assert_allclose(in_metres[:, 0], 0.3048 * np.unique(survey.sources[:, 0]))


@pytest.mark.parametrize(("scalar", "per_ms"), [(0, 1), (-10, 10)])
def test_corrections_are_added_to_the_field_statics(survey, scalar, per_ms, caplog):
    before = header_file(survey, sstat=-30, gstat=-20, tstat=-50, tscalar=scalar)
    after = with_corrections(before, np.full(360, 0.004), np.full(360, -0.007))
    assert (after[:, STATICS] == [-30 + 4 * per_ms, -20 - 7 * per_ms, -50]).all() and not caplog.text
    after[:, STATICS] = before.every_key()[:, STATICS]
    np.testing.assert_array_equal(after, before.every_key())


def test_field_statics_that_were_not_applied_draw_a_warning(survey, caplog):
    after = with_corrections(header_file(survey, sstat=-30), np.full(360, 0.004), np.zeros(360))
    assert (after[:, STATICS] == [-26, 0, 0]).all() and "counts twice" in caplog.text


@pytest.mark.parametrize(
    ("before", "shot", "after"),
    [
        ((-30, -20, -50), 0.004, (-26, -27, -53)),
        ((-26, -27, -50), 0.004, (-26, -27, -53)),  # sfl1statics has added them already
        ((-30, -20, -50), None, (-30, -20, -53)),
    ],
)
def test_applied_corrections_are_added_to_tstat(survey, before, shot, after):
    file = header_file(survey, **dict(zip(("sstat", "gstat", "tstat"), before, strict=True)))
    assert (with_applied(file, np.full(360, -0.003), shot and np.full(360, shot))[:, STATICS] == after).all()


def test_a_static_that_overflows_its_header_is_refused(survey):
    with pytest.raises(InputError, match="two bytes"):
        with_applied(header_file(survey, tscalar=-10000), np.full(360, 0.004))


def test_tstat_is_the_shift_that_was_applied(survey):
    header_file(survey, trid=np.r_[2, np.ones(359)], sstat=3, tstat=3)
    rsf.write("spikes.rsf", np.tile(np.arange(50) == 20, (360, 1)).astype("f4"), [Axis(50, 0, 0.002)])
    rsf.write("shot.rsf", [[x, 0, 0.008, 30] for x in np.unique(survey.sources[:, 0])])
    command = "sfapplystatics < spikes.rsf shot=shot.rsf head=head.rsf headout=new.rsf > out.rsf"
    assert "give headsign=correction" in run(command).stderr
    assert rsf.read("new.rsf")[0][1, STATICS].tolist() == [11, 0, 11]
    assert not run(f"{command} headsign=correction").stderr
    assert not run("sfapplystatics < out.rsf shot=shot.rsf inv=y head=new.rsf headout=old.rsf > back.rsf").stderr
    assert (rsf.read("old.rsf")[0][:, STATICS] == [3, 0, 3]).all()
    assert rsf.read("out.rsf")[0].argmax(axis=1).tolist() == [20] + [16] * 359
    assert rsf.read("new.rsf")[0][:, STATICS].tolist() == [[3, 0, 3]] + [[-5, 0, -5]] * 359

    write_raw("static.rsf", np.full(360, 4), 'label="Static (samples)"')
    run("sfapplystatics < spikes.rsf static=static.rsf inv=y head=head.rsf headout=new.rsf headsign=delay > out.rsf")
    assert (rsf.read("out.rsf")[0].argmax(axis=1) == 24).all() and (
        rsf.read("new.rsf")[0][:, STATICS] == [3, 0, -5]
    ).all()
    write_raw("static.rsf", np.full(360, 8), "")
    assert "8 s is longer than the record, 0.1 s" in refused("sfapplystatics < spikes.rsf static=static.rsf > no.rsf")


def test_a_delay_may_lengthen_or_shorten_the_traces():
    def pulse(samples, centres):
        return np.exp(-(((np.arange(samples) - np.array(centres)[:, None]) / 3) ** 2))

    for samples in (25, 40, 90):
        found = delayed(pulse(40, [20] * 4), np.array([0, -3.4, 41.5, 200]) * 0.004, 0.004, samples)
        np.testing.assert_allclose(found, pulse(samples, [20, 16.6, 61.5, 220]), atol=1e-5)
