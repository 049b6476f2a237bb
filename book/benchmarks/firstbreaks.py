"""The first-break picker: against ObsPy's pickers on real lines, and on a million modelled traces.

The real lines are read from the folder that RSFINV_DATA names, which holds land_pyrefra, land_cef_shear and
land_refrapy. ``python -m benchmarks.firstbreaks FOLDER`` searches ObsPy's settings again.
"""

import itertools
import os
import shlex
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import rsfinv
from benchmarks.harness import Row, call, command, fastest
from rsfinv import Axis, TraceTable
from rsfinv import rsfio as rsf

Settings = tuple[str, float, float, float, float, float]  # picker; low-pass, Hz; record's end, s; and three of its own

# The best of ``searched_settings`` on each line, chosen by that line's own reference picks.
BEST: dict[str, Settings] = {
    "land_pyrefra": ("aic_simple", 200, 0.2, 0.01, 0, 0.1),
    "land_cef_shear": ("classic_sta_lta", 100, 0.2, 0.001, 0.045, 0.9),
    "land_refrapy": ("aic_simple", 200, 0.12, 0.01, 0, 0.7),
}


@dataclass(frozen=True)
class Line:
    traces: NDArray[np.float32]
    time: Axis
    table: TraceTable
    reference: NDArray[np.float64]  # the authors' picks, and 0 elsewhere
    tolerance: float

    def agreement(self, times: NDArray, rows: NDArray) -> float:
        """The share of picks within the tolerance, after a common shift of at most as much. No pick is a miss."""
        errors = np.where(times > 0, times, np.inf) - self.reference[rows]
        shift = np.clip(np.median(errors), -self.tolerance, self.tolerance)
        return float(np.mean(np.abs(errors - shift) <= self.tolerance))


def read_line(folder: Path) -> Line:
    """A line's traces, and its authors' picks. PyRefra's four mistimed shots are left out."""
    from scipy.spatial import KDTree

    if folder.name == "land_pyrefra":
        files, words = "*.seg2", "shots={0}/shots.geo receivers={0}/receivers.geo t0=-0.2"
        picks = np.loadtxt(folder / "picks.dat")[:, :3]
        picks = picks[~np.isin(picks[:, 0], (6, 7, 8, 22))]
        for column, name in enumerate(("shots.geo", "receivers.geo")):
            picks[:, column] = np.loadtxt(folder / name)[picks[:, column].astype(int) - 1, 1]
    elif folder.name == "land_cef_shear":
        files, words = "shots/*.sgy", ""
        picks = np.loadtxt(folder / "CEF_2021_0315_Swave_picks_after_allShots.txt")
    else:
        files, words = "*.dat", ""
        lines = (folder / "field_example_02.sgt").read_text().splitlines()
        x, picks = np.loadtxt(lines[2:59])[:, 0], np.loadtxt(lines[61:])
        picks[:, :2] = x[picks[:, :2].astype(int) - 1]
    names = shlex.join(map(str, sorted(folder.glob(files))))
    command(f"sfreadshots {names} {words.format(shlex.quote(str(folder)))} tfile=head.rsf verb=n > traces.rsf")
    (traces, axes), head = rsf.read("traces.rsf"), np.fromfile("head.rsf@", np.int32).reshape(-1, 91)
    scale = np.maximum(head[:, 20], 1) / np.maximum(-head[:, 20], 1)
    ends = head[:, [21, 23]] * scale[:, None]
    distance, trace = KDTree(ends).query(picks[:, :2])
    usable = (distance < 0.3) & (picks[:, 0] != picks[:, 1]) & (picks[:, 2] > 0)
    reference = np.zeros(len(traces))
    reference[trace[usable]] = picks[usable, 2]
    table = TraceTable(*ends.T, record=head[:, 2])
    return Line(traces, axes[0], table, reference, 0.004 if folder.name == "land_cef_shear" else 0.002)


