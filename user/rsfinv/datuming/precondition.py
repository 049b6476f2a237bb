"""Preconditioners for the normal matrix H = U^H W^2 U + eps^2 D^2 of one frequency.

Along a line, H is split by wavenumber. Waves that decay below the smoother before they reach a trace meet only the
smoother, which is diagonal there. The rest live on a grid just fine enough to hold them, where a node reaches few
others: all of U's columns are then found at once from combs of spikes, tapered, and H is block tridiagonal and is
factorised. So the gaps in the data are in it exactly, and only what the taper cuts from U is left to the iterations.
Set-up costs a fixed number of extrapolations, O(n log n), and the factors and each application O(n).
"""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.datuming.path import APERTURE, Extrapolator, Path, Run
from rsfinv.solvers.cyclic import CyclicCholesky, adjoint
from rsfinv.solvers.sweep import equal_runs
from rsfinv.waves.phaseshift import APERTURE_WAVELENGTHS, Field, squared_wavenumbers

_BLOCK = 96, 480  # the fewest nodes between the teeth of a comb, and the most that wavelengths may ask for
_FLAT = 0.65  # the share of a column that is not tapered
_TOGETHER = 4, 2**13  # the most frequencies that are set up together, and the most nodes in them


def smoother_symbol(shape: tuple[int, ...]) -> NDArray[np.float64]:
    """What D, the stencil [1, -2, 1] along each axis, multiplies each wavenumber by, less its sign."""
    return np.sum(np.meshgrid(*(4 * np.sin(np.pi * fft.fftfreq(n)) ** 2 for n in shape), indexing="ij"), axis=0)


def evanescent_filter(path: Path, frequencies: NDArray, slowness: float) -> NDArray[np.float64]:
    """The decay of each (frequency, wavenumber) on its way to the nearest trace, in a uniform medium."""
    vertical = (2 * np.pi * slowness * frequencies).reshape((-1,) + (1,) * len(path.shape))
    rate = np.sqrt(np.maximum(squared_wavenumbers(path.shape, path.spacing) - vertical**2, 0))
    return np.exp(-np.minimum(np.abs(path.heights).min() * rate, 30))


def in_wavenumber(field: Field, weights: NDArray, shape: tuple[int, ...]) -> Field:
    """Filter flattened grids."""
    axes = tuple(range(-len(shape), 0))
    spectrum = fft.fftn(field.reshape(*field.shape[:-1], *shape), axes=axes)
    spectrum *= weights.astype(np.float32)
    return fft.ifftn(spectrum, axes=axes, overwrite_x=True).reshape(field.shape)


class Diagonal:
    """H as if the traces were spread evenly, for areal grids, where blocks would be too large."""

    def __init__(self, run: Run, weights: NDArray, damping: float) -> None:
        path = run.path
        passed = evanescent_filter(path, run.frequencies, path.slowest) ** 2 * np.mean(weights**2)
        self._inverse, self._shape = 1 / (passed + (damping * smoother_symbol(path.shape)) ** 2 + 1e-4), path.shape

    def __call__(self, gradient: Field) -> Field:
        return in_wavenumber(gradient, self._inverse, self._shape)


