"""A towed-streamer line as a boat records it, and what it would record if the sea surface made no multiples.

The earth has the water's velocity throughout, and plane reflectors that are contrasts of density. So each arrival comes
from a mirror image of a point source, at any position. Transmission losses and internal multiples are left out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from Recipes.data import Data
from rsfinv import Axis, TraceTable
from rsfinv.rsfio.traceheaders import STANDARD_KEYS

WATER = 1500.0
# Each is its depth under the middle of the line, its slope, and its reflection coefficient.
REFLECTORS = ((150.0, 0.02, 0.4), (370.0, -0.04, 0.15), (560.0, 0.05, -0.12), (800.0, -0.02, 0.15))
_OVERSAMPLING = 8
_WEAKEST = 1e-3  # product of reflection coefficients


@dataclass(frozen=True, eq=False)
class Streamer:
    """``traces`` and ``primaries`` are (trace, t), and differ only by the surface multiples. ``headers`` is
    (trace, 91), as ``sfsegyread`` gives them, and ``table`` says the same."""

    traces: NDArray[np.float32]
    primaries: NDArray[np.float32]
    headers: NDArray[np.int32]
    table: TraceTable
    time: Axis


def recorded_line(
    shots: int = 48,
    channels: int = 48,
    samples: int = 320,
    *,
    step: float = 0.004,
    near: float = 80.0,
    group: float = 12.5,
    shot_step: float = 25.0,
    peak: float = 22.0,
    depths: tuple[float, float] = (6.0, 10.0),
    reflectors: Sequence[tuple[float, float, float]] = REFLECTORS,
    azimuth: float = 0.5,
    noise: float = 1.0,
) -> Streamer:
    """Shots with ghosts, a direct wave, a bubble and uneven strengths; hiss, swell noise and one dead channel.

    Lengths are metres. The line runs at ``azimuth`` radians from the map's x axis, and the cable feathers a little.
    ``depths`` are the source's and the cable's, ``peak`` is in Hz, and ``noise`` scales the hiss and the swell.
    """
    time, random = Axis(samples, 0, step, "Time", "s"), np.random.default_rng(0)
    shot, channel = (index.ravel() for index in np.indices((shots, channels)))
    offset = near + group * channel
    source = shot_step * shot + random.normal(0, 0.3, shots)[shot] + 0j  # x + i y, with x along the line
    receiver = source - offset * np.exp(0.02j * np.sin(source.real / 700))
    middle = (source.real + receiver.real).mean() / 2

    f = fft.rfftfreq(2 * samples, step)
    bubble = 1 + sum(0.5**k * np.exp(-((f / peak) ** 2) - 2j * np.pi * f * 0.12 * k) for k in (1, 2, 3))
    wavelet = (f / peak) ** 2 * np.exp(-((f / peak) ** 2)) * bubble
    strength = 1e3 * (1 + 0.08 * random.normal(size=shots))[shot, None]
    arrivals = list(_arrivals(source - middle, receiver - middle, depths, reflectors, WATER * time.last))
    primaries, multiples = (
        strength * _traces([each[1:] for each in arrivals if (each[0] > 1) == wanted], len(shot), time, wavelet)
        for wanted in (False, True)
    )
    hiss, swell = (
        fft.irfft(fft.rfft(random.normal(size=primaries.shape)) * band[::2], samples)
        for band in (np.exp(-((f / 3 / peak) ** 2)), np.exp(-(((f - 2) / 3) ** 2)))
    )
    swell *= (random.random((len(shot), 1)) < 0.08) / swell.std()
    primaries += noise * primaries.std() * (0.01 * hiss / hiss.std() + 0.5 * swell)
    live = (channel != channels // 3)[:, None]

    source, receiver = (np.round(432100 + 6712300j + np.exp(1j * azimuth) * each, 2) for each in (source, receiver))
    lengths = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    keys = {name: 100 * value for name, value in (lengths | {"sdepth": depths[0], "gelev": -depths[1]}).items()}
    keys |= {"tracl": np.arange(len(shot)) + 1, "fldr": shot + 101, "tracf": channel + 1, "trid": 2 - live[:, 0]}
    keys |= {"offset": -offset, "scalco": -100, "scalel": -100, "ns": samples, "dt": 1e6 * step}
    headers = np.zeros((len(shot), len(STANDARD_KEYS)), np.int32)
    for name, value in keys.items():
        headers[:, STANDARD_KEYS.index(name)] = np.rint(value)
    ends = np.c_[source.real, source.imag], np.c_[receiver.real, receiver.imag, np.full(len(shot), -depths[1])]
    table = TraceTable(*ends, live=live[:, 0], record=shot, source_depth=depths[0])
    traces, primaries = ((each * live).astype("f4") for each in (primaries + multiples, primaries))
    return Streamer(traces, primaries, headers, table, time)


def survey(*, shots: int, samples: int, channels: int = 48) -> tuple[Data, Data, Data]:
    """``recorded_line`` for a flow: the traces, their headers, and the traces without surface multiples."""
    line = recorded_line(shots, channels, samples)
    axes = [line.time, Axis(len(line.traces), label="Trace")]
    return Data(line.traces, axes), Data(line.headers), Data(line.primaries, axes)


def _arrivals(
    source: NDArray, receiver: NDArray, depths: tuple[float, float], reflectors: Sequence[tuple], longest: float
) -> Iterator[tuple[int, NDArray, NDArray]]:
    """For each image of the sources: its reflections in the earth, and its distance and amplitude at the receivers."""

    def images(x: NDArray, z: NDArray, size: float, order: int) -> Iterator[tuple[int, NDArray, NDArray]]:
        """A wave that goes down from (x, z)."""
        for depth, slope, coefficient in reflectors:
            down = 2 * (depth + slope * x - z) / (1 + slope**2)
            image_x, image_z, reflected = x - slope * down, z + down, size * coefficient
            if image_z.min() < longest and abs(reflected) > _WEAKEST:
                for sign in (1, -1):  # the upgoing wave, and the receiver's ghost
                    distance = np.hypot(abs(image_x + 1j * source.imag - receiver), image_z - sign * depths[1])
                    yield order, distance, sign * reflected / distance
                yield from images(image_x, -image_z, -reflected, order + 1)

    for sign in (1, -1):  # the source, and its ghost
        direct = np.hypot(abs(source - receiver), sign * depths[0] - depths[1])
        yield 0, direct, sign / direct
        yield from images(source.real, np.full(len(source), sign * depths[0]), sign, 1)


def _traces(arrivals: list[tuple[NDArray, NDArray]], count: int, time: Axis, wavelet: NDArray) -> NDArray:
    """Spikes on a fine time axis, convolved with the wavelet's spectrum."""
    length = 2 * time.n * _OVERSAMPLING
    distances, sizes = np.reshape(arrivals, (-1, 2, count)).transpose(1, 2, 0)
    places = distances / WATER / time.d * _OVERSAMPLING
    sizes = sizes * (places < 0.6 * length)
    traces = np.empty((count, time.n), np.float32)
    for start in range(0, count, 256):
        whole, fraction = np.divmod(np.minimum(places[start : start + 256], 0.6 * length), 1)
        index, size = whole.astype(int) + length * np.arange(len(whole))[:, None], sizes[start : start + 256]
        parts = np.r_[index, index + 1].ravel(), np.r_[size * (1 - fraction), size * fraction].ravel()
        spikes = np.bincount(*parts, minlength=length * len(whole)).astype("f4").reshape(-1, length)
        traces[start : start + 256] = fft.irfft(fft.rfft(spikes)[:, : len(wavelet)] * wavelet)[:, : time.n]
    return traces