def obspy_picks(traces: NDArray, time: Axis, settings: Settings) -> NDArray[np.float64]:
    """One of ObsPy's pickers on each trace, from 50 ms before the shot, after a zero-phase low-pass filter."""
    from obspy.signal import filter, trigger

    picker, low_pass, end, a, b, c = settings
    kept = (time.values >= -0.05) & (time.values <= end)
    times, traces = time.values[kept], traces[:, kept].astype(np.float64)
    traces -= traces[:, :40].mean(axis=1, keepdims=True)
    traces /= np.abs(traces).max(axis=1, keepdims=True) + 1e-30
    if low_pass:
        traces = np.ascontiguousarray(filter.lowpass(traces, low_pass, 1 / time.d, corners=2, zerophase=True))
    short, long = round(a / time.d), round(b / time.d)

    def sample(trace: NDArray) -> int:
        if picker == "aic_simple":  # up to a time ``a`` after the trace first reaches the share ``c`` of its peak
            stop = max(int(np.argmax(np.abs(trace) >= c * np.abs(trace).max())) + short, 8)
            return 2 + int(np.argmin(trigger.aic_simple(trace[:stop])[2:-2]))
        if picker == "pk_baer":
            return trigger.pk_baer(1e3 * trace, 1 / time.d, short // 2, short, c, 2 * c, long, long)[0]
        if picker.endswith("energy_ratio"):
            return int(np.argmax(getattr(trigger, picker)(trace, short)))
        ratio = np.nan_to_num(getattr(trigger, picker)(trace, short, long))
        return int(np.argmax((ratio >= c * ratio.max()) & (times > 0)))

    return times[np.clip([sample(trace) if trace.any() else 0 for trace in traces], 0, len(times) - 1)]


def searched_settings() -> Iterator[Settings]:
    ratios = ((0.001, 0.003, 0.006), (0.01, 0.02, 0.045), (0.5, 0.7, 0.9))
    grids = {
        "classic_sta_lta": ratios,
        "recursive_sta_lta": ratios,
        "aic_simple": ((0, 0.003, 0.01), (0,), (0.05, 0.1, 0.2, 0.4, 0.7, 1)),
        "pk_baer": ((0.002, 0.005, 0.01), (0.005, 0.01, 0.03), (3, 7, 15, 30)),
        "energy_ratio": ((0.005, 0.01, 0.02), (0,), (0,)),
        "modified_energy_ratio": ((0.005, 0.01, 0.02), (0,), (0,)),
    }
    for picker, grid in grids.items():
        yield from itertools.product((picker,), (0, 100, 200, 400), (0.05, 0.12, 0.2), *grid)


def search(folder: Path) -> Settings:
    """Every setting on 120 of the picked traces, and the best 20 on all."""
    line = read_line(folder)
    picked = np.flatnonzero(line.reference)

    def agreement(settings: Settings, rows: NDArray) -> float:
        return line.agreement(obspy_picks(line.traces[rows], line.time, settings), rows)

    some = np.random.default_rng(0).permutation(picked)[:120]
    finalists = sorted(searched_settings(), key=lambda settings: agreement(settings, some))[-20:]
    return max(finalists, key=lambda settings: agreement(settings, picked))


def against_obspy(name: str) -> Row:
    work, folder = f"First breaks of {name}", Path(os.environ.get("RSFINV_DATA", "")) / name
    if not folder.is_dir() or not find_spec("obspy"):
        return Row(work, "ObsPy's best picker", None, detail="needs ObsPy, and the line in RSFINV_DATA")
    line = read_line(folder)
    rows = np.flatnonzero(line.reference)
    pickers = (
        lambda: rsfinv.firstbreaks.pick(line.traces, line.time, line.table).times,
        lambda: obspy_picks(line.traces, line.time, BEST[name]),
    )
    ours, theirs = (line.agreement(picker()[rows], rows) for picker in pickers)
    seconds = fastest(*pickers, rounds=3)
    detail = (
        f"within {1e3 * line.tolerance:g} ms of {len(rows):,} authors' picks: ours {ours:.1%} in {seconds[0]:.2f} s, "
        f"on defaults; ObsPy {theirs:.1%} in {seconds[1]:.2f} s"
    )
    against = f"ObsPy's {BEST[name][0]}, the best of {len(list(searched_settings())):,} settings of six pickers"
    return Row(work, against, ours / theirs, "times as many picks agree", detail)


def write_survey(shots: int, lines: int, channels: int, samples: int) -> NDArray[np.float64]:
    """A rolling 3-D patch in traces.rsf and head.rsf, and its true breaks. Traces are cut from a few noisy ones."""
    random, step, side = np.random.default_rng(0), 0.002, int(np.ceil(np.sqrt(shots)))
    cycles = 35 * step * np.maximum(np.arange(-samples, samples), 0)
    arrival = 7 * cycles**1.5 * np.exp(-2.2 * cycles) * np.sin(2 * np.pi * cycles)
    long_traces = (arrival + random.normal(0, 0.05, (997, 2 * samples))).astype(np.float32)
    cuts = np.lib.stride_tricks.sliding_window_view(long_traces, samples, axis=1)
    patch = (30 * (np.arange(channels) - channels // 2) + 180j * (np.arange(lines)[:, None] - lines // 2)).ravel()
    breaks = []
    with open("traces.rsf@", "wb") as traces, open("head.rsf@", "wb") as headers:
        for shot in range(shots):
            source = 15 + 210 * (shot // side) + 30j + 60j * (shot % side)
            receivers = patch + 30 * (source.real // 30) + 180j * (source.imag // 180)
            delays = sum(0.02 + 0.008 * np.sin(p.real / 130) * np.cos(p.imag / 170) for p in (source, receivers))
            offsets = np.abs(receivers - source)
            first = np.rint(np.minimum(offsets / 750, delays + offsets / 2400) / step).astype(int)
            cuts[random.integers(len(cuts), size=len(patch)), samples - first].tofile(traces)
            head = np.zeros((len(patch), 91), np.int32)
            head[:, 2], head[:, 7], head[:, 21], head[:, 22] = shot + 1, 1, source.real, source.imag
            head[:, 23], head[:, 24] = receivers.real, receivers.imag
            head.tofile(headers)
            breaks.append(step * first)
    for name, words in (
        ("traces", f"n1={samples} d1={step} data_format=native_float"),
        ("head", "n1=91 data_format=native_int"),
    ):
        Path(f"{name}.rsf").write_text(f"{words} n2={shots * len(patch)} in={name}.rsf@\n")
    return np.concatenate(breaks)


def sta_lta_pass(samples: int) -> int:
    """Read traces.rsf, and find where ObsPy's STA/LTA first passes a threshold on each trace."""
    from obspy.signal.trigger import classic_sta_lta

    picks = []
    with open("traces.rsf@", "rb") as file:
        while len(block := np.fromfile(file, np.float32, 1000 * samples)):
            picks += [np.argmax(classic_sta_lta(trace, 7, 50) > 3) for trace in block.reshape(-1, samples)]
    return len(picks)


def compiled_sta_lta_pass(samples: int) -> int:
    """The same, without ObsPy's cost for each call."""
    import numba

    @numba.njit(error_model="numpy")
    def triggers(traces: NDArray) -> NDArray:
        picks, ratio = np.empty(len(traces)), np.zeros(samples)
        for i, trace in enumerate(traces):
            short, long = np.sum(trace[43:50] ** 2), np.sum(trace[:50] ** 2)
            for k in range(50, samples):
                short += trace[k] ** 2 - trace[k - 7] ** 2
                long += trace[k] ** 2 - trace[k - 50] ** 2
                ratio[k] = (short / 7) / (long / 50)
            picks[i] = np.argmax(ratio > 3)
        return picks

    count = 0
    with open("traces.rsf@", "rb") as file:
        while len(block := np.fromfile(file, np.float32, 1000 * samples)):
            count += len(triggers(block.reshape(-1, samples)))
    return count


def long_rows(small: bool) -> Iterator[Row]:
    few, many, patch, samples = (2, 20, (4, 40), 300) if small else (100, 1000, (10, 100), 1000)
    picking, count = "sfpickbreaks head=head.rsf > times.rsf", patch[0] * patch[1]
    write_survey(few, *patch, samples)
    tenth = command(f"< traces.rsf {picking}", threads=1, repeats=1 if small else 2)
    breaks = write_survey(many, *patch, samples)
    whole = command(f"< traces.rsf {picking}", threads=1)
    right = np.mean(np.abs(rsf.read("times.rsf")[0] - breaks) <= 0.004)
    work = f"Picking {many * count:,} traces of {samples:,} samples, 3-D"
    detail = f"on one thread: {whole} against {tenth}; {right:.1%} within 4 ms of the truth"
    yield Row(work, f"{few * count:,} traces", whole.seconds / tenth.seconds, "times as long", detail)
    packed = "(sed 's/in=.*/in=stdin/' traces.rsf; printf '\\014\\014\\004'; cat traces.rsf@)"
    piped = command(f"{packed} | {picking}")
    detail = f"from a file, on one thread, {whole}; from a pipe, on two, {piped}"
    yield Row(work, "memory", max(whole.peak, piped.peak) / 1e9, "GB", detail)
    against = "reading them, and ObsPy's classic_sta_lta on each"
    if not find_spec("obspy"):
        yield Row(work, against, None, detail="needs ObsPy")
        return
    ours, (_, theirs) = whole, call(sta_lta_pass, samples, threads=1)
    detail = f"on one thread: {ours} against {theirs}"
    yield Row(work, against, ours.seconds / theirs.seconds, "times as long", detail)
    _, theirs = call(compiled_sta_lta_pass, samples, threads=1)
    against, detail = "the same pass as one numba loop", f"on one thread: {ours} against {theirs}"
    yield Row(work, against, ours.seconds / theirs.seconds, "times as long", detail)


def rows(small: bool) -> Iterator[Row]:
    yield from map(against_obspy, ["land_refrapy"] if small else BEST)


if __name__ == "__main__":
    data = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in ("land_pyrefra", "land_cef_shear", "land_refrapy"):
            print(f"{name!r}: {search(data / name)},", flush=True)
