"""Primaries against known answers, on every geometry."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from multiples_support import AXES, STATIONS, TIME, line
from Recipes.analytic import marine_survey, pulses, to_offsets
from rsfinv import Axis
from rsfinv.multiples import Options, demultiple
from support import decibels

TOTAL, PRIMARIES = line()


def score(data=TOTAL, truth=PRIMARIES, axes=AXES, **options):
    live = data.any(axis=-1)
    return decibels(demultiple(data, axes, Options(**options)).primaries[live], truth[live])


@pytest.mark.parametrize("method", ["feedback", "repsi"])
def test_one_layer_loses_its_reverberations(method):
    time, orders = Axis(300, 0, 0.004), np.arange(1, 7)
    trace = -((-0.5) ** orders) @ pulses(time, 0.2 * orders, 25)
    result = demultiple(trace[None, None], [time, Axis(1), Axis(1)], Options(method=method), extras=["green", "direct"])
    assert decibels(result.primaries[0, 0], 0.5 * pulses(time, 0.2, 25)) > 20
    assert decibels(result.direct[0, 0], 0.5 * pulses(time, 0.2, 25)) > 18
    assert decibels(np.convolve(result.green[0, 0], result.wavelet, "same"), result.direct[0, 0]) > 25


@pytest.mark.parametrize(
    ("method", "levels", "least"), [("feedback", 0, 28), ("feedback", 2, 28), ("repsi", 0, 18), ("repsi", 2, 18)]
)
def test_a_fixed_spread_of_an_odd_size(method, levels, least):
    odd = replace(STATIONS, n=47)
    assert decibels(TOTAL, PRIMARIES) < 10
    assert score(TOTAL[1:, 1:], PRIMARIES[1:, 1:], [TIME, odd, odd], method=method, levels=levels) > least


def test_missing_traces_are_solved_for():
    station = np.arange(48)
    live = (abs(station[:, None] - station) >= 4) & (station != 20) & (station[:, None] != 31)
    data = TOTAL * live[..., None]
    solved, guessed = (demultiple(data, AXES, Options(fill_rounds=rounds), extras=["filled"]) for rounds in (3, 0))
    assert decibels(solved.primaries[live], PRIMARIES[live]) > 24 and not solved.primaries[~live].any()
    assert decibels(solved.filled[~live], TOTAL[~live]) > max(decibels(guessed.filled[~live], TOTAL[~live]) + 1, 15)
    assert (solved.filled[live] == data[live]).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_streamer(sign):
    offsets = sign * np.arange(3, 22)
    axes = [TIME, Axis(19, sign * 60, sign * 20), STATIONS]
    assert score(to_offsets(TOTAL, offsets), to_offsets(PRIMARIES, offsets), axes, geometry="offset") > 22


@pytest.mark.parametrize("step", [2, 3, 4])
@pytest.mark.parametrize(("method", "least"), [("feedback", 25), ("repsi", 18)])
def test_shots_coarser_than_receivers(step, method, least):
    axes = [TIME, STATIONS, Axis(48 // step, 0, 20 * step)]
    result = demultiple(TOTAL[::step], axes, Options(method=method, levels=None))
    assert result.levels[0].decimation == step and decibels(result.primaries, PRIMARIES[::step]) > least


def test_three_dimensions():
    time, x, y = Axis(48, 0, 0.012), Axis(12, 0, 25), Axis(10, 0, 25)
    total, primaries = marine_survey(time, [10, 12], 25, [(110, 0.03, 0.5)], 11, 4)
    before = decibels(total, primaries)
    for options in ({}, {"levels": 1}, {"method": "repsi", "levels": 1}):
        assert score(total, primaries, [time, x, y, x, y], **options) > before + (3 if "method" in options else 6)


def test_noise_is_estimated_and_left_in(caplog):
    noise = signal.convolve(np.random.default_rng(0).normal(size=TOTAL.shape), np.hanning(5)[None, None], "same")
    noise *= TOTAL.std() / noise.std() / 10**0.5
    with caplog.at_level("INFO"):
        found = demultiple(TOTAL + noise, AXES).primaries
    assert 20 < float(caplog.text.split("noise is ")[1].split("%")[0]) < 36  # truly 30
    assert decibels(found - noise, PRIMARIES) > 20


def test_a_gain_is_undone_or_reported(caplog):
    gain = np.maximum(TIME.values, 0.1) ** 2
    assert decibels(TOTAL * gain, PRIMARIES * gain) < 5
    assert score(TOTAL * gain, PRIMARIES * gain, gain=2) > 18 and not caplog.text
    assert not demultiple(TOTAL * gain, AXES).fits and "tpow=" in caplog.text


def test_a_known_wavelet():
    lags = Axis(31, -0.12, 0.008)
    assert score(signature=(pulses(lags, 0.0, 14), lags)) > 24


def test_the_obliquity_factor_suits_monopole_sources():
    omega = 1j * np.fft.rfftfreq(4 * TIME.n) + 1e-4
    total, primaries = (np.fft.irfft(np.fft.rfft(cube, 4 * TIME.n) / omega**0.5)[..., : TIME.n] for cube in line())
    lags = Axis(31, -0.12, 0.008)
    known = {"signature": (pulses(lags, 0.0, 14), lags)}
    assert score(total, primaries, oblique=True, **known) > score(total, primaries, **known) + 6


@pytest.mark.parametrize("method", ["feedback", "repsi"])
def test_amplitude_and_mirrors_change_nothing(method):
    options = Options(method=method, iterations=12, fmax=40)
    expected = demultiple(TOTAL, AXES, options).primaries
    for gain in (1e-12, 1e12):
        assert decibels(demultiple(gain * TOTAL, AXES, options).primaries / gain, expected) > 50
    assert decibels(demultiple(TOTAL[::-1, ::-1], AXES, options).primaries[::-1, ::-1], expected) > 38
    assert not demultiple(0 * TOTAL, AXES, options).primaries.any()


def test_a_record_that_starts_late():
    assert score(TOTAL[..., 8:], PRIMARIES[..., 8:], [Axis(TIME.n - 8, 0.064, 0.008), STATIONS, STATIONS]) > 26
