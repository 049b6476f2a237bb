"""The trace table: stations, gathers, start times and components, from headers as crews write them."""

import logging

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsfinv import Axis, InputError, TraceTable
from rsfinv import rsfio as rsf
from rsfinv.geometry.line import Line
from rsfinv.geometry.stations import find_stations, linking_distance
from rsfinv.rsfio.traceheaders import STANDARD_KEYS


def headers(**keys):
    keys = {"sx": 0, "gx": [10, 20, 30, 40], "trid": 1} | keys
    table = np.zeros((len(keys["gx"]), len(STANDARD_KEYS)), np.int32)
    for name, values in keys.items():
        table[:, STANDARD_KEYS.index(name)] = values
    table.tofile("head@")
    with open("head.rsf", "w") as header:
        header.write(f"n1={table.shape[1]} n2={len(table)} data_format=native_int in=head@")
    return rsf.TraceHeaders(rsf.Input(path="head.rsf"))


@given(st.sampled_from([1.0, 2.5, 25.0]), st.floats(0, 6.3), st.floats(0, 1), st.integers(0, 99))
def test_centimetres_of_noise_split_no_station(interval, azimuth, origin, seed):
    station = np.tile(np.arange(60), 30)
    places = 6e6 + origin + interval * np.outer(station, [np.cos(azimuth), np.sin(azimuth)])
    noisy = places + np.random.default_rng(seed).normal(0, 0.03, places.shape)
    found = find_stations(noisy, linking_distance(interval * station))
    assert len(found) == 60
    np.testing.assert_allclose(found.positions[found.index, :2], places, rtol=0, atol=0.03)


@pytest.mark.parametrize("interval", [0.25, 0.5, 0.01, 0.005])  # a dense spread in m, and ordinary ones in km
def test_close_stations_stay_apart(interval):
    x = interval * np.tile(np.arange(200), 3)
    found = find_stations(x[:, None], linking_distance(x))
    np.testing.assert_array_equal(found.positions[:, 0], x[:200])


@pytest.mark.parametrize("numbers", [[7, 8, 9], [0, 0, 0]])
def test_a_repeated_shot_point_is_another_gather(numbers):
    table = TraceTable(np.repeat([5, 55, 5], 4), np.tile([10, 20, 30, 40], 3), record=np.repeat(numbers, 4))
    assert len(table.shot_stations) == 2
    assert [gather.tolist() for gather in table.gathers] == np.arange(12).reshape(3, 4).tolist()


def test_gathers_do_not_depend_on_the_sort():
    record, channel = np.divmod(np.random.default_rng(0).permutation(40), 8)
    table = TraceTable(50.0 * (record // 2), 10.0 * channel, record=record)
    assert sorted(set(record[gather]).pop() for gather in table.gathers) == [0, 1, 2, 3, 4]
    assert all(sorted(channel[gather]) == list(range(8)) for gather in table.gathers)


def test_dead_and_auxiliary_traces_have_no_station_and_bend_no_line(caplog):
    north = [6e6, 0, 6e6, 0]
    table = headers(gx=[5e5, 0, 5e5 + 10, 0], gy=north, sx=5e5, sy=north, trid=[1, 2, 0, 4]).table()
    assert table.receiver_stations.index.tolist() == [0, -1, 1, -1] and len(table.gathers) == 1
    np.testing.assert_allclose(table.line().direction, [1, 0])
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_components_are_never_mixed(caplog):
    file = headers(gx=[10, 10, 10, 20, 20, 20], trid=[14, 13, 12] * 2)
    assert file.table().live.tolist() == [False, False, True] * 2
    assert "only trid=12 (vertical) is used" in caplog.text
    assert file.table(trid=14).live.tolist() == [True, False, False] * 2
    with pytest.raises(InputError, match="no trace is marked as live"):
        headers(trid=2).table()


@pytest.mark.parametrize(
    ("origin", "keys", "starts"),
    [
        (0, {"delrt": [0, 0, 40, 40]}, [0, 0, 0.04, 0.04]),
        (-0.1, {"delrt": [-100, -100, 0, 0]}, [-0.1, -0.1, 0, 0]),
        (0.125, {"delrt": 125, "tscalar": -10}, [0.0125] * 4),  # sfsegyread does not apply the scalar
        (0, {"delrt": [40, 0, 40, 0]}, [0.04, 0, 0.04, 0]),  # sorted since
        (0.02, {"delrt": [0, 0, 40, 40]}, [0.02, 0.02, 0.06, 0.06]),  # windowed since
        (0, {"delrt": -200}, [0] * 4),  # the time before the trigger was cut off
        (0.1, {"delrt": 100, "tscalar": 1234}, [0.1] * 4),  # those bytes hold something else
        (0, {"delrt": 200}, [0.2] * 4),
    ],
)
def test_each_trace_has_its_own_start(origin, keys, starts):
    np.testing.assert_allclose(origin + headers(**keys).table(Axis(10, origin, 0.004)).delay, starts, atol=1e-9)


def test_the_line_through_oblique_stations():
    distance = 10.0 * np.arange(50)
    stations = np.add([432100, 6712300], np.outer(distance, [0.8, -0.6]))
    line = Line.fitted(stations[::-1], Axis(60, 0, 10))
    np.testing.assert_allclose(line.along(stations), distance, atol=1e-6)
    np.testing.assert_allclose(line.points(distance), stations, rtol=0, atol=1e-6)


def test_a_crooked_line_is_no_area():
    x = 25.0 * np.arange(400)
    crooked = np.c_[x, 300 * np.sin(x / 900)]
    patch = np.c_[x % 1000, 200 * (x // 1000)]
    assert not TraceTable(crooked[::-1], crooked).is_areal
    assert TraceTable(patch[::-1], patch).is_areal
