"""One frequency's way through one slab of the image."""

import numpy as np

from rsfinv.imaging.panels import Panel, Slab
from rsfinv.imaging.series import cross
from rsfinv.waves.phaseshift import Field, diffraction, phasor

_DENSE = 500  # wavenumbers up to which a step is faster as a matrix than by transforms


class Crossing:
    """The step A through a slab, and the split step from each of its depths to its top.

    The split step is a two-way ``screen`` (z, 1, x) and one-way ``shifts`` (z, k). A crossing that is ``kept`` for
    many sweeps holds A as a matrix, where that is faster.
    """

    def __init__(self, panel: Panel, slab: Slab, frequency: float, kept: bool) -> None:
        self._layer, self._frequency, self._reach = slab.layer, frequency, panel.reach(frequency)
        top, bottom, omega = slab.depths.start, slab.depths.stop, 2 * np.pi * frequency
        self.screen = (phasor(-2 * omega * (panel.delay[top:bottom] - panel.delay[top])) * panel.taper)[:, None]
        thickness = panel.earth.thickness[panel.earth.overburden :][top : bottom - 1, None]
        vertical = omega * thickness * panel.mean_slowness[top : bottom - 1, None]
        lateral = thickness * np.arange(-self._reach, self._reach + 1) * (2 * np.pi / panel.length)
        size = 2 * self._reach + 1
        self.shifts = np.ones((bottom - top, size), np.complex64)
        np.cumprod(diffraction(vertical, lateral**2) * phasor(-vertical), axis=0, out=self.shifts[1:])
        self._matrix: Field | None = None
        if kept and slab.layer and size <= _DENSE:
            spikes, step = np.eye(size, dtype=np.complex64), slab.layer.at(frequency)
            self._matrix = cross(spikes, [step.forward], slab.layer.slowness.size, self._reach)

    def step(self, field: Field, adjoint: bool = False) -> Field:
        """A U A^T, from the next slab's top to this one's, or the adjoint. The deepest slab has no step."""
        if self._matrix is not None:
            matrix = self._matrix.conj().T if adjoint else self._matrix
            return matrix @ field @ matrix.T
        if self._layer:
            step = self._layer.at(self._frequency)
            for _ in ("sources", "receivers"):
                field = cross(
                    field, [step.adjoint if adjoint else step.forward], self._layer.slowness.size, self._reach
                )
        return field


def kept_bytes(panel: Panel, slabs: int, frequency: float) -> int:
    """What a frequency's crossings hold, if they are kept."""
    size = 2 * panel.reach(frequency) + 1
    return 8 * (len(panel.delay) * (panel.size + size) + (slabs - 1) * size**2 * (size <= _DENSE))
