"""SEG-Y, SU and SEG-2, as recorders write them."""

import gzip
import importlib.util
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import segyio

from formats_support import SAMPLES, saved, seg2_bytes, segy_bytes, su_bytes
from rsfinv import Axis, InputError
from rsfinv import rsfio as rsf
from rsfinv.formats import Options, read_shots, write_segy
from rsfinv.formats.shots.survey import Survey
from support import SHARED, needs_madagascar, needs_shared, refused, run

KEYS = {"sx": -1250, "gx": [10, 20, 2**31 - 1], "scalco": -100, "delrt": -10}
OBSPY = Path(importlib.util.find_spec("obspy").origin).parent / "io"
END = "((SEG: EndText))".ljust(3200)


def read(raw, **options):
    return read_shots(saved("file.dat", raw), Options(**options))


def assert_as_written(shots):
    np.testing.assert_array_equal(shots.traces, SAMPLES)
    assert shots.time == Axis(5, -0.01, 0.002, "Time", "s")
    for name, value in KEYS.items():
        np.testing.assert_array_equal(shots[name], np.broadcast_to(value, 3))


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("kind", ["ibm", "i4", "i2", "f4", "f8", "i3", "i1"])
def test_sample_formats_in_either_byte_order(kind, order, caplog):
    assert_as_written(read(segy_bytes(order=order, kind=kind, **KEYS)))
    assert not caplog.text


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("samples", [5, 257, 1000])
def test_su(order, samples):
    """257 reads the same in both byte orders, and 1000 samples reach the place of SEG-Y's format code."""
    traces = np.resize(SAMPLES, (3, samples))
    shots = read(su_bytes(traces, order, **KEYS))
    np.testing.assert_array_equal(shots.traces, traces)
    assert (shots.time.d, shots["sx"][0]) == (0.002, -1250)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize(
    "oddity",
    [
        {"binary": {"ns": 0, "dt": 0}},
        {"binary": {"ns": 6000}},
        {"binary": {"ns": 135}},  # which would make one whole trace of the file
        {"ns": 0, "dt": 0},
        {"ns": 6000},
        {"binary": {"text_headers": 2, "revision": 1}, "between": b" " * 6400},
        {"binary": {"text_headers": -1, "revision": 1}, "between": b" " * 3200 + END.encode("cp037")},
        {"binary": {"text_headers": 8224}},  # blanks, in bytes that revision 0 leaves free
        {"binary": {"revision": 2, "extra_headers": 1, "extended_dt": 2000.0, "dt": 0}, "padding": 240},
        {"binary": {"revision": 2, "extra_headers": 1}},  # the most that a trace may have, and these have none
        {"tscalar": 8224},
    ],
    ids=str,
)
def test_headers_that_are_wrong_or_unusual(oddity, order):
    assert_as_written(read(segy_bytes(order=order, **oddity, **KEYS)))


def test_ibm_fractions_that_are_not_normalized():
    raw = segy_bytes(kind="ibm", **KEYS)
    assert_as_written(read(raw.replace(b"\x41\x30\0\0", b"\x42\x03\0\0").replace(b"\xc1\x20\0\0", b"\xc4\0\2\0")))


def test_trailers_and_padding():
    assert_as_written(read(segy_bytes(**KEYS) + bytes(100)))
    assert_as_written(read(segy_bytes(binary={"revision": 2, "trailers": 1}, **KEYS) + END.encode()))


def test_files_of_all_formats_come_in_the_order_given():
    files = [saved("b", su_bytes(2 * SAMPLES)), saved("a=1", seg2_bytes(3 * SAMPLES)), saved("c", segy_bytes(gx=5))]
    report = run(f"sfreadshots {' '.join(files)} tfile=head.rsf > out.rsf").stderr
    np.testing.assert_array_equal(rsf.read("out.rsf")[0], np.r_[2 * SAMPLES, 3 * SAMPLES, SAMPLES])
    assert rsf.read("head.rsf")[0].shape == (9, 91)
    assert "1 SU file, 1 SEG-2 file, 1 SEG-Y file: 3 records of 3 channels, 9 traces" in report
    assert "5 samples at 2 ms" in report and "receivers: x 0 to 5," in report and "warning" not in report


def test_dead_traces_are_counted_and_nan_is_marked_dead(caplog):
    traces = np.r_[SAMPLES, 0 * SAMPLES[:1], [[1, np.nan, 1, 1, 1]]]
    survey = Survey([Path(saved("a", segy_bytes(traces, trid=[2, 4, 1, 1, 1], gx=5)))], Options())
    ((headers, found),) = survey.blocks()
    assert headers[:, 7].tolist() == [2, 4, 1, 1, 2] and not found[4].any()
    assert "2 dead, 1 all zero, 1 auxiliary" in survey.report()[0] and "NaN" in caplog.text


