"""Streamers as they are recorded: against Madagascar's SRME and the last release, with levels, and on long lines.

The lines come from streamer-deep.npz and streamer-shallow.npz in the folder that RSFINV_KNOWN names, or else from
mirror images. RSFINV_RELEASE names the folder of the last release's programs.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from benchmarks.harness import Row, command, folder, has_madagascar, known_file
from multiples.streamer import REFLECTORS, WATER, recorded_line
from Recipes.claims import decibels
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS

STEP, GROUP = 0.004, 12.5  # shots are two groups apart


@dataclass(frozen=True)
class Line:
    """What must stay and the multiples, as (shot, channel, t); the nearest offset; the sea floor's least time."""

    kept: NDArray
    multiples: NDArray
    near: float
    sea_floor: float

    @property
    def scored(self) -> slice:
        """Shots that have their whole aperture."""
        return slice(len(self.kept) * 7 // 12, len(self.kept) * 10 // 12)


def write_line(name: str, small: bool) -> Line:
    """traces.rsf and head.rsf."""
    known = known_file(f"streamer-{name}.npz")
    depth = {"deep": 250.0, "shallow": 75.0}[name]
    if small or not known:
        shape, layers = (24, 24, 200) if small else (96, 96, 512), ((depth, 0.01, 0.4), *REFLECTORS[2:])
        line = recorded_line(*shape, near=100.0, reflectors=layers)
        kept, multiples = (each.reshape(shape) for each in (line.primaries, line.traces - line.primaries))
        headers, near = line.headers, 100.0
    else:
        with np.load(known) as file:
            near, depths = float(file["near"]), tuple(file["depths"])
            kept, multiples = _as_recorded(
                file["primaries"].astype("f4") + file["direct"], file["multiples"].astype("f4")
            )
        headers = recorded_line(96, 96, 16, near=near, depths=depths, reflectors=()).headers
        live = (headers[:, STANDARD_KEYS.index("trid")] == 1).reshape(96, 96, 1)
        kept, multiples = kept * live, multiples * live
    rsf.write(
        "traces.rsf", (kept + multiples).reshape(len(headers), -1), [Axis(kept.shape[2], 0, STEP), Axis(len(headers))]
    )
    rsf.write("head.rsf", headers)
    return Line(kept, multiples, near, 2 * 0.9 * depth / WATER)


def _as_recorded(kept: NDArray, multiples: NDArray) -> tuple[NDArray, NDArray]:
    """From 8 ms to 4 ms, with a bubble, shots of uneven strength, hiss, and swell noise on some traces."""
    random, f = np.random.default_rng(0), fft.rfftfreq(512, 0.008)
    bubble = 1 + sum(0.5**k * np.exp(-((f / 22) ** 2) - 2j * np.pi * f * 0.11 * k) for k in (1, 2, 3))
    strength = 1e-4 * (1 + 0.08 * random.normal(size=(len(kept), 1, 1)))
    kept, multiples = (
        strength * fft.irfft(fft.rfft(each, 512) * bubble, 1024)[..., :512] for each in (kept, multiples)
    )
    hiss, swell = (ndimage.gaussian_filter1d(random.normal(size=kept.shape), width) for width in (0.8, 16))
    swell *= 1.5 / swell.std() * (random.random((*kept.shape[:2], 1)) < 0.08)
    return kept + kept.std() * (0.02 * hiss / hiss.std() + swell), multiples


def _prepared(line: Line) -> NDArray:
    """The data with the swell cut, the direct wave muted and dead channels filled."""
    data = line.kept + line.multiples
    samples, offsets = data.shape[2], line.near + GROUP * np.arange(data.shape[1])
    data = fft.irfft(fft.rfft(data, 2 * samples) * np.clip(fft.rfftfreq(2 * samples, STEP) / 4 - 1.5, 0, 1))[
        ..., :samples
    ]
    for dead in np.flatnonzero(~data.any(axis=(0, 2))):
        data[:, dead] = sum(_moved(data[:, j], offsets[j], offsets[dead]) for j in (dead - 1, dead + 1)) / 2
    onset = np.hypot(line.sea_floor, offsets[:, None] / WATER) - 0.02 - 0.08 * offsets[:, None] / offsets[-1]
    return data * np.clip((STEP * np.arange(samples) - onset) / 0.016 + 0.5, 0, 1)


def _moved(traces: NDArray, offset: float, wanted: float) -> NDArray:
    time = STEP * np.arange(traces.shape[-1])
    source = np.sqrt(np.maximum(time**2 + (offset**2 - wanted**2) / WATER**2, 0))
    return traces @ np.sinc((source - time[:, None]) / STEP)


def srme(line: Line, small: bool) -> Iterator[NDArray]:
    """The scored shots' multiples at 8 ms: sfmultiple and one long filter, and then sflpf with two smoothing radii.

    It is given prepared data, near offsets by moveout, and a shot on every station.
    """
    data, gap = _prepared(line), round(line.near / GROUP)
    near = np.stack([_moved(data[:, 0], line.near, GROUP * k) for k in range(gap)], axis=1)
    regular = np.concatenate([near, data], axis=1)[::-1, :, ::2]  # sfmultiple's receivers follow their shots
    regular = np.insert(regular, np.arange(1, len(regular)), (regular[1:] + regular[:-1]) / 2, axis=0)
    samples = regular.shape[2]
    axes = [Axis(2 * samples, 0, 2 * STEP), Axis(regular.shape[1], 0, GROUP), Axis(len(regular), 0, GROUP)]
    rsf.write("data.rsf", np.pad(regular, ((0, 0), (0, 0), (0, samples))), axes)
    there, back = (
        "sffft1 opt=n | sftransp plane=12 | sftransp plane=23",
        "sftransp plane=23 | sftransp plane=12 | sffft1 inv=y opt=n",
    )
    command(f"(< data.rsf {there} > spectra.rsf && sfmultiple < spectra.rsf stack=y | {back} > model.rsf) 2> /dev/null")
    gain = np.arange(samples) + 1.0
    model, wanted = rsf.read("model.rsf")[0][::-2, gap:, :samples][line.scored], data[line.scored, :, ::2] * gain
    padded = np.pad(model / model.std(), ((0, 0), (0, 0), (30, 8)))
    shifts = np.lib.stride_tricks.sliding_window_view(padded, 39, axis=2)
    columns = (shifts[::3] * gain[:, None]).reshape(-1, 39)
    model = shifts @ np.linalg.solve(columns.T @ columns, columns.T @ wanted[::3].ravel())
    yield model
    rsf.write("shifts.rsf", [np.roll(model * gain, lag, axis=-1) / wanted.std() for lag in range(-2, 3)])
    rsf.write("wanted.rsf", wanted / wanted.std())
    for rect in (30,) if small else (30, 90):
        words = f"rect1={rect} rect2={rect // 3} rect3={rect // 3} niter={3 if small else 25} verb=n"
        command(f"sflpf < shifts.rsf match=wanted.rsf pred=matched.rsf {words} > filters.rsf")
        yield rsf.read("matched.rsf")[0].reshape(wanted.shape) * wanted.std() / gain


def errors(removed: NDArray, line: Line) -> NDArray:
    """For the scored shots at 8 ms, gained by t: the error where the multiples are the stronger, over them, and
    elsewhere, over what must stay; in percent."""
    gain = np.arange(removed.shape[2])
    multiples, kept = (each[line.scored, :, ::2] * gain for each in (line.multiples, line.kept))
    error = (removed * gain - multiples) * kept.any(axis=2, keepdims=True)
    stronger = ndimage.uniform_filter1d(multiples**2 - kept**2, 7) > 0
    parts = (multiples, stronger), (kept, ~stronger)
    return np.array([100 * np.linalg.norm(error[own]) / np.linalg.norm(each[own]) for each, own in parts])


def _solve(words: str, line: Line) -> tuple[float, NDArray, str]:
    cost = command(f"{words} multiples=removed.rsf > out.rsf")
    removed, gain = rsf.read("removed.rsf")[0].reshape(line.kept.shape), np.arange(line.kept.shape[2])
    removed = removed * line.kept.any(axis=2, keepdims=True)
    return (
        cost.seconds,
        removed,
        f"{cost}, {decibels(removed[line.scored] * gain, line.multiples[line.scored] * gain):.1f} dB",
    )


def _speed(line: Line, seconds: float, said: str) -> Iterator[Row]:
    quick, _, with_levels = _solve("sfmultilevel < traces.rsf head=head.rsf", line)
    yield Row("`sfmultilevel head=`", "`sfrepsi head=`", seconds / quick, detail=f"{with_levels}; {said}")
    work, peer = "`sfrepsi head=`", "The last release, on a prepared cube"
    if not folder("RSFINV_RELEASE"):
        yield Row(work, peer, None, detail="RSFINV_RELEASE is unset")
        return
    shots, channels, samples = line.kept.shape
    axes = [Axis(samples, 0, STEP), Axis(channels, -line.near, -GROUP), Axis(shots, 0, 2 * GROUP)]
    rsf.write("cube.rsf", _prepared(line), axes)
    slow, _, before = _solve(f'"$RSFINV_RELEASE/sfrepsi" < cube.rsf geometry=offset tmin={0.8 * line.sea_floor}', line)
    yield Row(work, peer, slow / seconds, detail=f"{said}; {before}")


def _memory(small: bool) -> Iterator[Row]:
    """Lines of flat layers, so that one modelled shot serves for all."""
    flat = tuple((depth, 0.0, coefficient) for depth, _, coefficient in REFLECTORS)
    channels, samples, lengths = (16, 150, (40, 80)) if small else (48, 400, (250, 1000))
    shot, costs = recorded_line(1, channels, samples, reflectors=flat, noise=0), []
    for shots in lengths:
        rsf.write("long.rsf", np.tile(shot.traces, (shots, 1)), [shot.time, Axis(shots * channels)])
        rsf.write("head.rsf", recorded_line(shots, channels, 2, reflectors=(), noise=0).headers)
        costs.append(command("sfmultilevel < long.rsf head=head.rsf > out.rsf"))
    work, detail = f"`sfmultilevel head=`, {channels} channels x {samples} samples", f"{costs[1]}; {costs[0]}"
    ratio = costs[1].peak / costs[0].peak
    yield Row(f"{work}: memory for {lengths[1]:,} shots", f"{lengths[0]} shots", ratio, "times as much", detail)


def rows(small: bool) -> Iterator[Row]:
    line = write_line("deep", small)
    seconds, _, said = _solve("sfrepsi < traces.rsf head=head.rsf", line)
    yield from _speed(line, seconds, said)


def long_rows(small: bool) -> Iterator[Row]:
    for name in ("deep",) if small else ("deep", "shallow"):
        work, peer = f"`sfrepsi head=`, {name} water", "`sfmultiple` and `sflpf`, on prepared data"
        if not has_madagascar("sfmultiple"):
            yield Row(work, peer, None, detail="no Madagascar here")
            continue
        line = write_line(name, small)
        ours = errors(_solve("sfrepsi < traces.rsf head=head.rsf", line)[1][line.scored, :, ::2], line)
        best = np.min([errors(multiples, line) for multiples in srme(line, small)], axis=0)
        for what, mine, theirs in zip(("multiples left", "harm to primaries"), ours, best, strict=True):
            yield Row(f"{work}: {what}", peer, theirs / mine, "times less", f"{mine:.2g}% against {theirs:.2g}%")
    yield from _memory(small)
