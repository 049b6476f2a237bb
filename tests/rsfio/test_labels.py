"""A file is read as its labels say, or refused."""

import numpy as np
import pytest

from rsfinv import Axis, InputError
from rsfinv import rsfio as rsf
from support import write_raw

METRES = rsf.Units(length="m")


def opened(words, values):
    write_raw("a.rsf", values, words)
    return rsf.Input(path="a.rsf")


@pytest.mark.parametrize(
    ("meaning", "labels"),
    {
        "time": ["Two way time", "t (s)", "TWT"],
        "half-offset": ["Half offset", "half-offset (km)", "h"],
        "offset": ["Offset", "Source-receiver offset", "offset [m]"],
        "midpoint": ["Midpoint", "Cmp X", "CDP"],
        "shot": ["Shot", "Source position", "sx"],
        "receiver": ["Receiver", "gx (m)"],
        "trace": ["Trace", "Channel"],
        "lateral": ["Distance", "x", "Lateral"],
        "": ["", "Gather", "Axis 2"],
    }.items(),
)
def test_meanings(meaning, labels):
    assert [rsf.axis_meaning(Axis(2, label=label)) for label in labels] == [meaning] * len(labels)


def test_labels_that_contradict_the_expected_axes():
    file = opened("label1=Time label2=Midpoint label3=Half-offset", np.ones((2, 3, 4)))
    rsf.require_meanings(file, "time", "midpoint lateral", "half-offset")
    with pytest.raises(InputError, match=r"expected the axes \(time, half-offset, midpoint\), found .* sftransp"):
        rsf.require_meanings(file, "time", "half-offset", "midpoint lateral")


@pytest.mark.parametrize(
    "words", ['label="Velocity (ft/s)"', 'label="Vp, ft/sec"', "unit=fps", 'unit="feet per second"']
)
def test_velocity_unit_in_any_place(words):
    values, _ = METRES.velocity(opened(f"d1=10 d2=10 unit1=m {words}", np.full((2, 2), 10000)), 2)
    np.testing.assert_allclose(values, 3048)


def test_times_and_lengths_in_the_unit_of_the_label():
    np.testing.assert_allclose(METRES.times(opened('label="Static (ms)"', [12, 4])), [0.012, 0.004])
    np.testing.assert_allclose(METRES.lengths(opened('label="Depth in ft"', [100, 0])), [30.48, 0])
    with pytest.raises(InputError, match="is in samples"):
        METRES.times(opened("unit=samples", [12, 4]))


def test_a_model_with_depth_on_its_second_axis_is_read_so():
    stored = 1500 + 100 * np.arange(3)[:, None] + np.arange(5)
    values, (depth, lateral) = METRES.velocity(opened("d1=50 d2=10 label1=Distance label2=Depth", stored), 2)
    assert (depth.n, depth.d, lateral.n, lateral.d) == (3, 10, 5, 50)
    np.testing.assert_array_equal(values, stored.T)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("label1=Time", "a model in depth"),
        ("label1=Elevation", "positive down"),
        ("label1=Midpoint", "sftransp"),
        ("unit=s/km", "slowness"),
    ],
)
def test_a_model_that_is_something_else(words, message):
    with pytest.raises(InputError, match=message):
        METRES.velocity(opened(f"d1=10 d2=10 {words}", np.full((2, 2), 2000)), 2)


@pytest.mark.parametrize(
    ("values", "form"),
    [
        (np.random.default_rng(0).normal(size=200).astype("f4"), "float"),
        (np.full(4, 1500, "f4"), "float"),
        (np.rint(900 * np.sinc(np.arange(-40, 40) / 3) ** 3).astype("f4"), "float"),  # with negative zeros
        (np.arange(100, dtype="i4"), "int"),
    ],
)
@pytest.mark.parametrize(("stated", "order", "remedy"), [("native", "S", "xdr_"), ("xdr", "<", "native_")])
def test_samples_in_the_other_byte_order(values, form, stated, order, remedy):
    file_words = f"data_format={stated}_{form}"
    write_raw("a.rsf", values, file_words)
    values.astype(values.dtype.newbyteorder(order)).tofile("a.rsf@")
    with pytest.raises(InputError, match=f"XDR.*{remedy}"):
        rsf.Input(path="a.rsf").read()


@pytest.mark.parametrize(
    "values", [[1e38, 1e38, 1e38, 0.5], np.linspace(1, 2, 99) * 1e30, np.exp(-np.arange(70.0, 99))]
)
def test_extreme_samples_in_the_right_order_are_read(values):
    np.testing.assert_array_equal(opened("", values).read(), np.float32(values))


def test_trace_headers_in_the_unit_that_their_file_states():
    write_raw("traces.rsf", np.ones((2, 4)), "d1=0.004")
    write_raw("vel.rsf", np.full((2, 2), 6000), "d1=10 d2=10 unit1=ft unit2=ft")
    traces, model, head = rsf.Input(path="traces.rsf"), rsf.Input(path="vel.rsf"), opened("unit=m", np.ones((2, 91)))
    units = rsf.Units.of(traces, model, headers=head)
    assert (units.length, units.header_scale) == ("m", 1)
    np.testing.assert_allclose(units.velocity(model, 2)[0], 1828.8)
    assert rsf.Units.of(model, headers=head).header_scale == pytest.approx(1 / 0.3048)
