"""Modelled land surveys whose first breaks are known: head waves from delay times, with the noise of a real crew."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import fft

from rsfinv import Axis, TraceTable
from rsfinv import rsfio as rsf

FREQUENCY = 35.0


@dataclass(frozen=True)
class Modelled:
    traces: np.ndarray
    time: Axis
    table: TraceTable
    breaks: np.ndarray

    def with_traces(self, traces):
        return replace(self, traces=np.asarray(traces, np.float32))

    def share_within(self, times, tolerance=0.004, where=slice(None)):
        """No pick is a miss."""
        return np.mean(((times > 0) & (np.abs(times - self.breaks) <= tolerance))[where])


def line(shots=12, channels=48, step=15.0):
    """Sources and receivers of a fixed spread, with the shots on its stations."""
    stations = step * np.arange(channels) + 0j
    return np.broadcast_arrays(stations[:: channels // shots, None], stations)


def orthogonal(shot_lines=3, shots=8, receiver_lines=5, channels=32):
    """An orthogonal 3-D survey, turned on the map, with its stations a little off their pegs."""
    random = np.random.default_rng(5)
    receivers = (30.0 * np.arange(channels) + 150j * np.arange(receiver_lines)[:, None]).ravel()
    across, along = np.linspace(15, receivers.real.max() - 15, shot_lines), np.linspace(20, receivers.imag.max(), shots)
    sources = (across[:, None] + 1j * along).ravel()
    sources, receivers = (np.exp(0.6j) * (a + random.normal(0, 2, (len(a), 2)) @ [1, 1j]) for a in (sources, receivers))
    return np.broadcast_arrays(sources[:, None], receivers)


def _delay_time(points, relief):
    """Smooth hills, and a static of each station's own."""
    own = np.sin(12.9898 * points.real + 78.233 * points.imag)
    return 0.022 + relief * (0.008 * np.sin(points.real / 130) * np.cos(points.imag / 170) + 0.004 * own)


def modelled(geometry, noise=0.03, samples=400, step=0.002, vibroseis=False, air=0.0, relief=1.0, late=0.0, seed=0):
    """``noise`` and ``air`` are relative to the first arrival at 300 m. ``late`` is each shot's trigger error."""
    sources, receivers = (side.ravel() for side in geometry)
    record, random = np.repeat(np.arange(len(geometry[0])), geometry[0].shape[1]), np.random.default_rng(seed)
    offset, azimuth = np.abs(receivers - sources), np.angle(receivers - sources)
    delays = _delay_time(sources, relief) + _delay_time(receivers, relief)
    trigger = np.broadcast_to(late, len(geometry[0]))[record]
    spreading = (320 / (offset + 20)) ** 1.2
    events = [  # time, amplitude, and frequency over that of the first arrivals
        (offset / 750, 3 * spreading * np.exp(-offset / 200), 1.0),
        (delays + offset / 2100, spreading, 1.0),
        (delays + 0.06 + offset / (3300 + 150 * np.cos(2 * azimuth)), 0.8 * spreading, 0.9),
        (np.hypot(0.25, offset / 2000) + delays, 2 * spreading**0.5, 1.0),
        (0.03 + offset / 420, 12 * spreading**0.6, 0.35),
        (offset / 340, air * spreading, 4.0),
    ]
    traces, times = np.zeros((len(offset), samples), np.float32), np.arange(samples, dtype=np.float32) * step
    for arrival, amplitude, band in events:
        cycles = (times - np.float32(arrival + trigger)[:, None]) * np.float32(FREQUENCY * band)
        traces += np.float32(amplitude)[:, None] * (_klauder(cycles) if vibroseis else _berlage(cycles))
    hiss = fft.rfft(random.standard_normal(traces.shape, np.float32))
    hiss = fft.irfft(hiss / (1 + (fft.rfftfreq(samples, step) / 50) ** 2).astype(np.float32), samples)
    traces += noise * random.lognormal(0, 0.5, (len(offset), 1)) * hiss / hiss.std()
    table = TraceTable(np.c_[sources.real, sources.imag], np.c_[receivers.real, receivers.imag], record=record + 1)
    breaks = np.min([arrival for arrival, _, _ in events[:3]], axis=0) + trigger
    return Modelled(traces, Axis(samples, 0.0, step), table, breaks)


def _berlage(cycles):
    """A causal pulse whose first lobe is half as high as its second."""
    cycles = np.clip(cycles, 0, 10)
    return 14 * cycles**1.5 * np.exp(-2.2 * cycles) * np.sin(2 * np.pi * cycles) / 2


def _klauder(cycles):
    """The autocorrelation of a sweep of two octaves."""
    return np.sinc(1.2 * cycles) * np.cos(2 * np.pi * cycles) / (1 + (cycles / 3) ** 2)


def with_bad_traces(survey, seed=1):
    """Bursts of noise on a tenth of the traces, and mains hum on a twentieth."""
    random, times = np.random.default_rng(seed), survey.time.values
    count = len(survey.traces)
    burst = np.exp(-(((times - random.uniform(0, times[-1], (count, 1))) / 0.012) ** 2)) * np.sin(300 * times)
    hum = np.sin(2 * np.pi * (50 * times + random.random((count, 1))))
    chance = random.random((count, 1))
    return survey.with_traces(survey.traces + 5 * burst * (chance < 0.1) + 0.3 * hum * (chance > 0.95))


def write_survey(survey, name="traces.rsf"):
    """The traces, and their headers in head.rsf, as sfsegyread gives them."""
    table, head = survey.table, np.zeros((len(survey.table), 91), np.int32)
    head[:, 2], head[:, 7], head[:, 20] = table.record, 2 - table.live, -100
    head[:, 21:25] = np.rint(100 * np.c_[table.sources[:, :2], table.receivers[:, :2]])
    head.tofile("head.rsf@")
    Path("head.rsf").write_text(f"n1=91 n2={len(head)} data_format=native_int in=head.rsf@\n")
    rsf.write(name, survey.traces, [survey.time])


def tiny_runs():
    write_survey(modelled(line(3, 12), samples=100))
    return {"sfpickbreaks": ("traces.rsf", "head=head.rsf")}
