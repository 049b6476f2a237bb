"""Clapp's operator L: traces from an image in depth, offset ray parameter and midpoint."""

import logging
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_range
from rsfinv.imaging.earth import Earth
from rsfinv.imaging.extrapolation import Extrapolation
from rsfinv.imaging.panels import Panel, cut_line, overlap
from rsfinv.imaging.positions import Positions
from rsfinv.imaging.stretch import Samples
from rsfinv.memory import memory_limit, require_memory
from rsfinv.parallel import thread_count
from rsfinv.ranks import SERIAL, Ranks
from rsfinv.solvers.conjugate import whole_dot
from rsfinv.waves.phaseshift import Field, phasor

log = logging.getLogger(__name__)

_KEPT_SHARE = 0.4  # of the memory, for extrapolation matrices; more are built again in each pass


class Dsr(LinearOperator):
    """The operator of ``DsrAngle``, for traces at any ``positions``, which make an array of shape ``layout``.

    ``image_axes`` are (z, p, x). With ``ranks``, each holds its share of the first axis of both spaces. Without
    ``keep``, nothing is stored to make later passes faster. Dead traces, and those further than the aperture from the
    image, are not ``modelled``. If ``wavelet`` is set, to samples and their time axis, the data are convolved with it.
    """

    wavelet: tuple[NDArray, Axis] | None = None

    def __init__(
        self,
        velocity: NDArray,
        velocity_axes: Sequence[Axis],
        time: Axis,
        positions: Positions,
        layout: tuple[int, ...],
        image_axes: Sequence[Axis],
        *,
        surface: float = 0.0,
        fmin: float = 0.0,
        fmax: float | None = None,
        aperture: float | None = None,
        keep: bool = True,
        ranks: Ranks = SERIAL,
    ) -> None:
        self.time, self.positions, self.ranks, self._keep = time, positions, ranks, keep
        self.depths, self.rays, self.midpoints = depths, rays, line = image_axes
        for name, value in (("dt", time.d), ("dp", rays.d), ("fmax", fmax), ("aperture", aperture)):
            require_range(name, value, 0, above=True)
        for name, count in (("nt", time.n), ("nh", layout[-1]), ("np", rays.n), ("nx", line.n)):
            require_range(name, count, 1)
        if rays.o or not line.d:
            raise InputError(
                f"ray parameters start at {rays.o:g} and midpoints step by {line.d:g}: expected 0, and not 0"
            )
        if line.n < ranks.size:
            raise InputError(f"{ranks.size} ranks are more than the {line.n} midpoints")
        self._columns, rows, row = ranks.share(line.n), ranks.share(layout[0]), math.prod(layout[1:])
        self.traces = slice(rows.start * row, rows.stop * row)  # this rank's
        self.image_shape = (self._columns.stop - self._columns.start, rays.n, depths.n)
        self.data_shape = (rows.stop - rows.start, *layout[1:], time.n)
        super().__init__(np.float32, (math.prod(self.data_shape), math.prod(self.image_shape)))
        require_memory(12.0 * sum(self.shape), f"data of shape {self.data_shape} and an image of {self.image_shape}")

        earth = Earth.of(velocity, (velocity_axes[0], velocity_axes[1]), depths, line, surface)
        self.earth = under = earth.at(line.values)
        self.slowness = under.target[self._columns]
        top = min(fmax or 0.25 / (under.target.max() * depths.d), 0.5 / time.d)
        self.wavelength = 1 / (top * float(under.levels.mean()))  # the shortest, at the mean slowness
        self.window = 1.5 * self.wavelength / depths.d  # depth samples over which local averages are taken
        deepest = max(depths.last - surface, depths.d)
        aperture = aperture or 1.5 * deepest
        outside = np.abs(positions.midpoints - (line.o + line.last) / 2) - line.n * abs(line.d) / 2
        self.modelled = positions.live & (outside <= aperture)
        if not self.modelled.any():
            raise InputError(f"no live trace lies within {aperture:g} of the image, from {line.o:g} to {line.last:g}")
        traces, farthest = np.flatnonzero(self.modelled), positions.offsets[self.modelled].max() / 2
        self._choose_frequencies(fmin, top, np.hypot(1, farthest / deepest))
        runs = cut_line(positions.midpoints[traces], max(aperture, farthest, 10 * self.wavelength))
        self._panels = [Panel(earth, line, positions, traces[run], aperture, top, self.wavelength) for run in runs]
        log.info("%d frequencies to %.3g Hz, in %d panels", len(self.frequencies), self.frequencies[0], len(runs))
        require_memory(self.memory(), f"imaging {line.n} midpoints to {self.frequencies[0]:.3g} Hz")

    def inner(self, left: NDArray, right: NDArray) -> float:
        """The inner product of two images or two data sets, over all ranks."""
        return float(self.ranks.sum(whole_dot(left, right)))

    def _choose_frequencies(self, fmin: float, fmax: float, slant: float) -> None:
        """Space them to hold the record from the first reflection on, and the last reflection with its diffractions."""
        times = 2 * self.earth.layers * self.earth.thickness
        self._first = times[:, : self.earth.overburden].min(axis=0).sum() - 4 / fmax
        end, last = self.time.last + self.positions.delays[self.modelled].max(), times.sum(axis=1).max() * slant
        self._spacing = 1 / max(1.05 * (end - self._first), 1.25 * (last - self._first))
        frequencies = self._spacing * np.arange(int(fmax / self._spacing), 0, -1)
        self.frequencies = frequencies[frequencies >= fmin]
        if not len(self.frequencies):
            raise InputError(
                f"no frequency lies from fmin={fmin:g} to fmax={fmax:g}: they are {self._spacing:.3g} Hz apart"
            )

    @cached_property
    def _extrapolations(self) -> list[Extrapolation]:
        """This rank's frequencies in each panel. As many keep their matrices as there is room for."""
        top, own = self.frequencies[0], self.frequencies[self.ranks.rank :: self.ranks.size]
        result = [Extrapolation(panel, self.depths, self.rays, own, top) for panel in self._panels]
        room = self._keep * _KEPT_SHARE * memory_limit() / (len(result) * self.ranks.size)
        for each in result:
            each.kept = np.cumsum(each.bytes) <= room
        if self._keep and not all(each.kept.all() for each in result):
            log.warning("the extrapolators do not all fit in memory, which is slow: lower fmax= or aperture=")
        return result

    def memory(self) -> float:
        """Bytes at the peak of a pass, its input and output included."""
        kept, working, threads = 0.0, 0.0, thread_count()
        for each in self._extrapolations:
            panel = each.panel
            field = 8 * (2 * panel.reach(self.frequencies[0], float(panel.earth.levels.max())) + 1) ** 2
            image, spectra = 4 * panel.size * self.rays.n * self.depths.n, 8 * len(each.bytes) * len(panel.traces)
            kept += each.bytes[each.kept].sum() + image
            frequency = 12 * field + each.bytes.max(initial=0) + each.spectra_bytes
            working = max(working, threads * frequency + 2 * each.spectra_bytes + 3 * image + 3 * spectra)
        return kept + working + 8.0 * sum(self.shape)

    @cached_property
    def _omega(self) -> NDArray[np.float64]:
        """The angular frequencies, rank by rank."""
        return (
            2 * np.pi * np.concatenate([self.frequencies[rank :: self.ranks.size] for rank in range(self.ranks.size)])
        )

    def wavelet_spectrum(self, omega: NDArray) -> NDArray:
        """At some angular frequencies, scaled to a peak of 1."""
        samples, times = self.wavelet or (np.ones(1), Axis(1))
        spectrum = np.exp(-1j * np.outer(omega, times.values)) @ samples
        return spectrum / np.abs(spectrum).max()

    def _synthesis(self) -> Samples:
        """From the real and imaginary parts at each frequency to time, with the factor v0 sqrt(2 pi / iw)."""
        omega = self._omega[:, None]
        waves = np.sqrt(2 * np.pi / (1j * omega)) * np.exp(1j * omega * self.time.values)
        waves *= 2 * self._spacing / float(self.earth.levels[:, 0].mean())
        waves *= self.wavelet_spectrum(self._omega)[:, None]
        return np.stack([waves.real, -waves.imag], axis=1).reshape(2 * len(omega), -1).astype(np.float32)

    @cached_property
    def _jacobian(self) -> Samples:
        """J = 2 dz cos(angle) / v, as (x, p, z), for the slowest velocity within a wavelength above each sample.

        Half of a reflection's wavelet is imaged under its reflector. With the local velocity, that half would be
        masked at the top of salt from the critical angle on, and the strongest events of the data could not be fitted.
        """
        half = round(self.wavelength / self.depths.d / 2)
        slowness = ndimage.maximum_filter1d(self.slowness, 2 * half + 1, origin=half, mode="nearest")
        vertical = np.maximum(4 * slowness[:, None] ** 2 - self.rays.values[:, None] ** 2, 0)
        return (self.depths.d * np.sqrt(vertical)).astype(np.float32)

    def _timing(self, panel: Panel) -> tuple[NDArray, Field, NDArray]:
        """This rank's traces in a panel, their delays as phase shifts, and their samples that can hold reflections."""
        own = panel.traces[slice(*np.searchsorted(panel.traces, [self.traces.start, self.traces.stop]))]
        delays = self.positions.delays[own, None]
        delays = delays[:1] if (delays == delays[:1]).all() else delays
        shifts = phasor(delays * self._omega) / np.float32(panel.length * panel.size)
        return own - self.traces.start, shifts, self.time.values + delays >= self._first

    def _matvec(self, x: NDArray) -> Samples:
        ranks, image = self.ranks, (x.reshape(self.image_shape) * self._jacobian).astype(np.float32, copy=False)
        data, starts = np.zeros(self.shape[0], np.float32), ranks.gather(self.traces.start)[1:]
        synthesis = self._synthesis()
        for panel, extrapolation in zip(self._panels, self._extrapolations, strict=True):
            columns = np.concatenate(ranks.exchange([image[overlap(panel.columns, self._columns)[1]]] * ranks.size))
            parts = np.split(extrapolation.forward(columns), np.searchsorted(panel.traces, starts), axis=1)
            traces, shifts, late = self._timing(panel)
            spectra = np.multiply(np.concatenate(ranks.exchange(parts)).T, shifts, order="C")
            data.reshape(-1, self.time.n)[traces] = spectra.view(np.float32) @ synthesis * late
        return data

    def _rmatvec(self, x: NDArray) -> Samples:
        ranks, data = self.ranks, x.reshape(-1, self.time.n).astype(np.float32, copy=False)
        image, synthesis = np.zeros(self.image_shape, np.float32), self._synthesis()
        starts = np.cumsum([len(self.frequencies[rank :: ranks.size]) for rank in range(ranks.size)])[:-1]
        for panel, extrapolation in zip(self._panels, self._extrapolations, strict=True):
            traces, shifts, late = self._timing(panel)
            spectra = (data[traces] * late @ synthesis.T).view(np.complex64) * shifts.conj()
            columns = extrapolation.adjoint(np.concatenate(ranks.exchange(np.split(spectra.T, starts)), axis=1))
            shares = [overlap(panel.columns, ranks.share(self.midpoints.n, rank))[0] for rank in range(ranks.size)]
            image[overlap(panel.columns, self._columns)[1]] += sum(ranks.exchange([columns[part] for part in shares]))
        return (image * self._jacobian).reshape(-1)
