"""One frequency of one panel: reflections rise from the image to the traces, and back.

The field U(ks, kr) holds the propagating wavenumbers in rising order. The double square root separates into one
extrapolator A for sources and receivers alike, so a step is U <- A U A^T, and the whole overburden is one matrix.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.grids import ramp
from rsfinv.imaging import slant
from rsfinv.imaging.crossing import Crossing
from rsfinv.imaging.panels import Band, Panel, overlap
from rsfinv.imaging.series import cross, from_grid, to_grid
from rsfinv.waves.phaseshift import Field

_LEAST_COSINE = 0.25  # the sources' obliquity factor grows no further, and then falls to nothing at grazing angles


def _diagonals(size: int) -> tuple[Field, Field]:
    """Zeros on (kr - ks from 0 up, kr + ks), and a view on (ks, kr) whose upper triangle shares their memory."""
    plane = np.zeros((2 * size - 1, 2 * size - 1), np.complex64)
    row, column = plane.strides
    return plane[size - 1 :], as_strided(plane[size - 1 :], (size, size), (column - row, column + row))


class Wavefield:
    """The field is held only while a sweep through the image is under way.

    The overburden's matrix is always kept, and with ``keep`` so are the crossings of the slabs.
    """

    def __init__(self, panel: Panel, band: Band, frequency: float, rays: Axis, offsets: Axis, keep: bool) -> None:
        self._panel, self._band, self._frequency, self._offsets = panel, band, frequency, offsets
        self._reach = panel.reach(frequency)
        self._size = 2 * self._reach + 1
        self._weights = slant.slant_weights(rays, self._size, 1 / (panel.length * frequency))
        self._overburden = self._overburden_matrix()
        self._kept = [Crossing(panel, slab, frequency, True) for slab in band.slabs if keep]
        self._field: Field = np.empty((0, 0), np.complex64)

    def _overburden_matrix(self) -> Field:
        """From the top of the image to the surface, with the obliquity of a monopole."""
        panel, layers = self._panel, self._band.overburden
        slowness = float(panel.earth.levels[:, 0].max())
        reach = int(self._frequency * slowness * panel.length)
        size = layers[0].slowness.size if layers else self._size
        steps = [layer.at(self._frequency).forward for layer in reversed(layers)]
        matrix = cross(np.eye(self._size, dtype=np.complex64), steps, size, reach)
        sine = np.arange(-reach, reach + 1) / (self._frequency * slowness * panel.length)
        cosine = np.sqrt(np.maximum(1 - sine**2, 0))
        obliquity = ramp(cosine / _LEAST_COSINE) / np.sqrt(np.maximum(cosine, _LEAST_COSINE))
        return matrix * obliquity.astype(np.float32)[:, None]

    def start(self) -> None:
        """Begin a sweep upwards."""
        self._field = np.zeros((self._size, self._size), np.complex64)

    def rise(self, image: NDArray[np.float32], depths: range) -> None:
        """Go up through some depths, gathering the reflections of their image (z, p, x), given on the whole stretch."""
        for crossing, own, part in self._crossings(reversed(range(len(self._band.slabs))), depths):
            if own.stop == len(crossing.shifts):
                self._field = crossing.step(self._field)
            spectra = from_grid(image[part] * crossing.screen[own], self._size - 1)
            slant.spread(self._field, self._unaliased(spectra), crossing.shifts[own], self._weights)

    def sink(self, depths: range) -> NDArray[np.float32]:
        """The adjoint of ``rise``: go down through some depths, and return their image."""
        image = np.empty((len(depths), self._weights.shape[1], self._panel.size), np.float32)
        for crossing, own, part in self._crossings(range(len(self._band.slabs)), depths):
            spectra = np.zeros((own.stop - own.start, image.shape[1], 2 * self._size - 1), np.complex64)
            slant.stack(self._field, spectra, crossing.shifts[own], self._weights)
            image[part] = (to_grid(self._unaliased(spectra), self._panel.size) * crossing.screen[own].conj()).real
            if own.stop == len(crossing.shifts):
                self._field = crossing.step(self._field, adjoint=True)
        return image

    def record(self) -> Field:
        """End a sweep upwards, and return the traces as (offset, midpoint)."""
        diagonals, field = _diagonals(len(self._overburden))
        field[:] = self._overburden @ self._field @ self._overburden.T
        self.stop()
        spectra = (self._cosines() @ diagonals.view(np.float32)).view(np.complex64)
        return to_grid(spectra, self._panel.size)[:, self._panel.recorded]

    def inject(self, traces: Field) -> None:
        """The adjoint of ``record``: begin a sweep downwards."""
        line = np.zeros((len(traces), self._panel.size), np.complex64)
        line[:, self._panel.recorded] = traces
        diagonals, field = _diagonals(len(self._overburden))
        spectra = from_grid(line, len(field) - 1)
        np.matmul(self._cosines().T, spectra.view(np.float32), out=diagonals.view(np.float32))
        back = self._overburden.conj()
        self._field = back.T @ np.ascontiguousarray(field) @ back

    def stop(self) -> None:
        """End a sweep."""
        self._field = np.empty((0, 0), np.complex64)

    def _crossings(self, slabs: Iterable[int], depths: range) -> Iterator[tuple[Crossing, slice, slice]]:
        """Each slab that holds some of the depths, with their place in the slab, and among the depths."""
        for index in slabs:
            slab = self._band.slabs[index]
            own, part = overlap(slab.depths, slice(depths.start, depths.stop))
            if own.stop > own.start:
                yield (
                    self._kept[index] if self._kept else Crossing(self._panel, slab, self._frequency, False),
                    own,
                    part,
                )

    def _unaliased(self, spectra: Field) -> Field:
        """Clear the midpoint wavenumbers that the image is too coarse to hold."""
        if (excess := self._size - 1 - (self._panel.size - 1) // 2) > 0:
            spectra[..., :excess] = spectra[..., -excess:] = 0
        return spectra

    def _cosines(self) -> NDArray[np.float32]:
        """From the diagonals of a symmetric field at the surface to the half-offsets."""
        turns = np.outer(self._offsets.values / self._panel.length, np.arange(len(self._overburden)))
        cosines = 2 * np.cos((2 * np.pi * turns).astype(np.float32))
        cosines[:, 0] = 1
        return cosines
