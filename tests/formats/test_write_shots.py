"""What sfwriteshots writes, as other programs read it."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import segyio

from formats_support import SAMPLES
from rsfinv import Axis, InputError
from rsfinv import rsfio as rsf
from rsfinv.formats import read_shots, write_segy
from rsfinv.formats.shots.cubeheaders import CubeHeaders
from rsfinv.formats.shots.headers import HIGHEST, KEY, LOWEST, scaled
from rsfinv.formats.shots.segywriter import SegyWriter, ibm_words
from support import needs_madagascar, refused, run

TIME = Axis(5, -0.01, 0.002, "Time", "s")


def random_headers():
    headers = np.random.default_rng(0).integers(LOWEST, HIGHEST, (3, 91), endpoint=True).astype(np.int32)
    for key, value in {"ns": 5, "dt": 2000, "delrt": [-10, 0, 4], "tscalar": 1, "year": 0, "trid": 1}.items():
        headers[:, KEY[key]] = value
    return headers


def written(headers, time=TIME, options=""):
    rsf.write("traces.rsf", SAMPLES, [time])
    rsf.write("head.rsf", headers)
    done = run(f"sfwriteshots < traces.rsf tfile=head.rsf tape=out.sgy {options}")
    assert done.stdout == done.stderr == ""
    return read_shots("out.sgy")


@pytest.mark.parametrize("sample_format", [1, 5])
def test_segyio_and_obspy_read_it_back(sample_format):
    headers = random_headers()
    shots = written(headers, options=f"format={sample_format} title='Görlitz\nC40 END'")
    np.testing.assert_array_equal(shots.headers, headers)
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], SAMPLES)
        np.testing.assert_array_equal(file.samples, [-10, -8, -6, -4, -2])
        np.testing.assert_array_equal(file.attributes(segyio.su.gy)[:], headers[:, KEY["gy"]])
        assert file.text[0][320:400].decode().rstrip() == "C 5 G?rlitz?C40 END"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        from obspy.io.segy.segy import _read_segy
    traces = _read_segy("out.sgy").traces
    np.testing.assert_array_equal([trace.data for trace in traces], SAMPLES)
    assert [trace.header.group_coordinate_y for trace in traces] == headers[:, KEY["gy"]].tolist()


@needs_madagascar
def test_sfsegyread_reads_it_back():
    written(random_headers())
    run("sfsegyread tape=out.sgy tfile=again.rsf > back.rsf")
    np.testing.assert_array_equal(rsf.read("again.rsf")[0], random_headers())
    np.testing.assert_array_equal(rsf.read("back.rsf")[0], SAMPLES)
    assert rsf.read("back.rsf")[1][0] == TIME


def test_ibm_floats_are_the_nearest():
    values = (np.random.default_rng(0).normal(size=5000) * np.geomspace(1e-30, 1e30, 5000)).astype(np.float32)
    values = np.r_[values, np.nextafter(np.float32([1, 2, 8, 16]), np.float32(0))]
    back = segyio.tools.native(ibm_words(values).astype(">u4").view(np.float32))
    np.testing.assert_allclose(back, values, rtol=2**-21)


def test_a_window_in_time_moves_delrt():
    headers = np.zeros((3, 91), np.int32)
    headers[:, KEY["delrt"]], headers[:, KEY["sstat"]] = [0, 0, 8], 12
    shots = written(headers[:, :71].astype(np.float32), Axis(5, 100.5, 0.5, "Time", "ms"))
    assert scaled(shots.headers, "delrt").tolist() == [100.5, 100.5, 108.5]
    assert (scaled(shots.headers, "sstat")[0], shots["dt"][0], shots["ns"][0]) == (12, 500, 5)


def test_a_value_that_does_not_fit_leaves_no_file():
    headers = random_headers()
    headers[2, KEY["tstat"]] = 40000
    rsf.write("traces.rsf", SAMPLES, [TIME])
    rsf.write("head.rsf", headers)
    assert "tstat=40000 in trace 3 does not fit" in refused("sfwriteshots < traces.rsf tfile=head.rsf tape=out.sgy")
    rsf.write("head.rsf", headers[:2])
    assert "2 trace headers, and there are 3" in refused("sfwriteshots < traces.rsf tfile=head.rsf tape=out.sgy")
    for time, cause in [
        (Axis(5, 40, 0.002), "delrt=40000"),
        (Axis(5, 0, 0.04), "40000 us"),
        (Axis(5, 0, 62.5e-6), "62.5"),
    ]:
        with pytest.raises(InputError, match=f"{cause}.* does not fit"):
            write_segy("out.sgy", SAMPLES, time)
    with pytest.raises(InputError, match="n1=40000 does not fit"):
        SegyWriter(Axis(40000, 0, 0.001))
    assert not Path("out.sgy").exists()


def test_revision_2_holds_any_sampling():
    time = Axis(70000, 0, 62.5e-6, "Time", "s")
    writer, traces = SegyWriter(time, revision=2), np.resize(SAMPLES, (2, 70000))
    Path("out.sgy").write_bytes(writer.file_header(2, 2, "m") + writer.traces(np.zeros((2, 91), np.int32), traces))
    shots = read_shots("out.sgy")
    assert shots.time == time and (shots.traces == traces).all()


def test_a_depth_image_with_no_headers():
    image = np.random.default_rng(0).normal(size=(4, 3, 6)).astype(np.float32)
    axes = [
        Axis(6, 0.1, 0.0125, "Depth", "km"),
        Axis(3, 0, 0.02, "Ray parameter", "s/km"),
        Axis(4, 1.5, 0.025, "", "km"),
    ]
    rsf.write("image.rsf", image, axes, elev0=0.5)
    assert not run("sfwriteshots < image.rsf tape=out.sgy").stderr
    with segyio.open("out.sgy") as file:
        np.testing.assert_array_equal(segyio.tools.cube(file)[0], image)
        np.testing.assert_array_equal(file.samples, 100 + 12.5 * np.arange(6))
        assert file.offsets.tolist() == [0, 20, 40] and b"us/m" in file.text[0] and b"elevation 0.5 km" in file.text[0]
    shots = read_shots("out.sgy")
    assert scaled(shots.headers, "cdpx")[::3].tolist() == [1500, 1525, 1550, 1575] and shots["cdp"][3] == 2


@pytest.mark.parametrize(
    ("labels", "last"),
    [(("Offset", "Shot"), (150, 130)), (("Receiver", "Shot"), (150, -20)), (("Half-offset", "Midpoint"), (170, 130))],
)
def test_a_cube_with_no_headers(labels, last):
    cube = CubeHeaders([Axis(3, 0, -10, labels[0], "m"), Axis(2, 0.1, 0.05, labels[1], "km")], "m", is_image=False)
    (headers,) = cube.blocks(start=0)
    assert (scaled(headers, "sx")[-1], scaled(headers, "gx")[-1]) == last
    assert headers[-1, KEY["offset"]] == last[1] - last[0]