class Banded:
    """The inverse of H on a line. Fields are (gather, frequency, node).

    The few frequencies of a run share their grid and combs, and so most of the interpreter's time, which threads
    cannot divide.
    """

    @staticmethod
    def frequencies(path: Path) -> int:
        """How many a run should have."""
        return int(np.clip(_TOGETHER[1] // path.size, 1, _TOGETHER[0]))

    def __init__(self, run: Run, extrapolator: Extrapolator, weights: NDArray, damping: float) -> None:
        path, count, systems = run.path, run.path.size, len(run.frequencies)
        smoother = damping * smoother_symbol(path.shape)
        alive = evanescent_filter(path, run.frequencies[-1:], path.slowest)[0] * weights.max() > smoother
        size = fft.next_fast_len(int(1.1 * alive.sum()) + 16)
        self._size = size = count if size > 0.9 * count else size
        self._low = np.rint(fft.fftfreq(size) * size).astype(int) % count
        self._high = (1 / np.maximum(smoother**2, 1e-30)).astype(np.float32)

        spacing = path.spacing[0] * count / size
        wavelength = 1 / (max(run.frequencies[0], 1e-9) * path.slowest * spacing)
        block = max(np.clip(3 * APERTURE_WAVELENGTHS * wavelength, *_BLOCK), 2 * APERTURE * path.reach / spacing)
        blocks = max(int(size / block), 1)
        edges = np.arange(blocks + 2) * size // blocks
        widths = np.diff(edges)
        combs = np.zeros((widths.max(), size), np.complex64)
        for start, width in zip(edges[:blocks], widths, strict=False):
            combs[np.arange(width), start + np.arange(width)] = 1
        live = np.flatnonzero(weights)
        rows = np.empty((systems, len(live), len(combs)), np.complex64)
        for part in equal_runs(len(combs), min(systems * count * len(combs) // 2**16 + 1, len(combs))):
            columns = extrapolator.forward(self._refine(combs[part])[:, None].repeat(systems, axis=1))
            rows[..., part] = (columns.take(live, axis=-1) * weights[live]).transpose(1, 2, 0)

        diagonal, coupling = (
            [block[None].repeat(systems, axis=0) for block in each]
            for each in _smoother_blocks(smoother[self._low] ** 2, widths)
        )
        if blocks == 1:
            rows = rows.astype(np.complex128)
            diagonal[0] += adjoint(rows) @ rows
        else:
            # A trace between the middles of two blocks hears one tooth of each comb, in one block or the other.
            centres = (edges[:-1] + edges[1:] - 1) / 2
            place = (path.nodes[live, 0] * size / count - centres[0]) % size + centres[0]
            for j in range(blocks):
                own, left, right = (place >= centres[j]) & (place < centres[j + 1]), widths[j], widths[j + 1]
                teeth = np.arange(left + right, dtype=np.float32)
                distance = np.abs((place[own, None] - edges[j]).astype(np.float32) - teeth) / float(widths.min() / 2)
                taper = np.cos(np.pi / 2 * np.clip((distance - _FLAT) / (1 - _FLAT), 0, 1)) ** 2
                near = rows.compress(own, axis=1)
                local = (np.concatenate([near[..., :left], near[..., :right]], axis=-1) * taper).astype(np.complex128)
                turned = adjoint(local)
                lower = turned @ local[..., :left]
                diagonal[j] += lower[:, :left]
                coupling[j] += lower[:, left:]
                diagonal[(j + 1) % blocks] += turned[:, left:] @ local[..., left:]
        entries = [np.einsum("fii->fi", block) for block in diagonal]
        floor = 1e-11 * np.concatenate(entries, axis=1).real.max(axis=1, keepdims=True)
        for each in entries:
            each += floor
        self._factor = CyclicCholesky(diagonal, coupling)

    def _refine(self, coarse: Field) -> Field:
        if self._size == len(self._high):
            return coarse
        spectrum = np.zeros((len(coarse), len(self._high)), np.complex64)
        spectrum[:, self._low] = fft.fft(coarse, norm="ortho")
        return fft.ifft(spectrum, norm="ortho", overwrite_x=True)

    def __call__(self, gradient: Field) -> Field:
        spectrum = fft.fft(gradient.astype(np.complex128))
        coarse = fft.ifft(spectrum[..., self._low]).transpose(1, 2, 0)
        low = fft.fft(self._factor.solve(coarse).transpose(2, 0, 1))
        spectrum *= self._high
        spectrum[..., self._low] = low
        return fft.ifft(spectrum).astype(np.complex64)


def _smoother_blocks(symbol: NDArray, widths: NDArray) -> tuple[list[NDArray], list[NDArray]]:
    """eps^2 D^2 on the coarse grid, as blocks: the grid's own fourth difference, times a short correction."""
    size = len(symbol)
    own = smoother_symbol((size,)) ** 2
    ratio = symbol / np.maximum(own, 1e-300)
    ratio[0] = ratio[1]
    lags = np.abs(fft.fftfreq(size) * size)
    reach = min(widths.min() // 2 - 2, 24)
    stencil = fft.ifft(fft.fft(fft.ifft(ratio) * np.maximum(1 - lags / reach, 0)) * own).real
    stencil = np.r_[stencil[: reach + 2], np.zeros(2 * widths.max())].astype(np.complex128)
    pairs = [(np.arange(left), np.arange(right)) for left, right in itertools.pairwise(widths)]
    diagonal = [stencil[np.abs(left[:, None] - left)] for left, _ in pairs]
    return diagonal, [stencil[right[:, None] + len(left) - left] for left, right in pairs]
