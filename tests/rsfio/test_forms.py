"""Every form of RSF gives the same samples."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from rsfinv import Axis, InputError
from rsfinv import rsfio as rsf
from support import SHARED, needs_madagascar, needs_shared, run, write_raw

TYPES = {"float": "f4", "int": "i4", "short": "i2", "long": "i8", "double": "f8", "uchar": "u1", "char": "i1"}
SHAPES = arrays.array_shapes(min_dims=1, max_dims=9, max_side=3)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("form", ["native", "xdr", "ascii"])
@given(kind=st.sampled_from(sorted(TYPES)), values=arrays.arrays("i1", SHAPES, elements=st.integers(0, 127)))
def test_every_form(form, packed, kind, values):
    if form == "ascii":
        samples = " \r\n".join(map(str, values.ravel())).encode()
    else:
        samples = values.astype({"native": "=", "xdr": ">"}[form] + TYPES[kind]).tobytes()
    header = " ".join(f"n{i}={n}" for i, n in enumerate(values.shape[::-1], 1)) + f" data_format={form}_{kind} "
    Path("a.bin").write_bytes(samples)
    Path("a.rsf").write_bytes(header.encode() + (b'in="stdin"\n\x0c\x0c\x04' + samples if packed else b"in=a.bin"))
    np.testing.assert_array_equal(rsf.Input(path="a.rsf").read(values.ndim), values)


@given(
    values=arrays.arrays("f4", SHAPES, elements=st.floats(width=32, allow_nan=False, allow_infinity=False)),
    origin=st.floats(-1e7, 1e7),
    step=st.floats(-1e3, 1e3),
    label=st.text(st.characters(codec="utf-8", exclude_categories=["Cc", "Cf"], exclude_characters='"')),
)
def test_round_trip(values, origin, step, label):
    rsf.write("a.rsf", values, [Axis(values.shape[-1], origin, step, label, "s")])
    found, axes = rsf.read("a.rsf")
    assert found.tobytes() == values.tobytes()
    assert (axes[0].o, axes[0].d) == pytest.approx((origin, step), rel=1e-14)
    assert (axes[0].label, axes[0].unit) == (label, "s")


def test_ascii_longer_than_one_read():
    values = np.arange(300_000, dtype="f4") / 4
    np.savetxt("a.txt", values, fmt="%.2f")
    Path("a.rsf").write_text("n1=1000 n2=300 esize=0 in=a.txt")
    np.testing.assert_array_equal(np.concatenate(list(rsf.Input(path="a.rsf").gathers(1))), values)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_ascii_as_windows_saves_it(encoding):
    Path("x.txt").write_bytes("1.5 -2e3\r\n4\r\n".encode(encoding))
    Path("a.rsf").write_text("n1=3 data_format=ascii_float in=x.txt")
    assert rsf.read("a.rsf")[0].tolist() == [1.5, -2000, 4]


def test_ascii_word_that_is_no_number():
    Path("a.rsf").write_bytes(b"n1=3 data_format=ascii_float in=stdin \x0c\x0c\x041 2,5 3")
    with pytest.raises(InputError, match="'2,5' is not a number"):
        rsf.read("a.rsf")


def test_header_moved_with_its_binary():
    Path("old place").mkdir()
    rsf.write("old place/my line.rsf", [1.0, 2.0])
    shutil.move("old place", "new place")
    assert rsf.read("new place/my line.rsf")[0].tolist() == [1, 2]


def test_first_bad_sample_is_named_while_streaming():
    values = np.ones((3, 4, 5))
    values[2, 1, 3] = values[2, 3, 0] = np.inf
    write_raw("a.rsf", values, "")
    with pytest.raises(InputError, match="i1=3 i2=1 i3=2"):
        list(rsf.Input(path="a.rsf").gathers(2))


@pytest.mark.parametrize(("form", "code"), [("native_float", "=f4"), ("xdr_double", ">f8")])
def test_a_large_file_is_read_on_threads_and_its_first_bad_sample_named(monkeypatch, form, code):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    values = np.arange(5e6).astype(code).reshape(5000, 1000)
    values[2000, 7] = values[2200, 0] = np.nan
    values.tofile("a@")
    Path("a.rsf").write_text(f"n1=1000 n2=5000 data_format={form} in=a@")
    assert np.array_equal(rsf.Input(path="a.rsf").read(finite=False), values, equal_nan=True)
    with pytest.raises(InputError, match="i1=7 i2=2000"):
        rsf.Input(path="a.rsf").read_traces(slice(3, 5000))


def test_traces_in_any_order():
    values = np.arange(24.0).reshape(2, 3, 4)
    rsf.write("a.rsf", values)
    file = rsf.Input(path="a.rsf")
    for traces in (slice(4, 6), slice(1, 2), slice(3, 3)):
        np.testing.assert_array_equal(file.read_traces(traces), values.reshape(6, 4)[traces])


def test_more_than_2_to_the_31_samples():
    with open("big@", "wb") as binary:  # sparse: it takes no room
        binary.seek(4 * (2**32 - 1))
        binary.write(np.float32(7).tobytes())
    Path("big.rsf").write_text(f"n1=1024 n2={2**22} data_format=native_float in=big@")
    assert rsf.Input(path="big.rsf").read_traces(slice(2**22 - 1, 2**22))[0, -1] == 7


@needs_shared
@pytest.mark.parametrize(
    "form", ["native", "xdr", "ascii", "int", "short", "packed", "packed-xdr", "packed-ascii", "history"]
)
def test_files_written_by_madagascar(form):
    values, axes = rsf.read(SHARED / "rsf" / f"{form}.rsf")
    np.testing.assert_array_equal(values, 50 + 4 * np.arange(12) + 25 * np.arange(5)[:, None])
    assert axes == [Axis(12, 0.1, 0.004, "Two way time", "s"), Axis(5, -50, 25, "Offset", "m")]


@needs_shared
@pytest.mark.parametrize(
    ("name", "dtype", "shape", "step"),
    [
        ("rsf_samples/elfgath.rsf", ">f4", (128, 800), 0.004),
        ("rsf_samples/ddsisft_field0.rsf", "<f4", (64, 100), 0.02),
        ("rsf_samples/rsfpy_dat.test", "<f4", (200, 200), 0.004),
        ("marine_mobil_avo/cmp807_raw.HH", ">f4", (60, 1000), 0.004),
        ("marine_cube64/fieldsr0.rsf", "<f4", (64, 64, 200), 0.02),
    ],
)
def test_field_files_pass_through_a_program(name, dtype, shape, step):
    path = SHARED / "field" / name
    expected = np.frombuffer(path.read_bytes().split(b"\x0c\x0c\x04", 1)[1], dtype).reshape(shape)
    rsf.write("zero.rsf", np.zeros(shape[:-1]))
    run(f"cat '{path}' | sfapplystatics static=zero.rsf > same.rsf")
    values, axes = rsf.read("same.rsf")
    np.testing.assert_allclose(values, expected, atol=1e-5 * abs(expected).max())
    assert axes[0].d == step


@needs_madagascar
@pytest.mark.parametrize("conversion", ["form=xdr", "form=ascii", "type=int", "type=short", "type=int | sfdd form=xdr"])
def test_through_madagascar_and_back(conversion):
    values, axes = np.arange(12.0).reshape(3, 4), [Axis(4, -0.05, 0.004, "Two way time", "s"), Axis(3, 50, -25)]
    rsf.write("a.rsf", values, axes)
    run(f"< a.rsf sfdd {conversion} > b.rsf")
    found, found_axes = rsf.read("b.rsf")
    np.testing.assert_array_equal(found, values)
    assert found_axes == axes
