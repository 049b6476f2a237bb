"""The book's finite differences against answers in closed form."""

import numpy as np
import pytest
from scipy.special import hankel2

from Recipes.data import Data
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis
from support import decibels

TIME = Axis(150, 0.0, 0.004)
WAVELET = ricker(20, TIME.d)
SPEED = 2000.0


def uniform(*axes):
    return Data(np.full([axis.n for axis in axes[::-1]], SPEED), axes)


def arrivals(green, time=TIME):
    """The wavelet through a Green's function of angular frequency."""
    count = 4096
    omega = 2 * np.pi * np.fft.rfftfreq(count, time.d)[1:]
    spectrum = np.fft.rfft(WAVELET, count)[1:] * np.exp(1j * omega * (len(WAVELET) // 2 * time.d + time.o))
    return np.fft.irfft(np.pad(spectrum * green(omega), [(0, 0), (1, 0)]), count)[:, : time.n]


def line_source(source, receivers, time=TIME):
    distance = np.linalg.norm(np.subtract(receivers, source), axis=1)[:, None]
    return arrivals(lambda omega: -0.25j * hankel2(0, omega * distance / SPEED), time)


RECEIVERS = np.c_[np.linspace(13, 88, 12), np.linspace(-95, 690, 12)]
PLANE = uniform(Axis(41, 0, 10), Axis(101, -100, 8))


@pytest.mark.parametrize("time", [TIME, Axis(120, 0.1, 0.004)])
def test_line_source_off_the_grid(time):
    record = shot_gathers(PLANE, [(303, 217)], RECEIVERS, time, WAVELET)[0]
    assert decibels(record, line_source((303, 217), RECEIVERS, time)) > 50


def test_point_source_in_three_dimensions():
    time, source = Axis(60, 0, 0.004), (154, 33, 41)
    receivers = np.array([(12, 190, 100), (20, 40, 45), (150, 195, 3)])
    record = shot_gathers(
        uniform(Axis(17, 0, 10), Axis(21, 0, 10), Axis(11, 0, 10)), [source], receivers, time, WAVELET
    )
    distance = np.linalg.norm(receivers - source, axis=1)[:, None]
    exact = arrivals(lambda omega: np.exp(-1j * omega * distance / SPEED) / (4 * np.pi * distance), time)
    assert decibels(record[0], exact) > 50


def test_free_surface_is_an_image_of_opposite_sign():
    record = shot_gathers(PLANE, [(17, 300)], RECEIVERS, TIME, WAVELET, free_surface=True)[0]
    assert decibels(record, line_source((17, 300), RECEIVERS) - line_source((-17, 300), RECEIVERS)) > 50


def test_density_contrast_reflects_a_third_at_every_angle():
    model = uniform(Axis(61, 0, 5), Axis(101, -100, 8))
    density = np.ones_like(model.values)
    density[:, 50:] = 2  # the interface is midway between samples, at 247.5 m
    both, direct = (shot_gathers(model, [(30, 300)], RECEIVERS, TIME, WAVELET, density=d)[0] for d in (density, None))
    assert decibels(both - direct, line_source((465, 300), RECEIVERS) / 3) > 38


def test_first_arrival_in_a_gradient_is_on_time():
    depth, across, gradient = Axis(91, 0, 8), Axis(101, 0, 8), 2.0
    model = Data(np.tile(1600 + gradient * depth.values, (across.n, 1)), [depth, across])
    distance = np.array([400.0, 600, 750])
    record = shot_gathers(model, [(300, 20)], np.c_[[300] * 3, 20 + distance], TIME, WAVELET)[0]
    ray_time = 2 / gradient * np.arcsinh(gradient * distance / (2 * (1600 + gradient * 300)))
    exact = line_source((0, 0), np.c_[[0] * 3, ray_time * SPEED])
    likeness = np.sum(record * exact, axis=1) / np.linalg.norm(record, axis=1) / np.linalg.norm(exact, axis=1)
    assert likeness.min() > 0.999  # a millisecond's error gives 0.99


def test_moving_spreads_simultaneous_points_and_an_aperture():
    sources = np.array([[(200, 100), (250, 160)], [(200, 500), (150, 430)]])
    receivers = sources[:, :1] + [(-150, -60), (-150, 90)]
    record = shot_gathers(PLANE, sources, receivers, TIME, WAVELET, strengths=[1, -2], aperture=50)
    for shot, (first, second) in enumerate(sources):
        exact = line_source(first, receivers[shot]) - 2 * line_source(second, receivers[shot])
        assert decibels(record[shot], exact) > 50


def test_units_and_threads_change_nothing(monkeypatch):
    sources = np.array([(303, 217), (100, 0)])
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    metres = shot_gathers(PLANE, sources, RECEIVERS, TIME, WAVELET)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    model = Data(PLANE.values / 1000, [Axis(axis.n, axis.o / 1000, axis.d / 1000) for axis in PLANE.axes])
    kilometres = shot_gathers(model, sources / 1000, RECEIVERS / 1000, TIME, WAVELET * 1e-12)
    assert decibels(kilometres * 1e12, metres) > 90


def test_a_point_outside_the_model_is_refused():
    with pytest.raises(ValueError, match=r"receiver at .* is outside the model"):
        shot_gathers(PLANE, [(0, 0)], [(-20, 0)], TIME, WAVELET)
