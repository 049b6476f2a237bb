"""Positions from station lists, elevation profiles and SPS files."""

import re
from pathlib import Path

import numpy as np
import pytest

from formats_support import saved, seg2_bytes, segy_bytes, sps_point, sps_relation
from rsfinv import InputError
from rsfinv import rsfio as rsf
from rsfinv.formats import Options, read_shots
from rsfinv.formats.sheet import Sheet
from rsfinv.formats.stationfiles import read_station_lists
from support import ROOT, SHARED, needs_shared, run

MAP = [[431200.25, 5612300.5, 101.5], [431206.25, 5612308.5, 102], [431212.25, 5612316.5, 104]]
PROFILE = [[0, 0, 101.5], [10, 0, 102], [20, 0, 104]]
FLAT = [[0, 0, 0], [10, 0, 0], [20, 0, 0]]


def listed(heading, row, points):
    return heading + "\n" + "".join(row.format(n=n, x=x, y=y, z=z) + "\n" for n, (x, y, z) in enumerate(points, 1))


def stations(text, columns=None):
    return read_station_lists([Sheet(text.encode(), "list")], columns)[0]


def survey(count=6, shots=None, receivers=None, options=None, **keys):
    """Two records of three channels, unless the keys say otherwise."""
    keys = {"fldr": np.arange(count) // 3 + 11, "tracf": np.arange(count) % 3 + 1} | keys
    lists = {name: saved(name, text) for name, text in (("shots", shots), ("receivers", receivers)) if text}
    return read_shots(saved("a.sgy", segy_bytes(np.ones((count, 4)), **keys)), Options(**lists, **(options or {})))


@pytest.mark.parametrize(
    ("heading", "row", "points"),
    [
        ("", "{n} {x} {y} {z}", MAP),
        ("", "{x} {y} {z}", MAP),
        ("", "G{n},{x},{y},{z},peg", MAP),
        ("", "100 {n} {x} {y} {z} 0.02", MAP),
        ("Point;Northing;Easting;Elev (m a.s.l.);Code", "P{n};{y};{x};{z};geophone", MAP),
        ("Station #,E,N,H", "{n},{x},{y},{z}", MAP),
        ("Lat,Lon,UTM_X,UTM_Y,Altitude", "50.1,8.2,{x},{y},{z}", MAP),
        ("Rec No   Rec X   Rec Y   Rec Elev", "{n} {x} {y} {z}", MAP),
        ("", "{n} {x} {y} {z}", PROFILE),
        ("", "{x} {y} {z}", PROFILE),
        ("", "{x} {z}", PROFILE),
        ("", "7 {n} {x} {y} {z}", PROFILE),
        ("# x z", "{x} {z}", PROFILE),
        ("station,x,elevation", "{n},{x},{z}", PROFILE),
        ("Elevation\tDistance (m)\tN", "{z}\t{x}\t{n}", PROFILE),
        ("Line 3, 2021\nchainage height", "{x} {z}", PROFILE),
        ("", "{n} {x}", FLAT),
        ("", "{x}", FLAT),
        ("", "{n} {x} {y}", [[0, 0, 0], [0, 10, 0], [0, 20, 0]]),
        ("", "{x} {z}", [[1, 0, 100.2], [2, 0, 100.3], [3, 0, 100.5]]),
    ],
)
def test_lists_as_people_save_them(heading, row, points, caplog):
    np.testing.assert_array_equal(stations(listed(heading, row, points)).positions, points)
    assert not caplog.text


def test_wrapped_cells_padding_and_totals():
    text = 'name,x,"elevation\n(ft)",note\nG1,0,5,"by the\nroad"\nG2,3,6,peg\0\nTotal,3,11\n\0\0'
    assert stations(text).positions.tolist() == [[0, 0, 5], [3, 0, 6]] and stations(text).length_unit == "ft"


def test_a_guess_between_y_and_elevation_is_said_and_is_one_for_both_lists(caplog):
    sheets = [Sheet(text.encode(), "list") for text in ("1 5 101.7", listed("", "{n} {x} {z}", PROFILE))]
    shots, receivers = read_station_lists(sheets)
    assert shots.positions.tolist() == [[5, 0, 101.7]] and receivers.positions.tolist() == PROFILE
    assert "read as the elevation" in caplog.text
    assert read_station_lists(sheets, "station,x,y")[0].positions.tolist() == [[5, 101.7, 0]]


def test_a_column_that_may_be_the_elevation_is_not_dropped_in_silence(caplog):
    assert stations(listed("station,x,Cota", "{n},{x},{z}", PROFILE)).positions.tolist() == FLAT
    assert "the column 'Cota' is not read" in caplog.text


def test_units_of_lists():
    found = stations("x (km),elevation (ft),uphole (s)\n0.01,100,0.02\n")
    np.testing.assert_allclose([*found.positions[0], *found.columns["uphole"]], [10, 0, 30.48, 20])
    assert (found.length_unit, stations("x_ft,z\n10,100\n").length_unit) == ("m", "ft")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station,latitude,longitude\n1,50.1,8.2", "latitudes and longitudes"),
        ("1 8.20011 50.10022 300\n2 8.20015 50.10027 301", "latitudes and longitudes"),
        ("name,x,z\nG1,,5\nG2,3,5\nG3,6,5", "line 2: expected x in column 2"),  # never skipped as a title
        ("G1,about 0,5\nG2,3,5\nG3,6,5", "line 1: expected a number in column 2"),
        ("station,elevation\n1,100", "no column is known as x"),
        ("x,z\n0,100\n5,-9999", "line 3: -9999 is no elevation"),
        ("x,z\n0,100\n5,", "line 3: expected z in column 2"),
        ("1 2 3 4 5 6\n2 3 4 5 6 7", "6 columns and no heading"),
    ],
)
def test_lists_that_cannot_be_used(text, cause):
    with pytest.raises(InputError, match=cause):
        stations(text)


