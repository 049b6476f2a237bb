"""Every format of picks reads the same, however it was saved."""

from pathlib import Path

import numpy as np
import pytest

from rsfinv import InputError
from rsfinv import rsfio as rsf
from rsfinv.formats.pickfiles import read_picks
from rsfinv.formats.pickwriters import csv_text, sgt_text
from rsfinv.formats.sheet import Sheet
from statics_support import headers
from support import SHARED, needs_shared, refused, run

PICKS = np.array([[0, 10.5, 0.0125], [0, 21, 0.02], [21, 0, 0.0205], [21, 10.5, 0.013]])
FILES = {
    "columns": "0 10.5 0.0125\n0 21 0.02\n21 0 0.0205\n21 10.5 0.013\n",
    "heading": "t_ms line gx sx\n12.5 A 10.5 0\n20 A 21 0\n20.5 A 0 21\n13 B 10.5 21\n",
    "units row": "sx offset time\nm m ms\n0 10.5 12.5\n0 21 20\n21 -21 20.5\n21 -10.5 13\n",
    "sgt": "3 #points\n#x y\n0 5\n10.5 6\n21 7\n4 #picks\n#g s t\n2 1 0.0125\n3 1 0.02\n1 3 0.0205\n2 3 0.013\n0\n",
    "vs": "1996 0 3.0\n0 2 10.5\n0 2 0.0\n10.5 12.5 1\n21 20 1\n21 2 0.0\n0 20.5 1\n10.5 13 1\n0 0\n0\n0 0\n",
}
SAVINGS = {
    "plain": lambda text: text.encode(),
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 and tabs": lambda text: text.replace(" ", "\t").encode("utf-16"),
    "commas": lambda text: text.replace(" ", ", ").encode(),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "semicolons": lambda text: ("sep=;\n" + text.replace(" ", ";").replace(".", ",").replace("\n", ";;\n")).encode(),
    "quoted": lambda text: ('"' + text.replace(".", ",").replace(" ", '","').replace("\n", '"\n"') + '"').encode(),
    "title": lambda text: f"Linie 12, G\xf6rlitz 2019\n\n{text}".encode("cp1252"),
    "capitals and blanks": lambda text: text.upper().replace("\n", " \n\n  ").encode(),
    "unicode minus": lambda text: text.replace("-", "\N{MINUS SIGN}").encode(),
}


def table(raw, decimal=None, **options):
    picks = read_picks(Sheet(raw, "picks", decimal), **options).timed("picks").in_seconds("picks", None)
    return np.c_[picks.sources[:, 0], picks.receivers[:, 0], picks.times]


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("kind", FILES)
def test_formats_and_savings(kind, saving):
    np.testing.assert_allclose(table(SAVINGS[saving](FILES[kind])), PICKS)


def test_missing_picks_are_counted(caplog):
    text = "Source X (m),Receiver X (m),First break [ms]\n0,10.5,12.5\n0,1,\n0,2,NaN\n0,3,-1\n0,4,0\n0,5,#N/A\n"
    np.testing.assert_allclose(table(text.encode()), PICKS[:1])
    assert "dropped 5 of 6" in caplog.text


def test_sgt_with_units_and_unnamed_columns():
    text = b"2\n# z/m x/mm\n5 0\n6 10500\n1\n# s g t/ms\n1 2 12.5 0.5\n"
    np.testing.assert_allclose(table(text), PICKS[:1])


