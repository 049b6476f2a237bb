import numpy as np
import pytest

from rsfinv.datuming.frame import PlaneWaves


def spectra(shape, seed):
    return np.random.default_rng(seed).standard_normal((*shape, 2), "f4").view("c8")[..., 0]


@pytest.mark.parametrize(
    ("shape", "band", "hops"), [((23, 70), 4, [12]), ((2, 9), 2, [12]), ((10, 41, 30), 5, [8, 12])]
)
def test_the_frame_is_tight_and_its_weighting_hermitian(shape, band, hops):
    waves, left, right = PlaneWaves(shape, band, hops), spectra(shape, 0), spectra(shape, 1)
    np.testing.assert_allclose(waves.weigh(left, np.ones(waves.shape, "f4")), left, atol=1e-5)
    weights = np.random.default_rng(2).random(waves.shape, "f4")
    assert np.vdot(left, waves.weigh(right, weights)) == pytest.approx(np.vdot(waves.weigh(left, weights), right), 1e-4)
    assert np.vdot(left, waves.weigh(left, weights)) == pytest.approx(np.sum(weights * waves.power(left)), 1e-4)


def test_a_plane_wave_lies_at_its_time_and_wavenumber():
    waves = PlaneWaves((40, 96), 8, [16])
    phase = 3 * np.arange(40)[:, None] / 16 + 5 * np.arange(96) / (2 * waves.hops[0])
    power = waves.power(np.exp(2j * np.pi * phase).astype("c8"))[2][:, 3]
    assert np.unravel_index(power.argmax(), power.shape) == (3, 5)
