"""Headers as Madagascar reads them."""

import io
from pathlib import Path

import numpy as np
import pytest

from rsfinv import Axis, InputError
from rsfinv import rsfio as rsf
from rsfinv.rsfio.header import END_MARK, MAX_HEADER_BYTES, format_words, parse_words, read_header
from support import write_raw


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("n1=3 n1=4\n\tn1=5", {"n1": "5"}),
        ('title="a=b, n1=99 (test)" n1=2', {"title": "a=b, n1=99 (test)", "n1": "2"}),
        ('label3= label4=""', {"label3": "", "label4": ""}),
        ('#n1=7 ="orphan" n1=2', {"#n1": "7", "n1": "2"}),
        ('sfput said "oops\nn1=2', {"n1": "2"}),
        ("label1=Don't n1=2", {"label1": "Don't", "n1": "2"}),
    ],
)
def test_words(text, keys):
    assert parse_words(text) == keys


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16", "utf-16-be"])
def test_header_saved_by_a_windows_editor(encoding):
    np.arange(6, dtype="f4").tofile("a.bin")
    text = 'n1=3\r\nn2=2 d1=0.5 title="M\u00fcnster"\r\ndata_format="native_float"\r\nin=a.bin\r\n'
    Path("a.rsf").write_bytes(text.encode(encoding))
    values, axes = rsf.read("a.rsf")
    assert values.tolist() == [[0, 1, 2], [3, 4, 5]]
    assert axes[0].d == 0.5


@pytest.mark.parametrize("buffer", [1, 2, 3, 7, 4096])
def test_end_mark_split_between_reads(buffer):
    stream = io.BufferedReader(io.BytesIO(b"n1=2 in=stdin\n" + END_MARK + b"\x0c\x04samples"), buffer)
    assert read_header(stream, "x") == "n1=2 in=stdin\n"
    assert stream.read() == b"\x0c\x04samples"


def test_long_history():
    write_raw("a.rsf", [1, 2], "sfcp somewhere\n\tn1=9\n" * 100_000 + "n1=2")
    assert rsf.read("a.rsf")[0].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("n2=0", "n2=0 is not a count"),
        ("n1=2.5", "n1=2.5 is not a count"),
        ("n1=1e300", "is not a count"),
        ("d1=0,004", "d1=0,004 is not a number"),
        ("o1=nan", "o1=nan is not a number"),
        ("n10=2", "limit of 9"),
        ("data_format=native_quad", "data_format=native_quad"),
        ("data_format=", "no data_format="),
        ("data_format=native_complex", "is complex"),
        ("in=", "no in="),
        ("in=gone@", "gone@, of 2 samples, is missing"),
        ("in=.", "cannot be read"),
        ("n2=3", r"2 samples \(8 bytes\) where n1=2 n2=3 needs 6"),
        ("x" * MAX_HEADER_BYTES, "limit of 16 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_header(words, message):
    write_raw("a.rsf", [1, 2], words)
    with pytest.raises(InputError, match=message):
        rsf.read("a.rsf")


def test_text_cannot_become_keys():
    keys = parse_words(format_words({"label1": 'x" n1=99 in="/etc/passwd\nn2=7\x0c\x0c\x04'}))
    assert list(keys) == ["label1"]
    rsf.write("a.rsf", [1.0, 2.0], [Axis(2, label='x" n1=99\nn2=7')])
    assert rsf.read("a.rsf")[0].shape == (2,)
