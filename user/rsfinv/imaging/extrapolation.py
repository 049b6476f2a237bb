"""All of a rank's frequencies in one panel: from the image to the traces' spectra, and back. Threads are here."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.axis import Axis
from rsfinv.imaging.continuation import Continuation, continuation_bytes
from rsfinv.imaging.panels import Panel
from rsfinv.imaging.stretch import Samples, Stretch
from rsfinv.parallel import parallel_imap, parallel_map, thread_count
from rsfinv.waves.phaseshift import Field

_BANDS = 8  # groups of frequencies that share their grids and depth steps


class Extrapolation:
    """The frequencies marked ``kept`` hold their matrices between calls; the others build them each time."""

    def __init__(self, panel: Panel, depths: Axis, rays: Axis, frequencies: NDArray, fmax: float) -> None:
        self.panel, self._rays, self._frequencies = panel, rays, frequencies
        self._stretches = [Stretch(panel, slab, depths, rays, fmax) for slab in panel.slabs]
        self._limits = fmax * np.ceil(frequencies / fmax * _BANDS - 1e-9) / _BANDS
        self._steps = cache(panel.steps)
        self._built: dict[int, Continuation] = {}
        self.kept = np.zeros(len(frequencies), bool)
        self.bytes = np.array([continuation_bytes(panel, self._stretches, each) for each in frequencies])
        self.spectra_bytes = 4 * sum(int(np.prod(stretch.shape)) for stretch in self._stretches)

    def _continuation(self, index: int) -> Continuation:
        if index in self._built:
            return self._built[index]
        steps = self._steps(self._limits[index])
        built = Continuation(self.panel, steps, self._stretches, self._rays, self._frequencies[index])
        if self.kept[index]:
            self._built[index] = built
        return built

    def forward(self, image: Samples) -> Field:
        """The spectra (frequency, trace), from the panel's columns of the image (x, p, z)."""
        panel, count = self.panel, len(self._frequencies)
        extended = (panel.extension @ image.reshape(len(image), -1)).reshape(-1, *image.shape[1:])
        spectra = parallel_map(lambda stretch: stretch.forward(extended[..., stretch.depths]), self._stretches)
        rows = parallel_imap(lambda index: self._continuation(index).upward(spectra), range(count))
        return np.array(list(progress.track(rows, "modelling", count)), np.complex64).reshape(count, len(panel.traces))

    def adjoint(self, traces: Field) -> Samples:
        """The adjoint of ``forward``."""
        panel, groups = self.panel, max(thread_count(), 4)

        def migrate(group: int) -> list[Samples]:
            spectra = [np.zeros(stretch.shape, np.float32) for stretch in self._stretches]
            for index in range(group, len(traces), groups):
                self._continuation(index).downward(traces[index], spectra)
            return spectra

        parts = progress.track(parallel_imap(migrate, range(groups)), "migrating", groups)
        spectra = next(parts)
        for part in parts:
            for total, term in zip(spectra, part, strict=True):
                total += term
        slabs = parallel_map(lambda pair: pair[0].adjoint(pair[1]), zip(self._stretches, spectra, strict=True))
        extended = np.concatenate(slabs, axis=-1)
        return (panel.extension.T @ extended.reshape(panel.size, -1)).reshape(-1, *extended.shape[1:])
