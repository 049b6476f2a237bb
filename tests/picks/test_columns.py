"""A heading is honoured, with its units, and a guess that no survey could give is refused."""

import numpy as np
import pytest

from formats_support import saved, sps_point
from rsfinv import InputError
from rsfinv import rsfio as rsf
from rsfinv.formats.pickfiles import read_picks
from rsfinv.formats.sheet import Sheet
from rsfinv.formats.stationfiles import read_station_lists
from statics_support import headers
from support import run

SHOT, CHANNEL = np.divmod(np.arange(24), 8)
SX, GX = np.array([0, 40, 70])[SHOT], 10 * CHANNEL
T = 0.02 + np.abs(GX - SX) / 2000
LINE = np.c_[SX, 0 * SX, 0 * SX, GX, 0 * GX, 0 * GX, T]
HILL = np.c_[SX, 0 * SX, 100 + SX / 20, GX, 0 * GX, 100 + GX / 20, T]
MAP = np.c_[431200 + 0.6 * SX, 5612300 + 0.8 * SX, HILL[:, 2], 431200 + 0.6 * GX, 5612300 + 0.8 * GX, HILL[:, 5:]]


def text(heading, *columns):
    separator = next((mark for mark in "\t;," if mark in heading), " ")
    return heading + "\n" + "".join(separator.join(f"{x:.12g}" for x in row) + "\n" for row in np.column_stack(columns))


def table(content, **options):
    picks = read_picks(Sheet(content.encode(), "picks"), **options).timed("picks").in_seconds("picks", None)
    return np.c_[picks.sources, picks.receivers, picks.times]


