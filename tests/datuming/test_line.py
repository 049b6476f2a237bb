"""The joint inversion of a line, against reflections that are known in closed form."""

import numpy as np
import pytest

from datuming_support import UNIFORM, at_datum, ground, reflections, varying
from rsfinv import Axis, InputError, TraceTable
from rsfinv.datuming import NonstationaryPhaseShift, Options, Overburden, Spread, pieces, redatum_survey
from rsfinv.datuming.joint import Block
from rsfinv.datuming.pieces import Extent, Piece, extents
from support import decibels

TIME, OFFSETS, SHOTS = Axis(96, 0, 0.008), Axis(21, -200, 20), Axis(9, 420, 50)
TRUTH = at_datum(OFFSETS, SHOTS, TIME)


def fixed_spread(stations=64, share=0.4, hole=0.0):
    """Irregular shots between the receivers."""
    x = 20.0 * np.arange(stations)
    shots = x[np.random.default_rng(0).random(stations) < share] + 7
    sx, gx = np.repeat(shots, stations), np.tile(x, len(shots))
    return np.c_[sx, ground(sx) + hole], np.c_[gx, ground(gx)]


def table_of(sources, receivers, hole=0.0, **keys):
    sources, receivers = (np.c_[end[:, 0], 0 * end[:, 0], -end[:, 1]] for end in (sources - [0, hole], receivers))
    return TraceTable(sources, receivers, source_depth=hole, **keys)


def redatumed(traces, table, shots=SHOTS, earth=UNIFORM, **options):
    return redatum_survey(traces, TIME, table, earth, Options(**options), offsets=OFFSETS, shots=shots)


ENDS = fixed_spread()
TRACES, TABLE = reflections(*ENDS, TIME), table_of(*ENDS)


@pytest.fixture(scope="module")
def clean():
    return redatumed(TRACES, TABLE)


def test_irregular_shots_on_hills(clean):
    assert decibels(clean.datum, TRUTH) > 20 and decibels(clean.predicted, TRACES) > 15
    assert (clean.weights == 1).all()


def test_order_amplitude_and_dead_traces_change_nothing(clean):
    order = np.random.default_rng(1).permutation(len(TRACES) + 5)
    traces = np.r_[1e12 * TRACES, np.full((5, TIME.n), np.nan)][order]
    ends = (np.r_[end, np.full((5, 2), 9e6)][order] for end in ENDS)
    found = redatumed(traces, table_of(*ends, live=order < len(TRACES)))
    assert decibels(found.datum / 1e12, clean.datum) > 50
    assert decibels(found.predicted[np.argsort(order)][:-5] / 1e12, clean.predicted) > 50


def test_buried_shots():
    ends = fixed_spread(hole=25)
    assert decibels(redatumed(reflections(*ends, TIME), table_of(*ends, hole=25)).datum, TRUTH) > 20


def test_a_datum_above_the_ground():
    above = Overburden(UNIFORM.velocity, UNIFORM.axes, -30)
    assert decibels(redatumed(TRACES, TABLE, earth=above).datum, at_datum(OFFSETS, SHOTS, TIME, -30)) > 18


def test_late_starts_and_repeated_records():
    delay = np.repeat([0, 0.024], len(TRACES))
    traces = np.r_[TRACES, reflections(*ENDS, Axis(TIME.n, 0.024, TIME.d))]
    found = redatumed(traces, table_of(*(np.r_[end, end] for end in ENDS), delay=delay, record=delay > 0))
    assert found.time.n == TIME.n + 3 and decibels(found.datum[..., : TIME.n], TRUTH) > 20
    assert decibels(found.predicted, traces) > 15


def test_receivers_stand_in_for_missing_shots():
    """No shot lies within 300 m of the middle one."""
    kept = np.abs(ENDS[0][:, 0] - 620) > 300
    offsets, shots = Axis(8, 360, 20), Axis(1, 620, 20)
    found = redatum_survey(TRACES[kept], TIME, TABLE[kept], UNIFORM, offsets=offsets, shots=shots)
    assert decibels(found.datum, at_datum(offsets, shots, TIME)) > 12


def test_a_weak_steep_reflector_survives_the_prior():
    steep = ((150, 0.45, 0.2),)
    found, flat = (redatumed(traces, TABLE).datum for traces in (TRACES + reflections(*ENDS, TIME, steep), TRACES))
    truth = at_datum(OFFSETS, SHOTS, TIME, planes=steep)
    assert np.vdot(found - flat, truth) / np.vdot(truth, truth) > 0.85