def test_t0_keeps_fractions_of_a_millisecond_and_the_other_times():
    shots = read(segy_bytes(sut=25, delrt=200, gx=5), t0=-0.01225)
    assert (shots.time.o, shots["delrt"][0], shots["sut"][0], shots["tscalar"][0]) == (-0.01225, -1225, 2500, -100)
    np.testing.assert_allclose([shots.table.uphole_time[0], shots.table.delay[0]], [0.025, 0])


def test_each_file_keeps_its_own_start():
    shots = read_shots([saved("a", segy_bytes(gx=5, delrt=-100, tscalar=-10)), saved("b", segy_bytes(gx=5, delrt=20))])
    np.testing.assert_allclose(shots.time.o + shots.table.delay, [-0.01] * 3 + [0.02] * 3)


def test_feet_reach_the_other_programs():
    run(f"sfreadshots {saved('a', segy_bytes(binary={'unit': 2}, gx=5))} tfile=head.rsf > out.rsf")
    assert rsf.Units.of(rsf.Input(path="out.rsf")).length == rsf.Input(path="head.rsf").keys["unit"] == "ft"
    with pytest.raises(InputError, match="a gives lengths in feet, and b in metres"):
        read_shots(["a", saved("b", segy_bytes(binary={"unit": 1}))])


def test_a_wrong_format_code_is_noticed_and_overridden(caplog):
    traces = (np.random.default_rng(0).normal(size=(8, 500)) * np.geomspace(100, 0.01, 500)).astype(np.float32)
    read(segy_bytes(traces, gx=5))
    assert not caplog.text
    read(raw := segy_bytes(traces, binary={"format": 1}, gx=5))
    assert "give format=5" in caplog.text
    np.testing.assert_array_equal(read(raw, format=5).traces, traces)


def test_intervals_that_disagree(caplog):
    assert read(segy_bytes(dt=4000, gx=5)).time.d == 0.002 and "choose with dt=" in caplog.text
    shots = read(segy_bytes(binary={"dt": 0}, dt=0), dt=0.001)
    assert (shots.time.d, shots["dt"][0]) == (0.001, 1000)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("kind", ["i2", "i4", "f4", "f8"])
def test_seg2_keywords(kind, order, caplog):
    raw = seg2_bytes(
        order=order,
        kind=kind,
        file={"UNITS": "METERS", "ACQUISITION_DATE": "1/FEB/2020", "ACQUISITION_TIME": "10:20:30"},
        DELAY="-0.0105",
        DESCALING_FACTOR=["0.5", "2.5E-001", "0"],
        SHOT_SEQUENCE_NUMBER="12",
        SOURCE_LOCATION="566245.87 7632624.45 606.4",
        RECEIVER_LOCATION=["566250,5 7632624,45 605", "566255.5,7632624.45,604", "566240.5  7632624.45 603"],
        TRACE_TYPE=["SEISMIC_DATA", "SEISMIC_DATA", "DEAD"],
    )
    shots = read(raw)
    np.testing.assert_array_equal(shots.traces, SAMPLES * [[0.5], [0.25], [1]])
    np.testing.assert_array_equal(read(raw, descale=False).traces, SAMPLES)
    np.testing.assert_allclose(shots.table.sources[0], [566245.87, 7632624.45, 606.4], atol=1e-6, rtol=0)
    np.testing.assert_allclose(shots.table.receivers[:, ::2], [[566250.5, 605], [566255.5, 604], [566240.5, 603]])
    assert [shots[key].tolist() for key in ("offset", "trid", "tracf")] == [[5, 10, -5], [1, 1, 2], [1, 2, 3]]
    assert (shots.time.o, shots["fldr"][0], shots["day"][0], shots.length_unit) == (-0.0105, 12, 32, "m")
    assert not caplog.text


def test_seg2_in_a_local_style():
    file = {"ACQUISITION_DATE": "2021-10-17", "ACQUISITION_TIME": "10:20:30", "UNITS": "CENTIMETERS"}
    raw = seg2_bytes(file=file, SAMPLE_INTERVAL="0,0000625", RECEIVER_LOCATION="250", SHOT_SEQUENCE_NUMBER="1")
    shots = read_shots([saved("a", raw), saved("b", raw)])
    assert (shots.time.d, shots.table.offsets[0]) == (62.5e-6, 2.5)
    assert shots["fldr"].tolist() == [1, 1, 1, 2, 2, 2]