@pytest.mark.parametrize(
    ("heading", "columns", "wanted"),
    [
        ("sx (km),offset (m),t (ms)", [SX / 1e3, GX - SX, 1e3 * T], LINE),
        ("sx_km;gx_km;time_us", [SX / 1e3, GX / 1e3, 1e6 * T], LINE),
        ("ShotX [ft],RecX [m],TimeMs", [SX / 0.3048, GX, 1e3 * T], LINE),
        ("sx,gx,t\ncm,cm,ms", [100 * SX, 100 * GX, 1e3 * T], LINE),
        ("Source X,Receiver X,First break\n-,-,ms", [SX, GX, 1e3 * T], LINE),
        ("FFID sx gx t\n(m) (m) (ms)\n---- ---- ---- ----", [SHOT, SX, GX, 1e3 * T], LINE),
        ("Shot X   Receiver X   Time in ms", [SX, GX, 1e3 * T], LINE),
        ("Line Name  Shot #  Shot X  Rec X  Pick Time  Pick Quality", [0 * SX, SHOT, SX, GX, T, T], LINE),
        ("SOU_X\tREC_X\tPicks, mcs", [SX, GX, 1e6 * T], LINE),
        ("x_s,x_r,sample,time", [SX, GX, 2000 * T, T], LINE),
        ("Shot N,Shot X,Receiver N,Receiver X,t", [SHOT, SX, CHANNEL, GX, T], LINE),
        ("sx,gx,t,sdepth,gdepth,Shot line,Rec line", [SX, GX, T, T, T, T, T], LINE),
        ("shot,receiver,time", [SX, GX, T], LINE),
        ("sx (m),selev (ft),gx (m),gelev (ft),t", [SX, HILL[:, 2] / 0.3048, GX, HILL[:, 5] / 0.3048, T], HILL),
        ("Source_E,Source_N,Source_H,Receiver_E,Receiver_N,Receiver_H,Time (s)", [MAP], MAP),
        ("SOU_X SOU_Y SOU_ELEV REC_X REC_Y REC_ELEV FB_PICK FFID SOURCE CHAN", [MAP, SHOT, SHOT, CHANNEL], MAP),
        (
            "SourceX,SourceY,SourceSurfaceElevation,GroupX,GroupY,ReceiverGroupElevation,FirstBreak,"
            "SourceGroupScalar,ElevationScalar",
            [MAP * [100, 100, 10, 100, 100, 10, 1], 0 * T - 100, 0 * T - 10],
            MAP,
        ),
        ("", [MAP], MAP),
        ("", [SX, GX, T], LINE),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_headings_and_their_units(heading, columns, wanted, caplog):
    np.testing.assert_allclose(table(text(heading, *columns)), wanted, rtol=0, atol=1e-6)
    assert not caplog.text


def test_named_columns_keep_the_units_of_a_heading_that_is_not_known(caplog):
    content = text("Schuss (km);Geophon (m);Zeit (ms)", SX / 1e3, GX, 1e3 * T)
    np.testing.assert_allclose(table(content, columns="sx,gx,t"), LINE)
    assert not caplog.text
    np.testing.assert_allclose(table(content), LINE)
    assert "is not known, so the columns are read as columns=sx,gx,t" in caplog.text


def test_feet_stay_feet_and_samples_need_their_interval():
    saved("picks.csv", text("sx (ft),gx (ft),Pick (samples)", SX, GX, T / 0.0005))
    run("sfreadpicks < picks.csv dt=0.0005 > picks.rsf")
    np.testing.assert_allclose(rsf.read("picks.rsf")[0], np.c_[SX, GX, T], rtol=1e-6)
    assert rsf.Input(path="picks.rsf").keys["lunit"] == "ft"


@pytest.mark.parametrize("marker", ["9999", "999.25", "1e38", "1e999", "-999.25", "#VALUE!", "inf"])
def test_null_markers_are_dropped_and_counted(marker, caplog):
    np.testing.assert_allclose(table(text("sx,gx,t (ms)", SX, GX, 1e3 * T) + f"0,90,{marker}\n" * 3), LINE)
    assert "dropped 3 of 27" in caplog.text


@pytest.mark.parametrize(
    "columns",
    [
        [SHOT + 1, CHANNEL + 1, SX, GX, T],
        [SHOT + 101, CHANNEL + 1, T],
        [SHOT + 1, CHANNEL + 1, T],
        [SX, GX, 0 * SX, 0 * GX, T],
        [SX, GX, T, T - 0.001, T + 0.001],
        [SX, T, GX],
        [SHOT + 1, SX, HILL[:, 2], CHANNEL + 1, GX, HILL[:, 5], T],
    ],
)
def test_an_implausible_guess_asks_for_columns(columns):
    with pytest.raises(InputError, match="columns="):
        table(text("", *columns))


@pytest.mark.parametrize(
    ("heading", "columns", "said"),
    [
        ("Source X,Source Hoch,Receiver X,Receiver Hoch,t", [SX, SX, GX, GX, T], "'Source Hoch' and 'Receiver Hoch'"),
        ("sx,a,gx,b,t", [MAP[:, [0, 1, 3, 4, 6]]], "no northing is read"),
        ("sx,offset,t", [SX, abs(GX - SX), T + GX / 1e5], "lost their sign"),
        ("shot,receiver,t", [1001 + SX / 10, 1001 + CHANNEL, T], "give head="),
    ],
)
def test_what_may_have_been_lost_is_said(heading, columns, said, caplog):
    table(text(heading, *columns))
    assert said in caplog.text


def test_a_plausible_guess_is_said(caplog):
    table(text("", HILL[:, [0, 2, 3, 5, 6]]))
    assert "columns=sx,sz,gx,gz,t" in caplog.text
    table(text("", SHOT + 1, CHANNEL + 1, 0.01 + np.abs(CHANNEL - SHOT) / 500))
    assert "if they are shot and receiver numbers" in caplog.text


@pytest.mark.parametrize("heading", ["FieldRecord,TraceNumber,FirstBreak,EnergySourcePoint", "ffid chan fbpick source"])
def test_records_and_channels_are_found_among_the_live_traces(heading):
    ends = np.r_[np.zeros((1, 7)), HILL]
    keys = {"fldr": np.r_[101, SHOT + 101], "tracf": np.r_[1, CHANNEL + 1], "trid": np.r_[4, np.ones(24)]}
    rsf.write("head.rsf", headers(ends[:, :3], ends[:, 3:6], scalco=-100, **keys))
    found = rsf.TraceHeaders(rsf.Input(path="head.rsf"), ("tracf",))
    picks = table(text(heading, SHOT + 101, CHANNEL + 1, T, SHOT), headers=found)
    np.testing.assert_allclose(picks[:, [0, 3, 6]], np.c_[SX, GX, T])


def test_stations_are_found_in_headed_lists_and_in_sps():
    shots = text("elevation,x,station", HILL[::-8, 2], SX[::-8], [3, 2, 1])
    receivers = "".join(sps_point("R", 1, number, 10 * number - 10, 0, 99.5 + number / 2) for number in range(1, 9))
    lists = read_station_lists([Sheet(each.encode(), "list") for each in (shots, receivers)], numbered=True)
    np.testing.assert_allclose(table(text("", SHOT + 1, CHANNEL + 1, T), stations=lists), HILL)
    lists[1] = read_station_lists([Sheet((receivers + sps_point("R", 2, 1, 0, 50, 99)).encode(), "two lines")])[0]
    with pytest.raises(InputError, match="station 1 is listed twice"):
        table(text("", SHOT + 1, CHANNEL + 1, T), stations=lists)


def sgt(sources, receivers, titles):
    points, index = np.unique(np.r_[sources, receivers], axis=0, return_inverse=True)
    return text(f"{len(points)}\n#{titles}", points) + text("24\n#s g t", index.reshape(2, -1).T + 1, T)


@pytest.mark.parametrize("titles", ["x y", "x y z"])
@pytest.mark.parametrize(
    ("sources", "receivers", "axis"),
    [
        (np.c_[SX, HILL[:, 2] - 2], HILL[:, [3, 5]], 2),  # buried shots
        (MAP[:, [0, 2]], MAP[:, [3, 5]], 2),
        (MAP[:, :2], MAP[:, 3:5], 1),
        (np.c_[SX, 0 * SX + 15], np.c_[CHANNEL // 2 * 20, CHANNEL % 2 * 30], 1),  # two lines of receivers
        (np.c_[0 * SX + 35, SX - 30], np.c_[GX, 0 * GX], 1),  # a cross-spread
    ],
)
def test_sgt_tells_elevations_from_northings(sources, receivers, axis, titles, caplog):
    ends = [np.c_[end, 0 * T][:, : len(titles.split())] for end in (sources, receivers)]
    np.testing.assert_allclose(table(sgt(*ends, titles))[:, [0, axis, 3, 3 + axis]], np.c_[sources, receivers])
    assert not caplog.text


@pytest.mark.parametrize(("slope", "axis", "other"), [(0.75, 2, "x,y"), (1.5, 1, "x,z")])
def test_sgt_says_when_it_guesses(slope, axis, other, caplog):
    content = sgt(np.c_[SX, slope * SX], np.c_[GX, slope * GX], "x y")
    np.testing.assert_allclose(table(content)[:, axis], slope * SX)
    assert f"unless listcolumns={other}" in caplog.text
    np.testing.assert_allclose(table(content, point_columns=other)[:, 3 - axis], slope * SX)
