"""How the work is laid out: panels along the line, slabs in depth, and the depth steps between slabs.

A wavefield is a square of source by receiver wavenumbers, so its cost grows as the square of the distance that it
spans. A long line is therefore cut into panels of traces, each modelled from the image within an aperture of it.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from rsfinv.axis import Axis
from rsfinv.grids import groups, node_numbers, ramp
from rsfinv.imaging.earth import Earth
from rsfinv.imaging.positions import Positions
from rsfinv.memory import require_memory
from rsfinv.waves.phaseshift import Layer, edge_absorption

# Each of these trades speed for accuracy.
_SPARE_WAVENUMBERS = 4  # kept on each side, beyond those that propagate
_OVERSAMPLING = 1.1  # of a lateral grid, for the products of a field with the model
_BENDING = 0.15  # radians: the most that a step's phase changes sideways over a distance of its thickness
_MEAN_LEAD, _GREATEST_LEAD = 1.0, 3.0  # radians by which vertical waves cross a slab sooner than in its reference
_ANGLE, _ERROR = 60.0, 0.02  # for the reference velocities of a step

_CONTINUATION = 5  # shortest wavelengths over which the image fades past its ends, so that they do not diffract


@dataclass(frozen=True)
class Slab:
    """Levels of the earth whose reflections join the wavefield together, at the first of them.

    ``above`` are the layers from there up to the slab above, or to the surface.
    """

    levels: range
    above: range
    slowest: float


class Panel:
    """Some of the traces, and the periodic stretch of the line, sampled as the image is, on which they are modelled.

    ``columns`` is the run of the image that they need. The matrix ``extension`` lays it on the stretch, and mirrors it,
    fading, past its ends. ``sources`` and ``receivers`` are fractions of the stretch. Waves are absorbed at its ends.
    """

    def __init__(
        self,
        earth: Earth,
        line: Axis,
        positions: Positions,
        traces: NDArray,
        aperture: float,
        fmax: float,
        wavelength: float,
    ) -> None:
        self.traces, step = traces, abs(line.d)
        ends = node_numbers(line, np.stack([positions.sources[traces], positions.receivers[traces]]))
        midpoints, margin = ends.mean(axis=0), _CONTINUATION * wavelength / step
        reach = aperture / step + 2
        seen = np.clip([midpoints.min() - reach, midpoints.max() + reach], -margin, line.n + margin)
        first, last = min(ends.min() - margin / 2, seen[0]), max(ends.max() + margin / 2, seen[1])
        self.absorber = max(0.06 * (last - first) * step, 3 * wavelength, 2 * step)
        require_memory(40.0 * (last - first) * earth.levels.shape[1], f"a panel of {last - first:.0f} midpoints")
        self.size = fft.next_fast_len(int(last - first + 2 * self.absorber / step) + 1)
        self.length = self.size * step
        index = round((first + last - self.size + 1) / 2) + np.arange(self.size)
        self.sources, self.receivers = (ends - index[0]) / self.size
        self.earth = earth.at(line.o + line.d * index)
        self.columns = range(max(index[0], 0), min(index[-1] + 1, line.n))
        sides = self.columns.start - index[0], index[-1] + 1 - self.columns.stop
        mirrored = np.pad(np.arange(len(self.columns)), sides, "symmetric")
        taper = ramp(np.minimum(index - index[0], index[-1] - index) * step / self.absorber).astype(np.float32)
        if line.n > 1:  # one midpoint stands for a layered earth
            taper *= ramp(1 - np.maximum(-index, index - line.n + 1) / margin)
        self.extension = sparse.csr_array((taper, (np.arange(self.size), mirrored)))
        self.slabs = self._slabs(2 * np.pi * fmax)

    def reach(self, frequency: float, slowness: float) -> int:
        """The greatest wavenumber to keep, in cycles over the stretch."""
        return int(np.ceil(frequency * slowness * self.length)) + _SPARE_WAVENUMBERS

    def _slabs(self, omega: float) -> list[Slab]:
        """Slabs as thick as a laterally uniform reference, the slowest at each depth, can stand for."""
        earth, count = self.earth, self.earth.levels.shape[1]
        lead = omega * (earth.layers.max(axis=0) - earth.layers) * earth.thickness
        tops = [earth.overburden]
        for level in range(earth.overburden + 1, count):
            total, thickness = lead[:, tops[-1] : level].sum(axis=1), earth.thickness[tops[-1] : level].sum()
            if total.mean() > _MEAN_LEAD or total.max() > _GREATEST_LEAD or thickness > self.absorber / 2:
                tops.append(level)
        return [
            Slab(range(top, bottom), range(above, top), float(earth.levels[:, top : bottom + 1].max()))
            for above, top, bottom in zip([0, *tops], tops, [*tops[1:], count], strict=False)
        ]

    def steps(self, frequency: float) -> list[list[Layer]]:
        """For each slab, the depth steps above it that serve up to a frequency, from the top down."""
        result: list[list[Layer]] = []
        for slab in self.slabs:
            slowest = max(slab.slowest, float(self.earth.levels[:, slab.above.start : slab.above.stop + 1].max()))
            size = fft.next_fast_len(int(_OVERSAMPLING * (2 * self.reach(frequency, slowest) + 1)) + 1)
            tops = list(slab.above[:1])
            for level in slab.above[1:]:
                if self._too_thick(2 * np.pi * frequency, tops[-1], level):
                    tops.append(level)
            spans = enumerate(pairwise([*tops, slab.above.stop]), sum(map(len, result)))
            result.append([self._layer(frequency, size, slice(*ends), count % 2 == 1) for count, ends in spans])
        return result

    def _too_thick(self, omega: float, top: int, level: int) -> bool:
        """Whether a step from ``top`` cannot take in the layer under ``level``."""
        layers, thickness = self.earth.layers[:, top : level + 1], self.earth.thickness[top : level + 1]
        total, delay = thickness.sum(), layers @ thickness
        shift = max(round(total / self.earth.lateral.d), 1)
        sideways = np.abs(delay[shift:] - delay[:-shift]).max() * total / (shift * self.earth.lateral.d)
        vertical = (np.abs(layers - delay[:, None] / total) @ thickness).max()
        return bool(total > self.absorber / 4 or omega * (sideways + vertical) > _BENDING)

    def _layer(self, frequency: float, size: int, layers: slice, windows_first: bool) -> Layer:
        """One step through several layers, with their slowness and loss averaged over each cell of a grid."""

        def on_grid(fine: NDArray) -> NDArray:
            edges = (np.arange(size + 1) - 0.5) * self.size / size + 0.5 + self.size
            integral = np.interp(edges, np.arange(3 * self.size + 1), np.cumsum(np.r_[0, fine, fine, fine]))
            return np.diff(integral) * size / self.size

        thickness, spacing = self.earth.thickness[layers].sum(), self.length / size
        edges = edge_absorption([size], [spacing], [max(round(self.absorber / spacing), 1)])
        return Layer(
            on_grid(self.earth.layers[:, layers] @ self.earth.thickness[layers] / thickness),
            thickness,
            [spacing],
            fmax=frequency,
            angle=_ANGLE,
            error=_ERROR,
            absorption=edges + on_grid(self.earth.transmission_loss[:, layers].sum(axis=1)) / thickness,
            windows_first=windows_first,
        )


def cut_line(midpoints: NDArray, aperture: float) -> list[NDArray[np.intp]]:
    """The traces of each panel. Panels are about three apertures long, near which the cost for each trace is least."""
    count = max(round(np.ptp(midpoints) / (3 * aperture)), 1)
    return groups(np.digitize(midpoints, np.linspace(midpoints.min(), midpoints.max(), count + 1)[1:-1]))


def overlap(wanted: range, held: slice) -> tuple[slice, slice]:
    """Where two runs meet, counted from the start of each."""
    start = max(wanted.start, held.start)
    stop = max(min(wanted.stop, held.stop), start)
    return slice(start - wanted.start, stop - wanted.start), slice(start - held.start, stop - held.start)
