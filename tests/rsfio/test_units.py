"""Never a silent factor of 1000."""

import numpy as np
import pytest

from rsfinv import InputError
from rsfinv import rsfio as rsf
from support import SHARED, needs_shared, write_raw

METRIC = "d1=0.004 unit1=s d2=10 unit2=m"


def opened(name, words, value=1.0):
    write_raw(name, np.full((3, 4), value), words)
    return rsf.Input(path=name)


@pytest.mark.parametrize(
    "words",
    ["o1=0.1 d1=0.004", "o1=100 d1=4 unit1=ms", "o1=100 d1=4 unit1=MSEC", 'o1=100 d1=4 label1="time (ms)"'],
)
def test_time_in_seconds(words):
    data = opened("d.rsf", words)
    axis = rsf.Units.time_axis(data)
    assert (axis.o, axis.d, rsf.Units.of(data).seconds(data.axis(1).o)) == pytest.approx((0.1, 0.004, 0.1))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("d1=25 unit1=m label1=Offset", "expected time on axis 1, found n1=4 .Offset."),
        ("d1=0.025 label1=Offset", "expected time"),
        ("d1=0.25 unit1=Hz", "expected time"),
        ("d1=4", "no seismic time step"),
        ("d1=0.004 unit1=ms", "no seismic time step"),
        ("d1=-0.004", "positive time step"),
        ("", "positive time step"),
    ],
)
def test_axis_that_is_not_time(words, message):
    with pytest.raises(InputError, match=message):
        rsf.Units.time_axis(opened("d.rsf", words))


@pytest.mark.parametrize(
    ("words", "value"),
    [
        ("d1=5 d2=10", 2000),
        ("d1=5 d2=10 unit1=m unit2=metres", 2000),
        ("d1=0.005 d2=0.01 unit1=km unit2=km", 2),
        ("d1=0.005 d2=0.01 unit1=km unit2=km", 2000),
        ("d1=0.005 d2=0.01 unit1=km unit2=km unit=m/s", 2000),
        ("d1=5 d2=0.01 unit1=m unit2=km unit=km/s", 2),
        ("d1=5 d2=10 unit1=m unit2=m", 2),
        (f"d1={5 / 0.3048} d2={10 / 0.3048} unit1=ft unit2=feet", 2000 / 0.3048),
    ],
)
def test_one_model_in_many_units(words, value):
    model = opened("v.rsf", words, value)
    velocity, (depth, across) = rsf.Units.of(opened("d.rsf", METRIC), model).velocity(model, 2)
    assert (velocity[0, 0], depth.d, across.d) == pytest.approx((2000, 5, 10))


@pytest.mark.parametrize(
    ("data", "words", "value", "message"),
    [
        (METRIC, "d1=5 d2=10 unit1=m unit2=m unit=km/s", 2000, "2000 km/s is no seismic velocity"),
        (METRIC, "d1=15 d2=30 unit1=ft unit2=ft", 2, "no seismic velocity"),
        (METRIC, "d1=0.004 d2=10 unit1=s unit2=m", 2000, "expected a length"),
        (METRIC, "d1=5 d2=0", 2000, "d2=0"),
        (METRIC, "d1=5 d2=10", [2, 2, 4e37, 2], "4e.37 at i1=2 i2=0 .* is no seismic velocity"),  # found by fuzzing
        ("d1=0.004 d2=10", "d1=5 d2=10 unit=m/ms", 3e38, "is no seismic velocity"),
        (METRIC, "d1=5 d2=10", 0, "0 at i1=0 i2=0"),
        ("d1=0.004 d2=10", "d1=5 d2=10", 2, "do not suit a grid step of 10"),
        ("d1=0.004 d2=0.01", "d1=0.005 d2=0.01", 2000, "do not suit a grid step of 0.01"),
    ],
)
def test_model_that_contradicts_its_units(data, words, value, message):
    model = opened("v.rsf", words, value)
    with pytest.raises(InputError, match=message):
        rsf.Units.of(opened("d.rsf", data), model).velocity(model, 2)


@pytest.mark.parametrize(("words", "value"), [("", 100), ("unit=km", 0.1), ("unit1=km", 0.1), ("unit1=km unit=m", 100)])
def test_a_file_of_lengths(words, value):
    assert rsf.Units.of(opened("d.rsf", METRIC)).lengths(opened("z.rsf", words, value))[0, 0] == pytest.approx(100)


def test_trace_headers_are_in_metres_though_the_model_is_in_km():
    assert rsf.Units.of(opened("d.rsf", "d1=0.004"), opened("v.rsf", "unit1=km"), headers=True).length == "m"


@needs_shared
def test_field_model_in_metres_per_second_on_kilometres(caplog):
    model = rsf.Input(path=SHARED / "field" / "model_bp_gas" / "vp.rsf")
    velocity, (depth, _) = rsf.Units(length="m").velocity(model, 2)
    assert (velocity[0, 0], depth.d) == pytest.approx((1500, 10), rel=0.02)
    assert "read as m/s" in caplog.text
