"""One frequency of one panel: reflections rise from the image to the traces, and back.

The field U(ks, kr) holds the propagating wavenumbers in rising order. The double square root separates into one
extrapolator A for sources and receivers alike, so a step is U <- A U A^T, and the whole overburden is one matrix.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.imaging import slant
from rsfinv.imaging.panels import Band, Panel, Slab
from rsfinv.waves.phaseshift import Field, diffraction, phasor

_ROWS = 2**17  # samples that are stepped at a time: with fewer, threads queue for the interpreter
_LEAST_COSINE = 0.25  # the sources' obliquity factor grows no further, and then falls to nothing at grazing angles


def _to_grid(spectrum: Field, size: int) -> Field:
    """Sample a Fourier series, given on rising wavenumbers, at ``size`` points. Wavenumbers beyond Nyquist alias."""
    folded = np.zeros((*spectrum.shape[:-1], size), np.complex64)
    done, count = 0, spectrum.shape[-1]
    while done < count:
        start = (done - count // 2) % size
        run = min(size - start, count - done)
        folded[..., start : start + run] += spectrum[..., done : done + run]
        done += run
    return fft.ifft(folded, norm="forward", overwrite_x=True)


def _from_grid(samples: Field, reach: int) -> Field:
    """The adjoint of ``_to_grid``, on the wavenumbers from -reach to reach. It overwrites the samples."""
    return fft.fft(samples, overwrite_x=True).take(np.arange(-reach, reach + 1) % samples.shape[-1], axis=-1)


def _cross(field: Field, steps: Sequence[Callable[[Field], Field]], size: int, reach: int) -> Field:
    """Take each row of a field through the steps, on a grid of ``size``, and return the rows as columns."""
    result = np.empty((2 * reach + 1, len(field)), np.complex64)
    count = max(_ROWS // size, 1)
    for start in range(0, len(field), count):
        rows = _to_grid(field[start : start + count] * np.float32(1 / size), size)
        for step in steps:
            rows = step(rows)
        result[:, start : start + count] = _from_grid(rows, reach).T
    return result


def _diagonals(size: int) -> tuple[Field, Field]:
    """Zeros on (kr - ks from 0 up, kr + ks), and a view on (ks, kr) whose upper triangle shares their memory."""
    plane = np.zeros((2 * size - 1, 2 * size - 1), np.complex64)
    row, column = plane.strides
    return plane[size - 1 :], as_strided(plane[size - 1 :], (size, size), (column - row, column + row))


class Wavefield:
    """The field is held only while a sweep through the image is under way; the overburden's matrix is kept."""

    def __init__(self, panel: Panel, band: Band, frequency: float, rays: Axis, offsets: Axis) -> None:
        self._panel, self._band, self._frequency, self._offsets = panel, band, frequency, offsets
        self._reach = panel.reach(frequency)
        self._size = 2 * self._reach + 1
        self._weights = slant.slant_weights(rays, self._size, 1 / (panel.length * frequency))
        self._overburden = self._overburden_matrix()
        self._field: Field = np.empty((0, 0), np.complex64)

    def _overburden_matrix(self) -> Field:
        """From the top of the image to the surface, with the obliquity of a monopole."""
        panel, layers = self._panel, self._band.overburden
        slowness = float(panel.earth.levels[:, 0].max())
        reach = int(self._frequency * slowness * panel.length)
        size = layers[0].slowness.size if layers else self._size
        steps = [layer.at(self._frequency).forward for layer in reversed(layers)]
        matrix = _cross(np.eye(self._size, dtype=np.complex64), steps, size, reach)
        sine = np.arange(-reach, reach + 1) / (self._frequency * slowness * panel.length)
        cosine = np.sqrt(np.maximum(1 - sine**2, 0))
        obliquity = np.sin(np.pi / 2 * np.minimum(cosine / _LEAST_COSINE, 1)) ** 2
        obliquity /= np.sqrt(np.maximum(cosine, _LEAST_COSINE))
        return matrix * obliquity.astype(np.float32)[:, None]

    def start(self) -> None:
        """Begin a sweep upwards."""
        self._field = np.zeros((self._size, self._size), np.complex64)

    def rise(self, image: NDArray[np.float32], depths: range) -> None:
        """Go up through some depths, gathering the reflections of their image (z, p, x), given on the whole stretch."""
        for slab, inside, part in reversed(list(self._slabs(depths))):
            if slab.layer and inside.stop == slab.depths.stop:
                self._step(slab.layer.at(self._frequency).forward, slab.layer.slowness.size)
            screen, shifts = self._to_top(slab, inside)
            spectra = _from_grid(image[part] * screen, self._size - 1)
            slant.spread(self._field, self._unaliased(spectra), shifts, self._weights)

    def sink(self, depths: range) -> NDArray[np.float32]:
        """The adjoint of ``rise``: go down through some depths, and return their image."""
        image = np.empty((len(depths), self._weights.shape[1], self._panel.size), np.float32)
        for slab, inside, part in self._slabs(depths):
            screen, shifts = self._to_top(slab, inside)
            spectra = np.zeros((len(inside), image.shape[1], 2 * self._size - 1), np.complex64)
            slant.stack(self._field, spectra, shifts, self._weights)
            image[part] = (_to_grid(self._unaliased(spectra), self._panel.size) * screen.conj()).real
            if slab.layer and inside.stop == slab.depths.stop:
                self._step(slab.layer.at(self._frequency).adjoint, slab.layer.slowness.size)
        return image

    def record(self) -> Field:
        """End a sweep upwards, and return the traces as (offset, midpoint)."""
        diagonals, field = _diagonals(len(self._overburden))
        field[:] = self._overburden @ self._field @ self._overburden.T
        self.stop()
        spectra = (self._cosines() @ diagonals.view(np.float32)).view(np.complex64)
        return _to_grid(spectra, self._panel.size)[:, self._panel.recorded]

    def inject(self, traces: Field) -> None:
        """The adjoint of ``record``: begin a sweep downwards."""
        line = np.zeros((len(traces), self._panel.size), np.complex64)
        line[:, self._panel.recorded] = traces
        diagonals, field = _diagonals(len(self._overburden))
        spectra = _from_grid(line, len(field) - 1)
        np.matmul(self._cosines().T, spectra.view(np.float32), out=diagonals.view(np.float32))
        back = self._overburden.conj()
        self._field = back.T @ np.ascontiguousarray(field) @ back

    def stop(self) -> None:
        """End a sweep."""
        self._field = np.empty((0, 0), np.complex64)

    def _slabs(self, depths: range) -> Iterator[tuple[Slab, range, slice]]:
        """Each slab that holds some of the depths, with those depths and their place among them."""
        for slab in self._band.slabs:
            if inside := range(max(slab.depths.start, depths.start), min(slab.depths.stop, depths.stop)):
                yield slab, inside, slice(inside.start - depths.start, inside.stop - depths.start)

    def _step(self, step: Callable[[Field], Field], size: int) -> None:
        self._field = _cross(_cross(self._field, [step], size, self._reach), [step], size, self._reach)

    def _to_top(self, slab: Slab, inside: range) -> tuple[Field, Field]:
        """The split step from each depth to its slab's top: a two-way screen (z, 1, x), and one-way shifts (z, k)."""
        panel, top, omega = self._panel, slab.depths.start, 2 * np.pi * self._frequency
        screen = phasor(-2 * omega * (panel.delay[inside.start : inside.stop] - panel.delay[top])) * panel.taper
        thickness = panel.earth.thickness[panel.earth.overburden :][top : inside.stop - 1, None]
        vertical = omega * thickness * panel.mean_slowness[top : inside.stop - 1, None]
        lateral = thickness * np.arange(-self._reach, self._reach + 1) * (2 * np.pi / panel.length)
        shifts = np.ones((inside.stop - top, self._size), np.complex64)
        np.cumprod(diffraction(vertical, lateral**2) * phasor(-vertical), axis=0, out=shifts[1:])
        return screen[:, None], shifts[inside.start - top :]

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
