"""Double-square-root continuation of one frequency in one panel: upward to the traces, and downward to the image.

The field U(ks, kr) holds the propagating wavenumbers in rising order. The double square root separates into one
extrapolator G for sources and receivers alike, so a step is U <- G U G^T. All the depth steps between two slabs make
one matrix G, which is built once.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.grids import ramp
from rsfinv.imaging.panels import Panel
from rsfinv.imaging.sampling import Sampling
from rsfinv.imaging.slant import slant, slant_weights
from rsfinv.imaging.stretch import Samples, Stretch
from rsfinv.waves.phaseshift import Field, Layer, diffraction, phasor

_LEAST_COSINE = 0.25  # the sources' obliquity factor grows no further, and then falls to nothing at grazing angles
_BLOCK = 2**14  # samples that are stepped at a time, which stay in the cache


class Continuation:
    """``steps`` and ``stretches`` are those of each of the panel's slabs."""

    def __init__(
        self, panel: Panel, steps: Sequence[list[Layer]], stretches: Sequence[Stretch], rays: Axis, frequency: float
    ) -> None:
        self._panel, self._frequency = panel, frequency
        reaches = [panel.reach(frequency, slab.slowest) for slab in panel.slabs]
        slowness = float(panel.earth.levels[:, 0].max())
        surface = panel.reach(frequency, slowness) if steps[0] else reaches[0]
        self._matrices = list(map(self._extrapolator, steps, reaches, [surface, *reaches]))
        self._shifts = list(map(self._phase_shifts, stretches, reaches))
        self._weights = slant_weights(rays, 2 * max(reaches) + 1, 1 / (panel.length * frequency))
        sine = np.arange(-surface, surface + 1) / (frequency * slowness * panel.length)
        cosine = np.sqrt(np.maximum(1 - sine**2, 0))
        obliquity = ramp(cosine / _LEAST_COSINE) / np.sqrt(np.maximum(cosine, _LEAST_COSINE))  # of a monopole
        self._sampling = Sampling(panel.sources, panel.receivers, obliquity)

    def upward(self, spectra: Sequence[Samples]) -> Field:
        """The traces, from the spectra of each slab's image."""
        U = np.zeros((self._shifts[-1].shape[-1],) * 2, np.complex64)
        for G, shifts, reflectivity in reversed(list(zip(self._matrices, self._shifts, spectra, strict=True))):
            slant(U, reflectivity, shifts, self._weights, False)
            U = U if G is None else G @ U @ G.T
        return self._sampling.forward(U + U.T)

    def downward(self, traces: Field, spectra: Sequence[Samples]) -> None:
        """The adjoint of ``upward``, which it adds to the spectra."""
        U = self._sampling.adjoint(traces)
        U = np.ascontiguousarray(U + U.T)
        for G, shifts, reflectivity in zip(self._matrices, self._shifts, spectra, strict=True):
            U = U if G is None else (back := G.conj()).T @ U @ back
            slant(U, reflectivity, shifts, self._weights, True)

    def _extrapolator(self, layers: list[Layer], below: int, above: int) -> Field | None:
        """The matrix of some steps upward, from the wavenumbers up to ``below`` to those up to ``above``."""
        if not layers:
            return None
        size, steps = layers[0].slowness.size, [layer.at(self._frequency) for layer in reversed(layers)]
        rows = []
        for wavenumbers in np.array_split(np.arange(-below, below + 1), (2 * below * size) // _BLOCK + 1):
            waves = phasor(np.outer(wavenumbers, np.arange(size)) % size * (2 * np.pi / size))
            for step in steps:
                waves = step.forward(waves)
            rows.append(fft.fft(waves, norm="forward")[:, np.arange(-above, above + 1)])
        return np.concatenate(rows).T

    def _phase_shifts(self, stretch: Stretch, reach: int) -> NDArray[np.float32]:
        """exp(-i sum kz dz) from each node of a slab's reference to its top, as (node, real or imaginary, k)."""
        vertical = 2 * np.pi * self._frequency * stretch.step * stretch.slowness[:, None]
        lateral = 2 * np.pi * stretch.step * np.arange(-reach, reach + 1) / self._panel.length
        steps = diffraction(vertical, lateral**2) * phasor(-vertical)
        above, below = np.cumprod(steps[: stretch.top].conj(), axis=0)[::-1], np.cumprod(steps[stretch.top :], axis=0)
        shifts = np.concatenate([above, np.ones((1, 2 * reach + 1), np.complex64), below])
        shifts[np.abs(shifts) < 1e-6] = 0  # keeps slow denormal numbers out
        return np.stack([shifts.real, shifts.imag], axis=1)


def continuation_bytes(panel: Panel, stretches: Sequence[Stretch], frequency: float) -> int:
    """What a frequency's ``Continuation`` holds."""
    sizes = [2 * panel.reach(frequency, slab.slowest) + 1 for slab in panel.slabs]
    return 8 * sum(size * (size + stretch.shape[2]) for size, stretch in zip(sizes, stretches, strict=True))