def test_noisy_traces_and_bursts():
    random, traces = np.random.default_rng(2), TRACES.copy()
    noisy = (random.random(len(traces)) < 0.03) | (ENDS[1][:, 0] == 600)
    traces[noisy] += random.normal(0, 5 * TRACES.max(), (noisy.sum(), TIME.n))
    found = redatumed(traces, TABLE)
    assert decibels(found.datum, TRUTH) > 18 and found.weights[noisy].max() < 0.05 < found.weights[~noisy].min()


def test_station_gains_and_reverberations():
    random, omega = np.random.default_rng(3), 2 * np.pi * np.fft.rfftfreq(256, TIME.d)
    spectra = np.fft.rfft(TRACES, 256)
    for station in (TABLE.shot_stations.index, TABLE.receiver_stations.index):
        gain, echo = np.exp(random.normal(0, 0.4, 64)), random.uniform(-0.6, 0.6, 64)
        spectra *= (gain[:, None] / (1 + echo[:, None] * np.exp(-0.06j * omega)))[station]
    traces = np.fft.irfft(spectra)[:, : TIME.n]

    def score(deconvolve):
        found = redatumed(traces, TABLE, deconvolve=deconvolve).datum
        return decibels(found * np.vdot(found, TRUTH) / np.vdot(found, found), TRUTH)

    assert score(True) > max(score(False) + 3, 11)


@pytest.mark.parametrize("channels", [np.arange(-30, 31), np.arange(1, 41)], ids=["split", "off-end"])
def test_a_rolling_spread_in_pieces_has_no_seams(monkeypatch, channels):
    monkeypatch.setattr(pieces, "_NODES", 64)
    sx = np.repeat(40.0 * np.arange(110), len(channels))
    gx, planes = sx + np.tile(20.0 * channels, 110), ((330, 0.0, 1.0), (420, 0.02, 0.7))
    ends, shots = (np.c_[sx, ground(sx)], np.c_[gx, ground(gx)]), Axis(70, 800, 40)
    found = redatumed(reflections(*ends, TIME, planes), table_of(*ends), shots).datum
    assert min(map(decibels, found, at_datum(OFFSETS, shots, TIME, planes=planes))) > 17


def test_the_pieces_share_a_line_without_loss():
    x = np.arange(0.0, 20000, 10)
    parts = extents(x, 10, 300)
    assert len(parts) > 8 and max(part.holds(x).sum() for part in parts) <= 257
    np.testing.assert_allclose(sum(part.share(x) for part in parts), 1, atol=1e-6)
    assert all(part.holds(x)[part.share(x) > 0].all() for part in parts)


def test_a_piece_is_the_operator_of_a_gather_and_has_its_adjoint():
    x, time, random = 10.0 * np.arange(96), Axis(400, 0, 0.004), np.random.default_rng(4)
    piece = Piece(Extent(-np.inf, np.inf, 1), np.c_[x, ground(x)], 10, varying(), 50)
    basis, wavelet = piece.at(25.0), np.exp(-(((time.values - 0.7) / 0.15) ** 2)) * np.cos(50 * np.pi * time.values)
    beam = np.exp(-(((x - 480) / 120) ** 2))
    stepped = NonstationaryPhaseShift(Spread([Axis(96, 0, 10)], ground(x)), varying(), time, 40)
    expected = (
        np.fft.rfft((stepped @ np.outer(beam, wavelet).ravel()).reshape(96, -1))[:, 40] / np.fft.rfft(wavelet)[40]
    )
    assert decibels(basis.U @ (beam @ piece.synthesis(x)[:, basis.waves].conj()), expected) > 25

    U = Block((piece, piece), random.integers(0, 96, (2, 50)), np.ones(50)).continuation(basis, basis)
    X = random.normal(size=(len(basis.sine),) * 2).astype("c8")
    P = (random.normal(size=U(X).shape) * 1j).astype("c8")
    assert np.vdot(P, U(X)) == pytest.approx(np.vdot(U.H(P), X), rel=1e-4)


def test_two_passes_with_the_papers_smoother():
    ends = fixed_spread(40, 1)
    shots = Axis(3, 360, 40)
    found = redatumed(
        reflections(*ends, TIME), table_of(*ends), shots, method="cg", fmax=40, damping=0.1, tolerance=0.02
    )
    assert decibels(found.datum, at_datum(OFFSETS, shots, TIME)) > 10 and found.predicted is None


def test_no_data_one_shot_and_a_model_that_is_too_short():
    assert not redatumed(0 * TRACES, TABLE).datum.any()
    assert redatum_survey(TRACES[:64], TIME, TABLE[:64], UNIFORM).datum.any()
    assert redatum_survey(TRACES[:1], TIME, TABLE[:1], UNIFORM).datum.shape == (1, 1, TIME.n)
    with pytest.raises(InputError, match="does not cover"):
        redatumed(TRACES, TABLE, earth=varying(50))
