"""The depth step against plane waves, Green's functions and the eigenvectors of the Helmholtz operator."""

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

from rsfinv.waves.phaseshift import Layer, edge_absorption, reference_slownesses
from support import assert_adjoint, decibels


def descend(field, slowness, frequency, steps, thickness, spacing, **options):
    for number in range(steps):
        layer = Layer(slowness, thickness, spacing, fmax=frequency, windows_first=bool(number % 2), **options)
        field = layer.at(frequency).forward(field.astype(np.complex64))
    return field


@pytest.mark.parametrize("cycles", [0, 5, 18, 40])
def test_a_plane_wave_is_delayed_or_decays_as_theory_says(cycles):
    wavenumber = 2 * np.pi * cycles / 1280
    wave = np.exp(1j * wavenumber * 10 * np.arange(128))
    vertical = np.conj(np.sqrt((2 * np.pi * 30 / 2000) ** 2 - wavenumber**2 + 0j))
    found = descend(wave, np.full(128, 1 / 2000), 30, 1, 20, [10])
    np.testing.assert_allclose(found, wave * np.exp(-20j * vertical), atol=1e-5)


def test_a_steep_beam_leaves_a_forty_percent_lens_as_the_exact_square_root_does():
    x = 12.5 * (np.arange(256) - 128)
    slowness = 1 / (2500 * (1 - 0.4 * np.exp(-((x / 400) ** 2))))
    second = np.fft.ifft(
        -((2 * np.pi * np.fft.fftfreq(256, 12.5)) ** 2)[:, None] * np.fft.fft(np.eye(256), axis=0), axis=0
    )
    values, vectors = np.linalg.eigh(np.diag((2 * np.pi * 20 * slowness) ** 2) + second.real)
    beam = np.exp(-(((x + 600) / 200) ** 2) + 2j * np.pi * 20 * np.sin(np.radians(50)) / 2500 * x)
    exact = vectors @ (np.exp(-500j * np.conj(np.sqrt(values + 0j))) * (vectors.T @ beam))
    assert decibels(descend(beam, slowness, 20, 20, 25, [12.5]), exact) > 25


def test_edges_absorb_what_would_wrap_round():
    x = 10.0 * np.arange(200)
    beam = np.exp(-(((x - 1300) / 150) ** 2) - 2j * np.pi * 30 * np.sin(np.radians(60)) / 2000 * x)
    absorption = edge_absorption([200], [10], [30])
    left = descend(beam, np.full(200, 1 / 2000), 30, 40, 20, [10], absorption=absorption)
    assert np.linalg.norm(left) < 0.05 * np.linalg.norm(beam)


def test_references_follow_the_model():
    assert len(reference_slownesses(np.full(9, 5e-4), 1, 70, 0.01)) == 1
    np.testing.assert_array_equal(reference_slownesses(np.array([5e-4, 2e-4, 5e-4]), 1, 70, 0.01), [2e-4, 5e-4])
    ramp = np.linspace(4e-4, 6e-4, 99)
    assert len(reference_slownesses(ramp, 1, 40, 0.01)) < len(reference_slownesses(ramp, 1, 70, 0.01)) < 12


@pytest.mark.parametrize("shape", [(31,), (32,), (9, 12)])
@pytest.mark.parametrize("windows_first", [False, True])
def test_adjoint(shape, windows_first):
    slowness = 1 / np.random.default_rng(1).uniform(1500, 2500, shape)
    spacing = [10] * len(shape)
    absorption = edge_absorption(shape, spacing, [3] * len(shape))
    step = Layer(slowness, 15, spacing, fmax=40, absorption=absorption, windows_first=windows_first).at([10, 40])
    forward, adjoint = (lambda v, f=f: f(v.reshape(3, 2, *shape)).ravel() for f in (step.forward, step.adjoint))
    assert_adjoint(LinearOperator((6 * slowness.size,) * 2, forward, adjoint, dtype=np.complex64))