@pytest.mark.parametrize(
    "keys",
    [{}, {"fldr": 0}, {"fldr": range(6)}, {"tracf": range(1, 7)}, {"fldr": 0, "tracf": 0, "ep": [1, 1, 1, 2, 2, 2]}],
    ids=str,
)
def test_one_file_of_many_records(keys, caplog):
    row = "{n} {x} {y} {z}"
    shots = survey(6, listed("", row, MAP[::2]), listed("", row, MAP), **keys)
    np.testing.assert_allclose(shots.table.sources, np.repeat(MAP[::2], 3, axis=0), rtol=0, atol=1e-6)
    np.testing.assert_allclose(shots.table.receivers, MAP * 2, rtol=0, atol=1e-6)
    assert shots["offset"].tolist() == [0, 10, 20, -20, -10, 0] and not caplog.text


def test_traces_sorted_by_receiver():
    shots = survey(6, "0\n50", "10\n20\n30", fldr=[12, 11] * 3, tracf=[3, 3, 2, 2, 1, 1])
    assert shots["offset"].tolist() == [-20, 30, -30, 20, -40, 10]


@pytest.mark.parametrize("tracf", [[1, 1, 2], [1, 2, 3], [-1, 1, 2]])
def test_auxiliary_traces_take_no_row(tracf):
    shots = survey(6, "5\n6", "10\n20", trid=[4, 1, 1] * 2, tracf=tracf * 2)
    assert (shots["gx"] / 100).tolist() == [0, 10, 20] * 2 and shots["trid"].tolist() == [4, 1, 1] * 2


def test_lists_by_record_number_and_by_trace():
    shots = survey(6, "FFID,x,depth,uphole\n13,9,1,1\n12,50,6,12.5\n11,0,5,10", "10\n20\n30\n60\n70\n80")
    np.testing.assert_allclose(shots.table.offsets, [10, 20, 30] * 2)
    np.testing.assert_allclose([shots.table.source_depth[3], shots.table.uphole_time[3]], [6, 0.0125])


