"""Imaging from shot records: the sampling, the weights, the dips, and a diffractor under salt."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from imaging import salt
from imaging_support import DEPTHS, LENS, LINE, MODEL_AXES, RAYS, TIME, UNIFORM, operator, reflections, shot_records
from Recipes.analytic import pulses
from rsfinv import Axis, TraceTable
from rsfinv.imaging import Options, invert, invert_shots
from rsfinv.imaging.dips import section_dips
from rsfinv.imaging.operator import Dsr
from rsfinv.imaging.positions import Positions
from rsfinv.imaging.sampling import Sampling
from rsfinv.imaging.steering import along_dips
from rsfinv.ranks import SERIAL
from support import assert_adjoint, decibels

OPTIONS = Options(zmin=300, fmax=28, iterations=4, midpoint_origin=0, midpoint_step=20, midpoint_count=48)


def image_of(traces, table, **changes):
    return invert_shots(traces, TIME, table, UNIFORM, MODEL_AXES, replace(OPTIONS, **changes))


@pytest.fixture(scope="module")
def clean():
    sources, receivers, traces = shot_records()
    return image_of(traces, TraceTable(sources, receivers))


def test_sampling_sums_the_fourier_series():
    random = np.random.default_rng(0)
    field, (sources, receivers) = random.normal(size=(41, 82)).astype("f4").view("F"), random.uniform(0.1, 0.9, (2, 50))
    down, across = (np.exp(2j * np.pi * np.outer(each, np.arange(-20, 21))) for each in (sources, receivers))
    found = Sampling(sources, receivers, np.ones(41)).forward(field)
    assert decibels(found, np.einsum("ns,sr,nr->n", down, field, across)) > 55


@pytest.mark.parametrize(("aperture", "top"), [(None, 0), (30, 120)])
def test_dot_with_sampling_delays_and_a_wavelet(aperture, top):
    random = np.random.default_rng(0)
    sources = random.uniform(-300, 4000, 90)
    positions = Positions(
        sources, sources + random.uniform(-200, 200, 90), random.random(90) > 0.2, random.uniform(0, 0.03, 90)
    )
    velocity, axes = np.tile(np.where(LENS < 1850, 4000, LENS), (4, 1)), [MODEL_AXES[0], Axis(192, 0, 20)]
    image_axes = [Axis(22, top, 10), Axis(4, 0, 2e-4), Axis(150, 10, 25)]
    L = Dsr(velocity, axes, Axis(50, 0, 0.008), positions, (90,), image_axes, fmax=24, aperture=aperture)
    L.wavelet = random.normal(size=7), Axis(7, -0.01, 0.008)
    assert_adjoint(L, 3e-4)


def test_the_top_of_salt_is_fitted_past_its_critical_angle():
    velocity = np.where(MODEL_AXES[0].values < 505, 2000.0, 4400) * np.ones((48, 1))
    velocity[:4] = 2000  # the salt ends, as a body does
    sources = np.repeat(150 + 20.0 * np.arange(14), 12)
    offsets = np.tile(560 + 20.0 * np.arange(12), 14)  # 29 to 38 degrees; the critical angle is 27
    traces = signal.hilbert(pulses(TIME, np.hypot(1000, offsets) / 2000, 12)).imag  # as total reflection turns them
    options = replace(OPTIONS, mute=False, iterations=6)
    result = invert_shots(traces, TIME, TraceTable(sources, sources + offsets), velocity, MODEL_AXES, options)
    assert result.misfits[-1] < 0.3


def test_a_dipping_plane_is_imaged_in_place_and_the_ends_hold_no_false_event(clean):
    depths, _, line = clean.axes
    true = 500 + 0.1 * (line.values - 480)
    assert abs(depths.values[clean.stack.argmax(axis=1)] - true)[8:40].max() <= 8
    assert clean.misfits[-1] < 0.25 and decibels(clean.predicted, shot_records()[2]) > 12
    assert np.median(clean.dips[12:36, 18:23]) == pytest.approx(0.1, abs=0.025)
    away = abs(depths.values - true[:, None]) > 110
    assert abs(clean.stack[away]).max() < 0.15 * clean.stack.max()


def test_the_direct_wave_does_not_reach_the_image(clean):
    sources, receivers, traces = shot_records()
    direct = 30 * pulses(TIME, abs(receivers - sources) / 2000, 12)
    assert decibels(image_of(traces + direct, TraceTable(sources, receivers)).stack, clean.stack) > 25


def test_noise_at_the_lowest_frequencies_leaves_no_bias():
    sources, receivers, traces = shot_records()
    swell = 0.3 * np.cos(2 * np.pi * 0.7 * TIME.values)
    stack = image_of(traces + swell, TraceTable(sources, receivers), zmin=0, iterations=8).stack
    assert abs(stack[8:40, :35]).max() < 0.15 * stack.max()


def test_elevations_give_the_datum_and_a_towed_cable_is_not_shifted(clean, caplog):
    sources, receivers, traces = shot_records()
    at = lambda x, elevation: np.c_[x, 0 * x, elevation + 0 * x]  # noqa: E731
    towed = image_of(traces, TraceTable(at(sources, 0), at(receivers, -9)))
    np.testing.assert_array_equal(towed.stack, clean.stack)
    # The same records, made on a datum 50 m down, by geophones that stand up to 16 m off it.
    height = 16.0 * np.resize([-1, 0, 1], len(traces))
    shifted = np.array([np.roll(trace, round(each / 16)) for trace, each in zip(traces, height, strict=True)])
    table = TraceTable(at(sources, 250), at(receivers, 250 + height))
    lower = image_of(shifted, table, reference_elevation=300, zmin=350)
    assert decibels(lower.stack[8:40, :30], clean.stack[8:40, :30]) > 18 and not caplog.records
    image_of(traces, TraceTable(at(sources, 0), at(receivers, 5 * height)), iterations=1)
    assert "redatum with sfnspcg" in caplog.text


def test_a_given_wavelet_takes_its_delay_out_of_the_image(clean):
    sources, receivers, traces = shot_records()
    late = pulses(Axis(41, -0.12, 0.008), np.array(0.04), 12), Axis(41, -0.12, 0.008)
    table = TraceTable(sources, receivers)
    result = invert_shots(np.roll(traces, 5, axis=1), TIME, table, UNIFORM, MODEL_AXES, OPTIONS, wavelet=late)
    assert abs(result.stack.argmax(axis=1) - clean.stack.argmax(axis=1))[8:40].max() <= 1


def test_dips_alone_choose_the_geological_regularization():
    L, data, dips = operator(), reflections(0.1), np.full((48, 25), 0.1)
    default, named = (
        invert(L, data, Options(iterations=1, regularization=name), dips=dips) for name in (None, "geological")
    )
    np.testing.assert_array_equal(default.image, named.image)


def test_dips_of_a_fold_through_crossing_noise():
    line, depths = Axis(200, 0, 20), Axis(100, 0, 10)
    x, z = line.values[:, None], depths.values
    section = np.cos((z - 120 * np.sin(x / 700)) / 20) + 0.3 * np.cos((z + 1.2 * x) / 25) * (abs(x - 2000) < 200)
    error = section_dips(section, line, depths, 60) - 120 / 700 * np.cos(x / 700)
    assert abs(error[20:-20, 10:-10]).max() < 0.04


def test_steering_stays_bounded_where_the_dips_diverge():
    slopes = 2 * np.sin(np.arange(60) / 3.0) * np.ones((80, 1))
    smoothing = along_dips((80, 1, 60), slopes, 40, SERIAL)
    assert abs(smoothing @ (smoothing.H @ np.random.default_rng(0).standard_normal(4800, "f4"))).max() < 30


def test_a_diffractor_under_salt_from_finite_difference_shots():
    velocity, density = salt.salt_model(scale=0.5, step=25)
    point = density.copy()
    point[66, 36] *= 2  # at x = 1650 and z = 900, under the thick end of the salt
    survey = np.arange(1300.0, 3300, 130), np.arange(70.0, 1200, 45), Axis(110, 0, 0.014), 7
    (scattered, head), (background, _) = (salt.streamer(velocity, each, *survey) for each in (point, density))
    table = TraceTable(head.values[:, 21] / 100, head.values[:, 23] / 100)
    options = Options(fmax=17, iterations=2, regularization="geophysical", midpoint_step=25, ray_count=8)

    def focus(speed):
        result = invert_shots(scattered.values - background.values, survey[2], table, speed, velocity.axes, options)
        envelope = abs(signal.hilbert(result.stack))
        column, depth = np.unravel_index(envelope.argmax(), envelope.shape)
        return np.hypot(result.axes[2].values[column] - 1650, result.axes[0].values[depth] - 900)

    assert focus(velocity.values) <= 25
    assert focus(np.broadcast_to(velocity.values[0], velocity.values.shape)) > 75  # without the salt


def test_traces_beyond_the_aperture_are_left_out():
    sources, receivers, traces = shot_records()
    table = TraceTable(np.r_[sources, 9000], np.r_[receivers, 9100])
    result = image_of(np.r_[traces, traces[:1]], table, iterations=1)
    assert not result.predicted[-1].any() and result.predicted[:-1].any(axis=1).all()


def test_the_cube_and_its_traces_have_one_operator():
    cube = operator(LENS)
    order = np.random.default_rng(0).permutation(48 * 23)
    positions = Positions(*(values[order] for values in vars(cube.positions).values()))
    swapped = replace(positions, sources=positions.receivers, receivers=positions.sources)
    listed = Dsr(LENS, MODEL_AXES, TIME, swapped, (len(order),), [DEPTHS, RAYS, LINE], fmax=35)
    data = reflections(0.1).reshape(-1, TIME.n)
    assert decibels(listed.rmatvec(data[order].ravel()), cube.rmatvec(data.ravel())) > 80
