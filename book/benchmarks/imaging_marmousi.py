"""sfrip against Madagascar's shot-profile migration, on shots modelled in Marmousi2 (Versteeg, 1994; D. Koehn's copy).

The model comes from the folder that RSFINV_DATA names.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from benchmarks.harness import Row, command, field_files, has_madagascar
from imaging import salt, subsalt
from Recipes.data import Data
from Recipes.modelling import ricker
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS


def write_line(paths: list[Path], small: bool) -> tuple[Data, Data, Data, Data, float]:
    """The faulted middle of the model, as traces.rsf, head.rsf and a smoothed vel.rsf. Return those, the reflectivity
    and the Ricker wavelet's peak frequency."""
    window, peak, interval = (np.s_[200:300, :50], 4.0, 400) if small else (np.s_[150:380, :110], 6.5, 120)
    speed, density = (np.fromfile(path, "<f4").reshape(500, 174)[window] for path in paths)
    true = Data(speed, [Axis(speed.shape[1], 0, 20, "Depth", "m"), Axis(len(speed), 0, 20, "Distance", "m")])
    depth, length = true.axes[0].last, true.axes[1].last
    offsets = np.arange(100, 0.8 * depth, 20)
    time = Axis(round(depth / 900 / 0.016), 0, 0.016, "Time", "s")
    traces, head = salt.streamer(true, density, np.arange(offsets[-1] + 20, length, interval), offsets, time, peak)
    smooth = true.like(1 / ndimage.gaussian_filter(1 / speed, 2, mode="nearest"))
    for name, data in (("traces", traces), ("head", head), ("vel", smooth)):
        rsf.write(f"{name}.rsf", data.values, data.axes)
    return traces, head, smooth, salt.reflectivity(true, density), peak


def write_wavefields(traces: Data, head: Data, velocity: Data, peak: float) -> None:
    """For sfsrmig3: the true wavelet and the muted traces, each as (x, y, frequency, shot), and the slowness."""
    depth, lateral = velocity.axes
    time, count = traces.axes[0], fft.next_fast_len(round(1.2 * traces.axes[0].n), real=True)
    band = np.arange(1, int(2.5 * peak * count * time.d) + 1)
    shot = head.values[:, STANDARD_KEYS.index("fldr")] - 1
    source, receiver = (
        np.rint(head.values[:, STANDARD_KEYS.index(key)] / 100 / lateral.d).astype(int) for key in ("sx", "gx")
    )
    wavelet = ricker(peak, time.d)
    sources, receivers = np.zeros((2, shot.max() + 1, len(band), lateral.n), np.complex64)
    sources[shot, :, source] = np.abs(fft.rfft(wavelet, count))[band]
    receivers[shot, :, receiver] = fft.rfft(subsalt.muted(traces, head, peak=peak).values, count)[:, band]
    line, step = f"n1={lateral.n} o1=0 d1={lateral.d} n2=1 o2=0 d2=1", 1 / (count * time.d)
    spectra = f"{line} n3={len(band)} o3={step} d3={step} n4={len(sources)} o4=0 d4=1 data_format=native_complex"
    model = f"{line} n3={depth.n} o3=0 d3={depth.d} data_format=native_float"
    slowness = np.ascontiguousarray(1 / velocity.values.T, np.float32)
    for name, values, words in (("swf", sources, spectra), ("rwf", receivers, spectra), ("slo", slowness, model)):
        values.tofile(f"{name}.bin")
        Path(f"{name}.rsf").write_text(f"{words} esize={values.itemsize} in={name}.bin\n")


def scores(section: NDArray, truth: Data) -> tuple[float, float]:
    """Correlations under the sea floor, where the fold is full. Each allows the best gain by a power of depth.

    The first is with the reflectivity itself, but for a constant phase, and so rewards bandwidth. The second is with
    the reflectivity under the best wavelet, and so rewards a narrow band.
    """
    count, depths = truth.values.shape
    window = np.s_[count // 3 : count * 5 // 6, 30 : depths - 8]
    true, found = truth.values[window].ravel(), []
    for power in np.linspace(-2, 3, 11):
        analytic = (signal.hilbert(section) * np.arange(1.0, depths + 1) ** power)[window].ravel()
        phases = np.c_[analytic.real, analytic.imag]
        found.append(np.linalg.norm(phases @ np.linalg.lstsq(phases, true)[0]) / np.linalg.norm(true))
    return float(max(found)), subsalt.correlation(section, truth.values, window)


def long_rows(small: bool) -> Iterator[Row]:
    paths = field_files("model_marmousi2")
    if not paths or not has_madagascar("sfsrmig3"):
        yield Row("`sfrip` in Marmousi2", "`sfsrmig3`", None, detail="it needs RSFINV_DATA and Madagascar")
        return
    traces, head, velocity, truth, peak = write_line(paths, small)
    write_wavefields(traces, head, velocity, peak)
    lateral = velocity.axes[1]
    grid = f"fmax={2.5 * peak} nx={lateral.n} ox=0 dx={lateral.d}"
    ours = command(f"sfrip < traces.rsf head=head.rsf vel=vel.rsf {grid} stack=stack.rsf > image.rsf")
    peer = command(
        "sfsrmig3 < swf.rsf rwf=rwf.rsf slo=slo.rsf cig=cig.rsf nrmax=5 dtmax=0.00005 tmx=16 verb=n "
        f"pmx={fft.next_fast_len(lateral.n + 20, real=True) - lateral.n} > peer.rsf 2> peer.log"
    )
    inverted = scores(rsf.read("stack.rsf")[0], truth)
    migrated = scores(rsf.read("peer.rsf")[0].reshape(-1, lateral.n).T, truth)
    yield Row(
        f"`sfrip` on {head.values[:, STANDARD_KEYS.index('fldr')].max()} shots in Marmousi2",
        "`sfsrmig3 nrmax=5`",
        inverted[0] / migrated[0],
        "times the correlation with the reflectivity",
        f"{inverted[0]:.3f}, {ours}; {migrated[0]:.3f}, {peer}. "
        f"With the best wavelet for each image: {inverted[1]:.3f}; {migrated[1]:.3f}",
    )