def test_seg2_without_obspy(monkeypatch):
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(InputError, match=r"pip install 'rsfinv\[seg2\]'"):
        read(seg2_bytes())


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (segy_bytes()[:-7], "is truncated: it holds 2 whole traces of 5 samples, and 253 of the next one's 260"),
        (segy_bytes()[:3700], "is truncated: it holds 0 whole traces"),
        (segy_bytes(ns=0)[:-4], "is truncated: it holds 2 whole traces"),
        (segy_bytes(binary={"revision": 2, "traces": 3})[:-260], "is truncated: it holds 2 whole traces of the 3"),
        (su_bytes()[:-4], "is truncated: it holds 2 whole traces"),
        (seg2_bytes()[:-4], "is truncated: .* 2 whole traces of 3"),
        (seg2_bytes()[:20], "is truncated"),
        (segy_bytes() + su_bytes(SAMPLES[:, :4]), "has mixed sampling: trace 1 has 5 samples, and trace 4 has 4"),
        (segy_bytes(dt=[2000, 2000, 1000]), "has mixed sampling: .* at 1 and at 2 ms"),
        (seg2_bytes(SAMPLE_INTERVAL=["0.002", "0.001", "0.002"]), "has mixed sampling: .* trace 2 has 5 at 1 ms"),
        (segy_bytes(binary={"dt": 0}, dt=0), "does not state its sample interval: give dt="),
        (segy_bytes(binary={"format": 0}), ".* is not SEG-Y, SU or SEG-2; .* give format="),
        (b"1 0 0 0\n" * 1000, ".* is not SEG-Y, SU or SEG-2"),
        (gzip.compress(segy_bytes()), "is compressed"),
        (b"", "is empty"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_errors_name_the_file_and_the_cause(raw, cause):
    with pytest.raises(InputError, match=f"^file.dat {cause}"):
        read(raw)


def test_a_refusal_leaves_no_output():
    saved("a", segy_bytes()), saved("b", segy_bytes(SAMPLES[:, :4])), saved("c", segy_bytes(dt=[2000, 1000, 500]))
    assert "b has 4 samples at 2 ms, and a has 5 at 2 ms" in refused("sfreadshots a b tfile=head.rsf > out.rsf")
    assert "c has mixed sampling" in refused("sfreadshots a c tfile=head.rsf > out.rsf")
    assert "would overwrite an input" in refused("sfreadshots a tfile=a > out.rsf")
    assert sorted(path.name for path in Path().iterdir() if path.stat().st_size) == ["a", "b", "c"]


def test_memory_does_not_grow_with_the_samples():
    write_segy("long.sgy", np.ones((500, 30000), np.float32), Axis(30000, 0, 0.001))
    tracemalloc.start()
    total = sum(traces.sum(dtype=float) for _, traces in Survey([Path("long.sgy")], Options()).blocks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == 15e6 and peak < 20e6


@pytest.mark.parametrize("path", sorted(OBSPY.glob("segy/tests/data/*.npy")), ids=lambda path: path.stem)
def test_files_that_obspy_collected(path, caplog):
    """From other recorders and programs, with IBM floats that are little-endian or not normalized."""
    np.testing.assert_array_equal(read_shots(path.with_suffix("")).traces.ravel(), np.load(path).ravel())
    is_ieee = b"MSDOS IEEE" in path.with_suffix("").read_bytes()[:3200]  # though its format code says IBM
    assert ("give format=5" in caplog.text) == is_ieee


def every_byte_used(kind):
    """A file whose headers are random, apart from their sampling."""
    raw = np.frombuffer(segy_bytes(kind=kind, tscalar=1), np.uint8).copy()
    headers = raw[3600:].reshape(3, -1)[:, :240]
    free = np.setdiff1d(np.arange(240), [114, 115, 116, 117, 214, 215])
    headers[:, free] = np.random.default_rng(0).integers(256, size=(3, len(free)))
    return saved("random.sgy", raw.tobytes())


def test_every_key_agrees_with_segyio():
    shots = read_shots(every_byte_used("ibm"))
    with segyio.open("random.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(shots.traces, file.trace.raw[:])
        theirs = np.array([file.attributes(int(field))[:] for field in segyio.TraceField.enums()]).T
    np.testing.assert_array_equal(np.delete(shots.headers, 18, 1)[:, :88], np.delete(theirs, 18, 1)[:, :88])


def assert_as_sfsegyread(name):
    run(f"sfreadshots {name} tfile=h1.rsf > d1.rsf && sfsegyread tape={name} tfile=h2.rsf > d2.rsf")
    for ours, theirs in (("h1.rsf", "h2.rsf"), ("d1.rsf", "d2.rsf")):
        np.testing.assert_array_equal(rsf.read(ours)[0], rsf.read(theirs)[0])
    assert rsf.read("d1.rsf")[1] == rsf.read("d2.rsf")[1]


@needs_madagascar
@pytest.mark.parametrize("kind", ["ibm", "i4", "i2", "f4"])
def test_agrees_with_sfsegyread(kind):
    assert_as_sfsegyread(every_byte_used(kind))


@needs_madagascar
@needs_shared
def test_a_field_record_agrees_with_sfsegyread():
    assert_as_sfsegyread(SHARED / "field/land_cef_shear/shots/stacked_45.0m.sgy")