def test_thousands():
    for text in ("1.200,5;2.400;0,5", '"1,200.5","2,400",0.5', "1 200,5;2 400;0,5"):
        np.testing.assert_allclose(table(text.encode()), [[1200.5, 2400, 0.5]])
    np.testing.assert_allclose(table(b"1,200;2,400;500", decimal="."), [[1200, 2400, 0.5]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FILES["sgt"].replace("3 #", "4 #"), "line 1: the count of points is 4, and 3 rows follow"),
        (FILES["sgt"].replace("4 #", "3 #"), "line 6: the count of picks is 3, and 4 rows follow"),
        (FILES["sgt"].replace("3 1 0.02", "4 1 0.02"), "line 9: receiver 4 is not in 1 to 3"),
        (FILES["vs"].replace("0 2 0.0", "0 1 0.0"), "line 3: the count of this shot's picks is 1"),
        (FILES["vs"].replace("0 2 10.5", "0 3 10.5"), "line 2: the count of shots is 3"),
        (FILES["vs"].replace("0 2 10.5", "0 1 10.5"), "line 2: the count of shots is 1, and more follow"),
        (FILES["columns"].replace("0.02\n", "O.02\n"), "line 2: expected t in column 3, found 'O.02'"),
        (FILES["columns"].replace("0.02\n", "\n"), "line 2: expected t in column 3, found nothing"),
        (FILES["columns"].replace("0.02\n", "0.02 7\n"), "line 2: 4 columns, where 3"),
        ("sx gx t\n0 about10 0.1\n0 20 0.2", "line 2: expected gx in column 2"),
        ("0 1O 0.1\n0 20 0.2", "line 1: expected gx in column 2"),
        ("0 10 0.1 3\n", "4 columns and no heading"),
        ("sx gx t time\n0 1 2 3", "two columns are t"),
        ("sp,offset,t\n0,10,12", "no column is known as gx"),  # found by fuzzing
        ("sx gy t\n0 1 2", "no column is known as gx"),
        ("1,200;2,400;500", "give decimal="),
        ("0 2 1.1\n0 3 1.5", "may be s or ms"),
        ("1 2 0.006 0.005 0.007", "PyRefra"),
        ("PK\x03\x04", "workbook"),
        ("picks\n", "no row of numbers"),
        ("\n", "is empty"),
        ("sx,gx,t\n0,#DIV/0!,12.5\n0,20,17.5", "line 2: expected gx in column 2, found 'DIV/0!'"),
        ("1\ns 0.0 0.0 3\nr 0.5 0.0 0 0.31 0.01", "line 2: a file that begins with a count is read as .sgt"),
        ("FFID,Channel,Time (ms)\n101,1,25", "give head="),
        ("Shot No  Receiver No  Time\n1 2 0.02", "give head="),
        ("shot_lat,shot_lon,rec_lat,rec_lon,t\n50.1,8.2,50.2,8.2,0.1", "latitudes and longitudes"),
        ("sx (deg),gx (deg),t\n8.2,8.3,0.1", "sx is in degrees"),
        ("sx (km),offset,t\n1,10,0.1", "offset states no unit"),
        ("sx,gx,Pick (samples)\n0,10,51", "times in samples"),
        ("sx,gx,pick_sample\n0,10,51", "times in samples"),
        ("sx,gx,t (0.1 ms)\n0,10,51", "the picks are in 0.1 ms"),
        ("sx,gx,t (min)\n0,10,51", "the picks are in min"),
        ("1 " * 6000, "line 1: longer than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        table(text.encode())


def test_pyrefra_finds_its_station_lists():
    Path("line").mkdir()
    Path("line/shots.geo").write_text("1\t0.\t0\t0\n7\t21\t0\t0\n")
    Path("line/receivers.geo").write_text("1 0 0 0\n2 10.5 0 0\n3 21 0 0\n")
    rows = zip((1, 1, 7, 7), (2, 3, 1, 2), PICKS[:, 2], strict=True)
    Path("line/picks.dat").write_text("".join(f"{s} {g} {t} {t - 0.001} {t + 0.001}\n" for s, g, t in rows))
    run("sfreadpicks < line/picks.dat > a.rsf")
    run("cat line/picks.dat | sfreadpicks shots=line/shots.geo receivers=line/receivers.geo > b.rsf")
    for name in ("a.rsf", "b.rsf"):
        np.testing.assert_allclose(rsf.read(name)[0], PICKS)
    assert "give shots=" in refused("cd line; cat picks.dat | sfreadpicks > c.rsf")  # they may be another line's


def test_records_and_channels_in_map_coordinates():
    ends = (np.c_[PICKS[:, side] + 700_000, np.full(4, 6_000_000.25), np.full(4, 40)] for side in (0, 1))
    rsf.write("head.rsf", headers(*ends, scalco=-100, fldr=[8, 8, 9, 9], tracf=[1, 2, 1, 2]))
    Path("picks.csv").write_text("9,2,x,13\n8,1,x,12.5\n")
    run("sfreadpicks < picks.csv head=head.rsf columns=shot,receiver,-,t tunit=ms > picks.rsf")
    file = rsf.Input(path="picks.rsf")
    assert (file.number("xorigin"), file.number("yorigin")) == (7e5, 6e6)
    np.testing.assert_allclose(file.read()[0], [21, 0.25, 40, 10.5, 0.25, 40, 0.013])
    assert "line 1: record 7, channel 1 is not in" in refused("echo 7 1 0.1 | sfreadpicks head=head.rsf > out.rsf")
    rsf.write("times.rsf", PICKS[:, 2])
    run("sfreadpicks < times.rsf head=head.rsf > picks.rsf")
    np.testing.assert_allclose(rsf.read("picks.rsf")[0][:, -1], PICKS[:, 2])
    assert "add head=" in refused("sfreadpicks < times.rsf > out.rsf")


@pytest.mark.parametrize("area", [False, True])
@pytest.mark.parametrize("relief", [0, 8])
@pytest.mark.parametrize("writer", [sgt_text, csv_text])
def test_our_own_text_reads_back(writer, relief, area, caplog):
    """Slopes and northings that would be misjudged, did the file not say which is which."""
    points = np.c_[[0, 5, 10.25], area * np.array([100, 100.5, 101]), relief * np.arange(3)]
    sources, receivers, times = points[[0, 0, 2, 2]], points[[1, 2, 0, 1]], np.array([0.0123456, 0, 0.02, 0.011])
    picks = read_picks(Sheet(writer(sources, receivers, times, times / 10).encode(), "picks"))
    found = np.c_[picks.sources, picks.receivers, picks.times]
    np.testing.assert_array_equal(found, np.c_[sources, receivers, times][times > 0])
    assert not caplog.text


@needs_shared
@pytest.mark.parametrize(
    ("name", "shape", "first"),
    [
        ("picks_gimli/koenigsee.sgt", (714, 7), [-4.5, 0, 0.9, 2, 0, -0.4, 0.00455]),
        ("picks_gimli/example_61shots.sgt", (4645, 7), [0, 0, 40.9, 0, 0, 40.9, 0.003]),
        ("picks_schilthorn/rst.data", (595, 7), [-1.9, 0, -1.27, 0, 0, -0.98, 0.00114]),
        ("picks_pyrefra/picks.dat", (1838, 3), [0, 0.94, 0.00612]),
    ],
)
def test_field_files(name, shape, first):
    run(f"sfreadpicks < '{SHARED}/field/{name}' > picks.rsf")
    values = rsf.read("picks.rsf")[0]
    assert values.shape == shape
    np.testing.assert_allclose(values[0], first, rtol=1e-6)
