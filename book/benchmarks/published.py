"""REPSI as a researcher would assemble it from PyLops's MDC and spgl1, each at its best settings."""

import math
import signal
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv import rsfio as rsf
from rsfinv.parallel import thread_count


def convolution(kernel: NDArray, samples: int) -> Any:
    """MDC for spectra (frequency, station, station), on padded records (time, station, station)."""
    import pylops

    options = {"twosided": False, "usematmul": True, "prescaled": True, "fftengine": "scipy", "workers": thread_count()}
    return pylops.waveeqprocessing.MDC(kernel, 2 * samples, kernel.shape[1], **options)


def repsi_within(seconds: float, tmin: float, fmax: float) -> int | None:
    """As ``repsi``, or None if it has not finished in time."""

    def stop(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(math.ceil(seconds))
    try:
        return repsi(tmin, fmax)
    except TimeoutError:
        return None


def repsi(tmin: float, fmax: float) -> int:
    """From line.rsf to peer.rsf, to a misfit of 5% or 70 steps. Return the steps."""
    from scipy.sparse.linalg import LinearOperator
    from spgl1 import spgl1

    cube, (time, *_) = rsf.read("line.rsf")
    unit, stations = np.abs(cube).max(), len(cube)
    data, frequencies = np.ascontiguousarray(cube.T / unit), fft.rfftfreq(2 * time.n, time.d)
    frequencies, mute = frequencies[frequencies <= fmax], (time.values >= tmin).astype(np.float32)[:, None, None]

    def spectra(record: NDArray) -> NDArray:
        return fft.rfft(record.reshape(data.shape), 2 * time.n, axis=0, workers=thread_count())[: len(frequencies)]

    surface = spectra(data)
    lags = np.exp(-2j * np.pi * np.outer(frequencies, time.d * np.arange(-20, 21)))

    def operator(wavelet: NDArray) -> LinearOperator:
        mdc = convolution((wavelet[:, None, None] * np.eye(stations) - surface).astype(np.complex64), time.n)

        def apply(direction: Any, values: NDArray) -> NDArray:
            padded = np.zeros((2 * time.n, stations, stations), np.float32)
            padded[: time.n] = values
            return direction(padded.ravel()).reshape(padded.shape)[: time.n].astype(np.float32, copy=False)

        return LinearOperator(
            (data.size, data.size),
            lambda g: apply(mdc.matvec, g.reshape(data.shape) * mute).ravel(),
            lambda r: (apply(mdc.rmatvec, r.reshape(data.shape)) * mute).ravel(),
            dtype=np.float32,
        )

    def refit(green: NDArray, wavelet: NDArray) -> tuple[NDArray, NDArray]:
        modelled = operator(wavelet).matvec(green)
        green = green * np.float32(modelled @ data.ravel() / (modelled @ modelled))
        own, wanted = spectra(green), spectra(data.ravel() - operator(0 * wavelet).matvec(green))
        power, cross = (np.einsum("fij,fij->f", own.conj(), each) for each in (own, wanted))
        normal = (lags.conj().T * power @ lags).real
        return green, lags @ np.linalg.solve(normal + 1e-6 * normal[0, 0] * np.eye(41), (lags.conj().T @ cross).real)

    wavelet = np.zeros(len(frequencies))
    gradient = operator(wavelet).rmatvec(data.ravel()).reshape(data.shape)
    near = np.abs(time.values[:, None, None] - time.values[np.abs(data).argmax(axis=0)]) <= 0.08
    picked = np.arange(time.n)[:, None, None] == np.abs(gradient * near).argmax(axis=0)
    wavelet = refit((gradient * picked).ravel(), wavelet)[1]
    green, steps, sigma = np.zeros(data.size, np.float32), 0, 0.05 * np.linalg.norm(data)
    while steps < 70:
        model = operator(wavelet)
        residual = data.ravel() - model.matvec(green)
        if (misfit := np.linalg.norm(residual)) <= 1.02 * sigma:
            break
        radius = np.abs(green).sum() + misfit * (misfit - sigma) / np.abs(model.rmatvec(residual)).max()
        green, _, _, account = spgl1(model, data.ravel(), tau=radius, x0=green, iter_lim=5, opt_tol=1e-9)
        green, wavelet = refit(green.astype(np.float32), wavelet)
        steps += max(account["niters"], 1)
    rsf.write("peer.rsf", unit * (data - operator(0 * wavelet).matvec(green).reshape(data.shape)).T)
    return steps
