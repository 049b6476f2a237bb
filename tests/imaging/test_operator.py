"""The double-square-root operator and the steering filters: adjoint, and right."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from imaging_support import DEPTHS, LENS, LINE, MODEL_AXES, OFFSETS, RAYS, TIME, operator, reflections
from Recipes.analytic import pulses
from Recipes.data import Data
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis
from rsfinv.imaging import DsrAngle, angle_gathers, horizon_dips, invert
from rsfinv.imaging.steering import along_dips, along_rays
from rsfinv.ranks import SERIAL
from support import assert_adjoint, decibels


@settings(max_examples=12)
@given(
    st.integers(1, 47), st.integers(1, 6), st.integers(1, 7), st.integers(1, 5), st.sampled_from([0, 60]), st.booleans()
)
def test_dot(midpoints, offsets, depths, rays, top, backwards):
    line = Axis(midpoints, 940, -20) if backwards else Axis(midpoints, 0, 20)
    axes = [Axis(31, -0.05, 0.008), Axis(offsets, -10, 15), line], [Axis(depths, top, 10), Axis(rays, 0, 2e-4)]
    assert_adjoint(DsrAngle(LENS, MODEL_AXES, *axes, fmax=50 if midpoints > 40 else 20, aperture=40), 3e-4)


@given(st.integers(1, 9), st.integers(1, 8), st.integers(1, 12))
def test_dot_of_the_steering_filters(traces, rays, depths):
    shape, slopes = (traces, rays, depths), np.random.default_rng(0).normal(0, 1.5, (traces, depths))
    for each in (along_rays(shape, 2), along_dips(shape, slopes, 3, SERIAL)):
        assert_adjoint(each)


@pytest.mark.parametrize("room", [0, 2e-5])
def test_steps_that_are_not_kept_give_the_same_operator(monkeypatch, room):
    def made():
        return DsrAngle(LENS, MODEL_AXES, [TIME, OFFSETS, LINE], [Axis(30, 60, 10), RAYS], fmax=20)

    kept = made()
    image = np.random.default_rng(0).standard_normal(kept.shape[1], "f4")
    data = kept.matvec(image)
    monkeypatch.setattr("rsfinv.imaging.operator._KEPT_SHARE", room)
    remade = made()
    assert decibels(remade.matvec(image), data) > 90 and decibels(remade.rmatvec(data), kept.rmatvec(data)) > 90


def test_steering_spreads_a_spike_along_the_dip_both_ways():
    spike = np.zeros((41, 1, 61), "f4")
    spike[20, 0, 30] = 1
    spread = along_dips(spike.shape, np.full((41, 61), 0.7), 8, SERIAL).matvec(spike.ravel()).reshape(41, 61)
    assert list(spread[[10, 30]].argmax(axis=1)) == [23, 37] and spread[10].max() == pytest.approx(
        spread[30].max(), 0.01
    )


def test_a_flat_reflector_models_the_analytic_reflection():
    stretch = np.sqrt(1e-6 - RAYS.values**2)[:, None]
    image = pulses(Axis(1), (DEPTHS.values - 500) * stretch, 14)[..., 0]
    data = operator().matvec(np.broadcast_to(image, (48, *image.shape)).ravel()).reshape(48, 23, -1)
    assert decibels(data[16:32, :15], reflections()[16:32, :15]) > 20


@pytest.mark.parametrize("slope", [0.0, 0.25, -0.25])
def test_a_dipping_reflector_images_at_its_depth_and_ray_parameter(slope):
    near = np.exp(-(((OFFSETS.values - 240) / 80) ** 2))[:, None]
    image = operator().rmatvec((reflections(slope) * near).ravel()).reshape(48, RAYS.n, DEPTHS.n)
    x, cosine = 480 - 160 * slope / 0.25, 1 / np.hypot(1, slope)
    depth = 500 + slope * (x - 480)
    gather = abs(signal.hilbert(image[round(x / 20)]))
    ray, sample = np.unravel_index(gather.argmax(), gather.shape)
    # Half-offset 240 m reflects at (x, depth) at this angle.
    angles = np.linspace(0, 1, 999)
    spans = depth * (np.tan(angles + np.arctan(slope)) + np.tan(angles - np.arctan(slope))) / 2
    assert abs(DEPTHS.values[sample] - depth) <= 10
    assert abs(RAYS.values[ray] - 2 * np.sin(np.interp(240, spans, angles)) * cosine / 2000) <= RAYS.d


def test_finite_differences_under_a_lens_image_flat_only_with_it():
    velocity = Data(np.pad(LENS[:, ::2], ((23, 23), (0, 0)), "edge"), [Axis(35, 0, 20), Axis(94, -460, 20)])
    shots = velocity.axes[1].values[1:71]
    geometry = velocity, np.c_[0 * shots, shots], np.c_[np.zeros(94), velocity.axes[1].values], TIME, ricker(11, 0.008)
    cube = shot_gathers(*geometry, density=np.ones((94, 1)) + (np.arange(35) > 24)) - shot_gathers(*geometry)
    y, h = np.ogrid[:48, :23]
    data = cube[y - h + 22, y + h + 23]
    right, wrong = (invert(dsr, data) for dsr in (operator(LENS), operator()))
    flat, sagging = (abs(signal.hilbert(each.image[8:40, :8].sum(axis=1))).argmax(axis=1) for each in (right, wrong))
    assert (
        right.misfits[-1] < 0.15 and abs(DEPTHS.values[flat] - 490).max() <= 10 and DEPTHS.values[sagging].max() >= 510
    )


def test_angles_and_horizons():
    image = np.broadcast_to(RAYS.values[:, None], (2, RAYS.n, 3))
    angles = angle_gathers(image, RAYS, np.full((2, 3), 5e-4), Axis(3, 0, 30), np.full((2, 3), 0.75))
    np.testing.assert_allclose(angles[0, :, 0], [0, 0.5 * 0.8e-3, 0], atol=1e-9)  # 60 degrees is past the last p
    horizons = np.array([400 + 0.1 * LINE.values, 600 + 0 * LINE.values])
    horizons[:, :5] = np.nan
    dips = horizon_dips(horizons, LINE, DEPTHS)
    np.testing.assert_allclose(dips[[0, 10]][:, [0, 13, 24]], [[0.1, 0.1 * 9 / 19, 0], [0.1, 0.05, 0]], atol=1e-6)
