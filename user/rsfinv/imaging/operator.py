"""Angle-domain modelling by the double-square-root equation, and its adjoint, migration."""

import logging
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from rsfinv import progress
from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_range
from rsfinv.imaging.crossing import kept_bytes
from rsfinv.imaging.earth import Earth
from rsfinv.imaging.panels import Panel, cut_line, overlap
from rsfinv.imaging.wavefield import Wavefield
from rsfinv.memory import memory_limit, require_memory
from rsfinv.parallel import parallel_imap, parallel_map, thread_count
from rsfinv.ranks import SERIAL, Ranks
from rsfinv.solvers.conjugate import whole_dot

log = logging.getLogger(__name__)

Samples = NDArray[np.float32]

_BANDS = 8  # groups of frequencies that share their grids and depth steps
_BATCH = 16  # frequencies under way at a time on each rank, where the depths are crossed in several runs
_KEPT_BYTES = 10**9  # of crossings; more are made again in each sweep
_TIME_PADDING = 1.25


class DsrAngle(LinearOperator):
    """Data (midpoint, half-offset, t) from an image (midpoint, p, z), where p = dt/dh. At each frequency w,

        D = v0 sqrt(2 pi / iw)  sum_z  G_z R_z G_z^T,      R_z(ks, kr) = (J m)(kr + ks, |kr - ks| / w, z).

    G_z carries a wave from depth z to the surface, whose velocity is v0, and J = 2 dz cos(angle) / v is the two-way
    time through a sample, which is zero past the critical angle. So the image has the data's wavelet, and under
    constant velocity a flat reflector of peak m gives the peak m / sqrt(t in seconds) at every offset.

    ``velocity`` is (x, z). Axes are given fastest first: ``velocity_axes`` (z, x), ``data_axes`` (t, half-offset,
    midpoint) and ``image_axes`` (z, p), with p from 0. The traces lie at the depth ``surface``. ``fmax`` is by default
    the most that the depth step can hold. A trace sees the image to at least ``aperture`` from its midpoint. With
    ``ranks``, each holds the midpoints ``ranks.share`` of both spaces.
    """

    def __init__(
        self,
        velocity: NDArray,
        velocity_axes: Sequence[Axis],
        data_axes: Sequence[Axis],
        image_axes: Sequence[Axis],
        *,
        surface: float = 0.0,
        fmin: float = 0.0,
        fmax: float | None = None,
        aperture: float | None = None,
        ranks: Ranks = SERIAL,
    ) -> None:
        self._time, self._offsets, line = data_axes
        self.depths, self._rays = image_axes
        for name, value in (("dt", self._time.d), ("dp", self._rays.d), ("fmax", fmax), ("aperture", aperture)):
            require_range(name, value, 0, above=True)
        for name, count in (("nt", self._time.n), ("nh", self._offsets.n), ("np", self._rays.n)):
            require_range(name, count, 1)
        if self._rays.o or not line.d:
            raise InputError(
                f"ray parameters start at {self._rays.o:g} and midpoints step by {line.d:g}: expected 0, and not 0"
            )
        if line.n < ranks.size:
            raise InputError(f"{ranks.size} ranks are more than the {line.n} midpoints")
        self.ranks, self.midpoints, self._own = ranks, line, ranks.share(line.n)
        own = self._own.stop - self._own.start
        self.image_shape = (own, self._rays.n, self.depths.n)
        self.data_shape = (own, self._offsets.n, self._time.n)
        super().__init__(np.float32, (math.prod(self.data_shape), math.prod(self.image_shape)))
        require_memory(16.0 * sum(self.shape), f"data of shape {self.data_shape} and an image of {self.image_shape}")

        earth = Earth.of(velocity, (velocity_axes[0], velocity_axes[1]), self.depths, line, surface)
        under = earth.at(line.values)
        self.slowness = under.target[self._own]
        top = min(fmax or 0.25 / (under.target.max() * self.depths.d), 0.5 / self._time.d)
        farthest = max(abs(self._offsets.o), abs(self._offsets.last))
        deepest = self.depths.last - surface
        self._choose_frequencies(under, fmin, top, np.hypot(1, farthest / max(deepest, self.depths.d)))
        wavelength = 1 / (top * float(under.levels.mean()))
        aperture = aperture or 1.5 * deepest
        runs = cut_line(line.n, line.d, max(aperture, farthest, 10 * wavelength))
        margin = max(farthest, aperture if len(runs) > 1 else 0)
        self._require_memory(len(runs), len(runs[0]) * abs(line.d) + 2 * margin + 6 * wavelength, line, under)
        self._panels = [Panel(earth, line, run, margin, wavelength) for run in runs]
        self.wavelength = wavelength  # the shortest, at the mean slowness
        self.window = 1.5 * wavelength / self.depths.d  # depth samples over which local averages are taken
        log.info("%d frequencies to %.3g Hz, in %d panels", len(self.frequencies), self.frequencies[0], len(runs))
        self._scale = 1 / float(under.levels[:, 0].mean())

    def dot(self, left: NDArray, right: NDArray) -> float:
        """The inner product of two images or two data sets, over all ranks."""
        return float(self.ranks.sum(whole_dot(left, right)))

    def _choose_frequencies(self, under: Earth, fmin: float, fmax: float, slant: float) -> None:
        """Space them to hold the times from the first reflection to the last, and share them among the ranks."""
        times = 2 * under.layers * under.thickness
        first = times[:, : under.overburden].min(axis=0).sum() - 4 / fmax
        last = max(self._time.last, times.sum(axis=1).max() * slant)
        self._start = int(np.clip(np.ceil((first - self._time.o) / self._time.d), 0, self._time.n))
        self._spacing = 1 / (_TIME_PADDING * (last - first))
        frequencies = self._spacing * np.arange(int(fmax / self._spacing), 0, -1)
        self.frequencies = frequencies[frequencies >= fmin]
        if not len(self.frequencies):
            raise InputError(
                f"no frequency lies from fmin={fmin:g} to fmax={fmax:g}: they are {self._spacing:.3g} Hz apart"
            )

    def _require_memory(self, panels: int, length: float, line: Axis, under: Earth) -> None:
        """One overburden matrix for each frequency and panel, and the fields and images that are under way."""
        sizes = (2.3 * length * float(under.levels.max()) * self.frequencies) ** 2
        image = 4 * self.depths.n * self._rays.n * 1.2 * length / abs(line.d)
        under_way = 8 * sizes[0] * (_BATCH + 12 * thread_count()) + image * (3 + 3 * thread_count())
        require_memory(
            16.0 * sum(self.shape) + 8 * panels * sizes.sum() / self.ranks.size + under_way,
            f"imaging {line.n} midpoints to {self.frequencies[0]:.3g} Hz, over panels {length:.3g} long,",
        )

    @cached_property
    def _waves(self) -> list[list[Wavefield]]:
        """This rank's frequencies in each panel. They are made on first use, since the overburden takes a while."""
        top, own = self.frequencies[0], self.frequencies[self.ranks.rank :: self.ranks.size]
        limits = top * np.ceil(own / top * _BANDS - 1e-9) / _BANDS
        room = min(_KEPT_BYTES, memory_limit() / 10) / (len(self._panels) * self.ranks.size)

        def waves(panel: Panel) -> list[Wavefield]:
            bands = {limit: panel.band(limit) for limit in set(limits)}
            sizes = [kept_bytes(panel, len(bands[limit].slabs), each) for limit, each in zip(limits, own, strict=True)]
            keep = np.cumsum(sizes[::-1])[::-1] <= room  # low frequencies gain the most
            made = parallel_imap(
                lambda i: Wavefield(panel, bands[limits[i]], own[i], self._rays, self._offsets, keep[i]),
                range(len(own)),
            )
            return list(progress.track(made, "overburden", len(own)))

        return [waves(panel) for panel in self._panels]

    @cached_property
    def _synthesis(self) -> Samples:
        """From the real and imaginary parts at each frequency, rank by rank, to the times that can hold reflections."""
        size = self.ranks.size
        omega = 2 * np.pi * np.concatenate([self.frequencies[rank::size] for rank in range(size)])[:, None]
        waves = np.sqrt(2 * np.pi / (1j * omega)) * np.exp(1j * omega * self._time.values[self._start :])
        waves *= 2 * self._spacing * self._scale / (self._panels[0].length * self._panels[0].size)
        return np.stack([waves.real, -waves.imag], axis=1).reshape(2 * len(omega), -1).astype(np.float32)

    @cached_property
    def _jacobian(self) -> Samples:
        vertical = np.maximum(4 * self.slowness[:, None] ** 2 - self._rays.values[:, None] ** 2, 0)
        return (self.depths.d * np.sqrt(vertical)).astype(np.float32)

    def _sweeps(self, waves: list[Wavefield]) -> Iterator[tuple[slice, list[range]]]:
        """Batches of frequencies, each with the runs of depths that it crosses, which are held one at a time."""
        ranks, count = self.ranks, int(self.ranks.max(len(waves)))
        batch = count if ranks.size == 1 else max(_BATCH, 2 * int(ranks.max(thread_count())))
        runs = [range(self.depths.n)[ranks.share(self.depths.n, rank)] for rank in range(ranks.size)]
        for start in range(0, count, batch):
            yield slice(start, start + batch), [run for run in runs if run]

    def _matvec(self, x: NDArray) -> Samples:
        image = (x.reshape(self.image_shape) * self._jacobian).astype(np.float32).T
        data = np.zeros(self.data_shape, np.float32)
        for panel, waves in zip(self._panels, self._waves, strict=True):
            spectra = np.empty((len(panel.midpoints), len(waves), 2, self._offsets.n), np.float32)
            for batch, runs in self._sweeps(waves):
                for depths in reversed(runs):
                    self._rise(waves, batch, depths, self._stretch(panel, image[depths.start : depths.stop]), spectra)
            parts = self.ranks.exchange([spectra[part] for part in self._shares(panel.midpoints)])
            self._to_time(parts, data[overlap(panel.midpoints, self._own)[1]])
        return data.reshape(-1)

    def _rmatvec(self, x: NDArray) -> Samples:
        data = x.reshape(self.data_shape)
        image = np.zeros(self.image_shape[::-1], np.float32)
        for panel, waves in zip(self._panels, self._waves, strict=True):
            parts = self.ranks.exchange(self._from_time(data[overlap(panel.midpoints, self._own)[1]]))
            spectra = parts[0] if len(parts) == 1 else np.concatenate(parts)
            for batch, runs in self._sweeps(waves):
                for depths in runs:
                    stretch = self._sink(panel, waves, batch, depths, spectra)
                    self._add_stretch(panel, stretch, image[depths.start : depths.stop])
        return (image.T * self._jacobian).reshape(-1)

    def _rise(self, waves: list[Wavefield], batch: slice, depths: range, stretch: Samples, spectra: Samples) -> None:
        def rise(index: int) -> None:
            wave = waves[index]
            if depths.stop == self.depths.n:
                wave.start()
            wave.rise(stretch, depths)
            if depths.start == 0:
                traces = wave.record().T
                spectra[:, index, 0], spectra[:, index, 1] = traces.real, traces.imag

        for _ in progress.track(parallel_imap(rise, range(len(waves))[batch]), "modelling", len(waves[batch])):
            pass

    def _sink(self, panel: Panel, waves: list[Wavefield], batch: slice, depths: range, spectra: Samples) -> Samples:
        def sink(index: int) -> Samples:
            wave = waves[index]
            if depths.start == 0:
                wave.inject((spectra[:, index, 0] + np.complex64(1j) * spectra[:, index, 1]).T)
            image = wave.sink(depths)
            if depths.stop == self.depths.n:
                wave.stop()
            return image

        stretch = np.zeros((len(depths), self._rays.n, panel.size), np.float32)
        for image in progress.track(parallel_imap(sink, range(len(waves))[batch]), "migrating", len(waves[batch])):
            stretch += image
        return stretch

    def _shares(self, run: range) -> list[slice]:
        """Each rank's part of a run of midpoints, counted from its start."""
        return [overlap(run, self.ranks.share(self.midpoints.n, rank))[0] for rank in range(self.ranks.size)]

    def _stretch(self, panel: Panel, image: Samples) -> Samples:
        """Collect an image (z, p, x) from the ranks onto a panel's stretch, and extend it by its edge values."""
        parts = self.ranks.exchange([image[..., overlap(panel.columns, self._own)[1]]] * self.ranks.size)
        sides = (panel.imaged.start, panel.size - panel.imaged.stop)
        return np.ascontiguousarray(np.pad(np.concatenate(parts, axis=-1), ((0, 0), (0, 0), sides), "edge"))

    def _add_stretch(self, panel: Panel, stretch: Samples, image: Samples) -> None:
        """The adjoint of ``_stretch``."""
        inside = stretch[..., panel.imaged]
        inside[..., 0] += stretch[..., : panel.imaged.start].sum(axis=-1)
        inside[..., -1] += stretch[..., panel.imaged.stop :].sum(axis=-1)
        for part in self.ranks.exchange([inside[..., part] for part in self._shares(panel.columns)]):
            image[..., overlap(panel.columns, self._own)[1]] += part

    def _to_time(self, parts: list[Samples], data: Samples) -> None:
        """Fill gathers from each rank's spectra (midpoint, frequency, real or imaginary, offset)."""
        synthesis = self._synthesis

        def gather(index: int) -> None:
            spectra = np.concatenate([part[index] for part in parts]).reshape(len(synthesis), -1)
            data[index, :, self._start :] = spectra.T @ synthesis

        parallel_map(gather, range(len(data)))

    def _from_time(self, data: NDArray) -> list[Samples]:
        """The adjoint of ``_to_time``."""
        synthesis, size = self._synthesis, self.ranks.size
        spectra = np.empty((len(data), len(self.frequencies), 2, self._offsets.n), np.float32)

        def gather(index: int) -> None:
            spectra[index] = (synthesis @ data[index, :, self._start :].T).reshape(spectra.shape[1:])

        parallel_map(gather, range(len(data)))
        counts = [len(self.frequencies[rank::size]) for rank in range(size)]
        return np.split(spectra, np.cumsum(counts)[:-1], axis=1)