def test_values_under_a_new_scalar_keep_their_meaning():
    shots = survey(6, None, "x,z\n0.25,7.5\n1,8\n2,9", sx=3, cdpx=4, scalco=10, sdepth=55, scalel=-10)
    assert [shots[key][0] for key in ("scalco", "sx", "cdpx", "gx", "sdepth")] == [-100, 3000, 4000, 25, 550]


def test_one_list_takes_the_unit_of_the_files():
    shots = survey(3, None, "x (m)\n3.048\n6.096\n9.144", binary={"unit": 2}, sx=5)
    assert shots.length_unit == "ft" and shots.table.offsets.tolist() == [5, 15, 25]


def test_lists_of_the_wrong_length(caplog):
    with pytest.raises(InputError, match="shots has 1 row, and there are 2 records"):
        survey(6, "5")
    with pytest.raises(InputError, match="receivers has 2 rows, and the records have 3 channels"):
        survey(6, None, "5\n10")
    survey(6, "0\n5\n10", "0\n5\n10\n15")
    assert "shots has 3 rows, and there are 2 records" in caplog.text and "wrong if the spread moved" in caplog.text


def test_topography_at_distances_along_the_line():
    text = "0 431200 5612300 100\n10 431206 5612308 102\n20 431216 5612308 101\n"
    table = survey(3, options={"topography": saved("topo", text)}, sx=-5, gx=[0, 5, 25]).table
    np.testing.assert_allclose(table.sources[0] - [431200, 5612300, 0], [-3, -4, 100], atol=1e-6)
    np.testing.assert_allclose(table.receivers - [431200, 5612300, 0], [[0, 0, 100], [3, 4, 101], [21, 8, 101]])
    table = survey(3, options={"topography": saved("topo", "10 102\n0 100\n")}, gx=[0, 5, 10]).table
    assert table.receivers.tolist() == [[0, 0, 100], [5, 0, 101], [10, 0, 102]]
    with pytest.raises(InputError, match="covers distances 0 to 10, and a trace has gx=500"):
        survey(3, options={"topography": "topo"}, gx=500)


def write_sps(revision):
    """Two receiver lines. Record 12 is a shot point drilled again, whose second line runs backward."""
    heading = "H00 SPS format version num.     SPS 2.1\nH26 a remark\n"
    points = [(1, 431200.5, -12, 0), (2, 431203.5, -14, 9.5)]
    saved(
        "a.s01",
        heading + "".join(sps_point("S", 5, 101, x, 5612350, 99, revision, i, s, d, 8) for i, x, s, d in points),
    )
    grid = [(line, point) for line in (1, 2) for point in (21, 22, 23)]
    saved("a.r01", "".join(sps_point("R", j, i, 431000 + 10 * i, 5612200 + 100 * j, i, revision) for j, i in grid))
    return [
        sps_relation(11, 5, 101, (1, 2), 1, (21, 22), revision),
        sps_relation(11, 5, 101, (3, 4), 2, (21, 23), revision),
        sps_relation(12, 5, 101, (1, 1), 1, (23, 23), revision, index=2),
        sps_relation(12, 5, 101, (2, 4), 2, (23, 21), revision, index=2),
    ]


def sps_survey(rows, *more, **options):
    saved("a.x01", "".join(rows))
    keys = {"fldr": [12] * 5 + [11] * 5, "tracf": [1, 1, 2, 3, 4] * 2, "trid": [6, 1, 1, 1, 1] * 2}
    options = options if more else {"shots": "a.s01", "receivers": "a.r01"} | options
    return read_shots([saved("a.sgy", segy_bytes(np.ones((10, 4)), **keys)), *more], Options(**options))


