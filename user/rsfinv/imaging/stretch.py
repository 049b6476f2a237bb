"""A slab's image, stretched in depth so that a laterally uniform reference can stand for the slab.

This is Stolt's stretch. A sample moves to the depth at which the reference, the slowest velocity at each depth, has
the same two-way intercept time from the slab's top,

    tau(x, p, z) = sum over layers of  h sqrt(4 s(x)^2 - p^2).

That is exact for flat reflectors at every angle, and for all dips where the slab is uniform. It does not depend on
frequency, so one Fourier transform over x serves all frequencies. Past the critical angle of a fast body the
reference's own time is counted, so that the lower half of a total reflection's wavelet has a place.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.compiled import kernel
from rsfinv.imaging.panels import Panel, Slab

Samples = NDArray[np.float32]

_HALF, _FRACTIONS = 4, 256  # the interpolating sinc's half length, and the fractions at which it is tabulated
_DISTANCES = np.linspace(0, 1, _FRACTIONS + 1)[:, None] + _HALF - 1 - np.arange(2 * _HALF)
_SINC = (np.sinc(_DISTANCES) * np.i0(4 * np.sqrt(1 - (_DISTANCES / _HALF) ** 2)) / np.i0(4)).astype(np.float32)
_LONGEST_STEP = 2.4  # radians of two-way phase between nodes, which the sinc interpolates well


@kernel(fastmath=True)
def _spread(image: Samples, nodes: Samples, places: Samples, adjoint: bool) -> None:
    """Add each sample of an image (x, p, z) to the nodes (x, p, node) around its place, or the adjoint."""
    for x, p, z in np.ndindex(*image.shape):
        below = int(places[x, p, z])
        first, row = below - _HALF + 1, int((places[x, p, z] - below) * _FRACTIONS + 0.5)
        for node in range(max(first, 0), min(first + 2 * _HALF, nodes.shape[2])):
            if adjoint:
                image[x, p, z] += _SINC[row, node - first] * nodes[x, p, node]
            else:
                nodes[x, p, node] += _SINC[row, node - first] * image[x, p, z]


class Stretch:
    """From a slab's image (x, p, z) to its spectra, as ``slant`` takes them.

    The reference has ``slowness`` between nodes ``step`` apart. Node ``top`` is at the slab's top.
    """

    def __init__(self, panel: Panel, slab: Slab, depths: Axis, rays: Axis, fmax: float) -> None:
        layers = panel.earth.layers[:, slab.levels.start : slab.levels.stop - 1]
        reference, first = layers.max(axis=0), slab.levels.start - panel.earth.overburden
        self.depths = slice(first, first + len(slab.levels))
        uniform = np.allclose(layers, reference, 1e-5, 0)
        finer = 1 if uniform else int(np.ceil(4 * np.pi * fmax * slab.slowest * depths.d / _LONGEST_STEP))
        self.step, self.top = depths.d / finer, 0 if uniform else _HALF - 1
        self.slowness = (
            np.repeat(reference, finer) if uniform else np.pad(np.repeat(reference, finer), self.top, "edge")
        )
        self._places = np.empty((panel.size, rays.n, len(slab.levels)), np.float32)
        for ray, p in enumerate(np.minimum(rays.values, 1.9 * reference.min(initial=slab.slowest))):
            local, in_reference = (np.sqrt(np.maximum(4 * s**2 - p**2, 0)) for s in (layers, reference))
            tau = np.pad(np.cumsum(np.where(local > 0, local, in_reference), axis=1), ((0, 0), (1, 0)))
            nodes = self.top + finer * np.arange(len(slab.levels))
            self._places[:, ray] = np.interp(tau, np.r_[0, np.cumsum(in_reference, dtype=np.float32)], nodes)
        self.reach = min((panel.size - 1) // 2, 2 * panel.reach(fmax, slab.slowest))  # of midpoint wavenumbers
        self.shape = (rays.n, 2, len(self.slowness) + 1, 2, self.reach + 1)

    def forward(self, image: Samples) -> Samples:
        nodes = np.zeros((*image.shape[:2], self.shape[2]), np.float32)
        _spread(np.ascontiguousarray(image), nodes, self._places, False)
        positive = fft.rfft(nodes.transpose(1, 2, 0))[..., : self.reach + 1]
        both = np.concatenate([positive[..., :0:-1].conj(), positive, 0 * positive[..., :1]], axis=-1)
        parts = np.ascontiguousarray(both).view(np.float32).reshape(*positive.shape, 2, 2)
        return np.ascontiguousarray(parts.transpose(0, 3, 1, 4, 2))

    def adjoint(self, spectra: Samples) -> Samples:
        both = spectra.transpose(0, 2, 4, 1, 3).copy().view(np.complex64).reshape(*self.shape[:3:2], -1)
        positive = (both[..., self.reach : -1] + both[..., self.reach :: -1].conj()) / 2
        nodes = fft.irfft(positive, len(self._places), norm="forward").transpose(2, 0, 1)
        image = np.zeros_like(self._places)
        _spread(image, np.ascontiguousarray(nodes), self._places, True)
        return image
