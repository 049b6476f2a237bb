"""method=pcg: preconditioners for the normal matrix H = U^H W^2 U + eps^2 D^2 of each frequency.

Along a line, H is split by wavenumber. Waves that decay below the smoother before they reach a trace meet only the
smoother, which is diagonal there. The rest fit on a coarse grid, where a node reaches few others. All columns of U
are then probed at once with combs of spikes, and tapered, which makes H block tridiagonal. The gaps in the data are
in its Cholesky factor exactly, and only what the taper cuts from U is left to the iterations.
Set-up costs a fixed number of extrapolations, O(n log n), and the factors and each application O(n).
"""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.datuming.continuation import APERTURE
from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.linear import Operator
from rsfinv.datuming.wavenumber import evanescent_filter, smoother_symbol, wavenumber_filter
from rsfinv.solvers.conjugate import Map
from rsfinv.solvers.cyclic import cyclic_solver
from rsfinv.waves.phaseshift import APERTURE_WAVELENGTHS, Field

_BLOCK = 96, 480  # the fewest nodes between the teeth of a comb, and the most that wavelengths may ask for
_FLAT = 0.65  # the share of a column that is not tapered
_PROBES = 2**16  # wavefield samples that are extrapolated at a time, which stay in the cache


def diagonal_inverse(grid: PaddedGrid, frequencies: NDArray, weights: NDArray, eps: float) -> Map:
    """H^-1 as if the traces were spread evenly, for areal grids, where blocks would be too large."""
    passed = evanescent_filter(grid, frequencies, grid.slowest) ** 2 * np.mean(weights**2)
    return wavenumber_filter(1 / (passed + (eps * smoother_symbol(grid.shape)) ** 2 + 1e-4), grid.shape)


def banded_inverse(U: Operator, grid: PaddedGrid, frequencies: NDArray, weights: NDArray, eps: float) -> Map:
    """H^-1 on a line, for gradients (gather, frequency, node). A few neighbouring frequencies share their combs."""
    smoother = eps * smoother_symbol(grid.shape)
    surviving = evanescent_filter(grid, frequencies[-1:], grid.slowest)[0] * weights.max() > smoother
    size = fft.next_fast_len(int(1.1 * surviving.sum()) + 16)
    size = grid.size if size > 0.9 * grid.size else size
    low = np.rint(fft.fftfreq(size) * size).astype(int) % grid.size  # the wavenumbers of the coarse grid

    spacing = grid.spacing[0] * grid.size / size
    wavelength = 1 / (max(frequencies[0], 1e-9) * grid.slowest * spacing)
    width = max(np.clip(3 * APERTURE_WAVELENGTHS * wavelength, *_BLOCK), 2 * APERTURE * grid.reach / spacing)
    count = max(int(size / width), 1)
    edges = np.arange(count + 2) * size // count  # of the blocks, with the first one again after the last

    live = np.flatnonzero(weights)
    combs = _combs(edges[:-1], low, grid.size)
    parts = np.array_split(combs, min(len(frequencies) * combs.size // _PROBES + 1, len(combs)))
    probed = [U(part[:, None].repeat(len(frequencies), axis=1)).take(live, axis=-1) * weights[live] for part in parts]
    rows = np.ascontiguousarray(np.concatenate(probed).transpose(1, 2, 0))
    places = grid.nodes[live, 0] * size / grid.size
    solve = cyclic_solver(*_normal_blocks(rows, places, edges, smoother[low] ** 2))

    def inverse(gradient: Field) -> Field:
        spectrum = fft.fft(gradient.astype(np.complex128))
        coarse = fft.ifft(spectrum[..., low]).transpose(1, 2, 0)
        solution = spectrum / np.maximum(smoother**2, 1e-30)
        solution[..., low] = fft.fft(solve(coarse).transpose(2, 0, 1))
        return fft.ifft(solution).astype(np.complex64)

    return inverse


def _combs(edges: NDArray, low: NDArray, size: int) -> Field:
    """Comb i has a spike on node i of each block of the coarse grid, and is interpolated to the grid of ``size``."""
    combs = np.zeros((np.diff(edges).max(), len(low)), np.complex64)
    for start, stop in itertools.pairwise(edges):
        combs[np.arange(stop - start), np.arange(start, stop)] = 1
    spectrum = np.zeros((len(combs), size), np.complex64)
    spectrum[:, low] = fft.fft(combs, norm="ortho")
    return fft.ifft(spectrum, norm="ortho", overwrite_x=True)


def _normal_blocks(rows: NDArray, places: NDArray, edges: NDArray, smoother: NDArray) -> tuple[list, list]:
    """H's blocks on and under its diagonal, from W U combs, (frequency, trace, comb), for traces at ``places``."""
    widths, count = np.diff(edges), len(edges) - 2
    diagonal, coupling = (
        [block[None].repeat(len(rows), axis=0) for block in blocks] for blocks in _smoother_blocks(smoother, widths)
    )
    if count == 1:
        diagonal[0] += rows.conj().swapaxes(1, 2).astype(np.complex128) @ rows
    else:
        # A trace between the middles of two blocks records one tooth of each comb, in one block or the other.
        centres = (edges[:-1] + edges[1:] - 1) / 2
        places = (places - centres[0]) % edges[-2] + centres[0]
        for j, (left, right) in enumerate(itertools.pairwise(widths)):
            own = (places >= centres[j]) & (places < centres[j + 1])
            teeth = np.arange(left + right, dtype=np.float32)
            distance = np.abs((places[own, None] - edges[j]).astype(np.float32) - teeth) / float(widths.min() / 2)
            taper = np.cos(np.pi / 2 * np.clip((distance - _FLAT) / (1 - _FLAT), 0, 1)) ** 2
            near = rows.compress(own, axis=1)
            WU = (np.concatenate([near[..., :left], near[..., :right]], axis=-1) * taper).astype(np.complex128)
            WU_adjoint = WU.conj().swapaxes(1, 2)
            first_columns = WU_adjoint @ WU[..., :left]
            diagonal[j] += first_columns[:, :left]
            coupling[j] += first_columns[:, left:]
            diagonal[(j + 1) % count] += WU_adjoint[:, left:] @ WU[..., left:]
    entries = [np.einsum("fii->fi", block) for block in diagonal]
    floor = 1e-11 * np.concatenate(entries, axis=1).real.max(axis=1, keepdims=True)
    for each in entries:
        each += floor
    return diagonal, coupling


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