@pytest.mark.parametrize("revision", [0, 2.1])
def test_sps_in_three_dimensions(revision, caplog):
    relations = write_sps(revision)
    shots = sps_survey(relations, "a.x01", "a.r01", "a.s01")
    table = shots.table[shots.table.live]
    wanted = [[230, 300], [230, 400], [220, 400], [210, 400], [210, 300], [220, 300], [210, 400], [230, 400]]
    np.testing.assert_allclose(table.receivers[:, :2] - [431000, 5612000], wanted)
    np.testing.assert_allclose(table.sources[::4], [[431203.5, 5612350, 99], [431200.5, 5612350, 99]], rtol=1e-12)
    assert [shots[key][1] for key in ("sstat", "sut", "sdepth", "ep", "gelev")] == [-14, 8, 950, 101, 2300]
    assert (shots["offset"][shots.table.live] > 0).all() and not caplog.text
    for options in ({}, {"relations": saved("other.txt", "".join(relations))}):
        np.testing.assert_array_equal(sps_survey(relations[: 1 if options else 4], **options).headers, shots.headers)


def test_sps_that_does_not_fit_the_traces(caplog):
    relations = write_sps(2.1)
    assert sps_survey(relations[1:])["trid"].tolist() == [6, 1, 1, 1, 1, 6, 2, 2, 1, 1]
    assert "no relation for 2 of 8 seismic traces, the first with fldr=11 tracf=1" in caplog.text
    faults = {
        "no relation for 6 of 8": relations[:1],
        "line 1: point 24 of line 1, index 1, is not among the 6 of a.r01": [relations[0].replace("22.00", "24.00")],
        "line 5: record 11, channel 1, is in an earlier": [*relations, relations[0].replace("22.00", "23.00")],
        "line 2: expected the SPS field last receiver in columns 70 to 79": [relations[0], relations[1][:65]],
    }
    for cause, rows in faults.items():
        with pytest.raises(InputError, match=cause):
            sps_survey(rows)


@needs_shared
def test_the_poland_line():
    folder = SHARED / "field/land_poland2d"
    traces = np.load(folder / "ffid_231_receiver_only.npy")
    options = Options(shots=folder / "Line_001.SPS", receivers=folder / "Line_001.RPS")
    shots = read_shots(saved("231.sgy", segy_bytes(traces, fldr=231)), options)
    along = np.load(folder / "stage_08_offsets_m.npy")  # the shot stood some 70 m off the line
    np.testing.assert_allclose(shots["offset"][abs(along) > 1000], along[abs(along) > 1000], rtol=0.005)
    assert (shots["ep"][0], shots["sstat"][0], shots["gstat"][0], shots["gy"][0]) == (701, -50, -48, 383786760)


@needs_shared
def test_a_roll_along_line_with_map_coordinates():
    folder = SHARED / "field/land_refrapy"
    table = read_shots(folder / "3.dat", Options(topography=folder / "field_example_02_coordinates.txt")).table
    np.testing.assert_allclose(table.receivers[1], [566249.807, 7632627.378, 605.464], rtol=0, atol=0.006)
    np.testing.assert_allclose(table.offsets, np.abs(5 * np.arange(24) - 27.5), rtol=0.03, atol=0.1)


def test_the_commands_of_the_manual():
    page = (ROOT / "docs/formats.md").read_text()
    Path("shots").mkdir()
    for name in ("1.seg2", "2.seg2", "1.dat", "2.dat"):
        saved(name, seg2_bytes(RECEIVER_LOCATION=["0", "5", "10"]))
    for name in ("shots.geo", "receivers.geo", "coordinates.txt"):
        saved(name, listed("", "{n}0 {x} {y} {z}", MAP))
    saved("shots/a.sgy", segy_bytes(gx=5)), saved("lidar.txt", "0 100 0\n9.9 101 10\n")
    saved("line.sps", sps_point("S", 1, 1, 431200, 5612300, 50))
    saved("line.rps", "".join(sps_point("R", 1, n, 431200 + 10 * n, 5612300, 50) for n in (1, 2, 3)))
    saved("line.xps", "".join(sps_relation(record, 1, 1, (1, 3), 1, (1, 3)) for record in (1, 2)))
    run("set -e\n" + "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)))
    assert rsf.read("headers.rsf")[0][:, 11].tolist() == [10, 20, 30] * 2
