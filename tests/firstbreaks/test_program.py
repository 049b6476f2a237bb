"""sfpickbreaks, and the commands of its page in the manual."""

import re
from pathlib import Path

import numpy as np
import pytest
import segyio

from firstbreaks_support import line, modelled, write_survey
from rsfinv import rsfio as rsf
from rsfinv.firstbreaks import pick
from rsfinv.formats.pickwriters import sgt_text
from rsfinv.plots.firstbreaks import picks_page
from support import ROOT, SHARED, needs_shared, refused, run


def test_a_pipe_in_receiver_order_with_a_guide_and_every_output():
    shots = modelled(line(6, 24), samples=200)
    order = np.arange(144).reshape(6, 24).T.ravel()
    survey = type(shots)(shots.traces[order], shots.time, shots.table[order], shots.breaks[order])
    write_survey(survey)
    table, guide = survey.table, np.round(np.where(survey.table.record == 2, survey.breaks, 0), 4)
    Path("own.sgt").write_text(sgt_text(table.sources, table.receivers, guide))
    run("sfreadpicks < own.sgt > own.rsf")
    done = run(
        "(sed 's/in=.*/in=stdin/' traces.rsf; printf '\\014\\014\\004'; cat traces.rsf@) | "
        "sfpickbreaks head=head.rsf guide=own.rsf uncertainty=sigma.rsf sgt=picks.sgt csv=picks.csv > times.rsf"
    )
    assert not done.stderr
    expected, times = pick(survey.traces, survey.time, table, guide), rsf.read("times.rsf")[0]
    np.testing.assert_allclose(times, expected.times, atol=1e-6)
    np.testing.assert_allclose(rsf.read("sigma.rsf")[0], expected.uncertainties, atol=1e-6)
    assert survey.share_within(times, 0.002, table.offsets > 0) > 0.95
    for name in ("picks.sgt", "picks.csv"):
        run(f"sfreadpicks < {name} > back.rsf")
        rows = np.c_[table.sources[:, 0], table.receivers[:, 0], times][times > 0]
        np.testing.assert_allclose(rsf.read("back.rsf")[0], rows, atol=1e-6)


def test_a_guide_of_another_survey_is_refused():
    write_survey(modelled(line(3, 12), samples=100))
    rsf.write("times.rsf", np.full(50, 0.1))
    assert "a time for each of 36 traces" in refused("sfpickbreaks < traces.rsf head=head.rsf guide=times.rsf > a.rsf")
    rsf.write("table.rsf", np.array([[5000, 5100, 0.1], [5000, 5200, 0.15]]))
    assert "none of its 2 picks" in refused("sfpickbreaks < traces.rsf head=head.rsf guide=table.rsf > a.rsf")


@pytest.mark.parametrize("scale", [1, 0])
def test_the_qc_page_draws_the_picks(scale):
    survey = modelled(line(1, 120, 4.0))
    breaks = pick(scale * survey.traces, survey.time, survey.table)
    gather = picks_page(scale * survey.traces, survey.time, survey.table, breaks).axes[0]
    drawn = [time for marks in gather.lines for time in marks.get_ydata()]
    np.testing.assert_allclose(np.sort(drawn), 1e3 * np.sort(breaks.times[breaks.picked]))
    assert len(drawn) >= 115 * scale


def commands(heading):
    page = (ROOT / "docs" / "firstbreaks.md").read_text()
    return re.search(rf"### {heading}\n.*?```sh\n(.*?)```", page, re.DOTALL)[1]


@needs_shared
@pytest.mark.parametrize(
    ("heading", "folder", "count"),
    [
        ("PyRefra", "land_pyrefra", 1860),
        ("The shear-wave line", "land_cef_shear", 3072),
        ("Refrapy", "land_refrapy", 216),
    ],
)
def test_the_real_lines_go_from_raw_files_to_corrected_segy(heading, folder, count):
    if heading != "The shear-wave line":
        pytest.importorskip("obspy")
    Path(folder).symlink_to(SHARED / "field" / folder)
    steps = commands(heading) + commands("Picks, statics and SEG-Y")
    run("set -e\n" + (steps if heading == "Refrapy" else re.sub(r"qc=\S+", "", steps)))  # one line's pages, for time
    times, total = rsf.read("times.rsf")[0], rsf.read("total.rsf")[0]
    with segyio.open("corrected.sgy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], rsf.read("corrected.rsf")[0]) and file.tracecount == count
    assert np.mean(times > 0) > 0.65
    if heading == "PyRefra":
        shot, receiver, authors = np.loadtxt(f"{folder}/picks.dat")[:, :3].T
        trace, late = (60 * (shot - 1) + receiver - 1).astype(int), np.isin(shot, (6, 7, 8, 22))
        assert np.mean(np.abs(times[trace] + 0.001 - authors)[~late] < 0.002) > 0.92
        corrected = (times - total)[trace] - authors
        assert abs(np.median(corrected[late]) - np.median(corrected[~late])) < 0.003  # the trigger errors are gone
