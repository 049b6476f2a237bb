"""How the work is laid out: panels along the line, and within each the grids and depth steps of a frequency band.

A wavefield is a square of source by receiver wavenumbers, so its cost grows as the square of the line that it spans.
A long line is therefore cut into panels of midpoints, each modelled from the image within an aperture of it. Low
frequencies have few propagating wavenumbers and tolerate thick steps, so each band gets a grid and steps of its own.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.grids import ramp
from rsfinv.imaging.earth import Earth
from rsfinv.waves.phaseshift import Layer, edge_absorption

_SPARE_WAVENUMBERS = 4  # kept on each side, beyond those that propagate
_OVERSAMPLING = 1.1  # of a lateral grid, for the products of a field with the model
_BENDING = 0.15  # radians: the most that a step's phase changes sideways over a distance of its thickness
_SCREENING = 0.2  # radians: the most that a screen corrects between a reflector and the top of its step
_CONTINUATION = 5  # shortest wavelengths over which the image fades past its ends, so that they do not diffract
_ANGLE, _ERROR = 60.0, 0.02  # for the reference velocities


@dataclass(frozen=True)
class Slab:
    """Some of the image's depths, and the step through them from the next slab's top, which the deepest lacks."""

    depths: range
    layer: Layer | None


@dataclass(frozen=True)
class Band:
    """The steps for frequencies up to some limit, from the top down."""

    overburden: list[Layer]
    slabs: list[Slab]


class Panel:
    """A run of midpoints, and the periodic stretch of the line on which their data are modelled.

    The stretch is sampled as the midpoints are, and holds them at ``recorded``. ``columns`` is the run of the image
    that it needs. ``margin`` is the clear distance on each side, beyond which waves are absorbed.
    """

    def __init__(self, earth: Earth, line: Axis, midpoints: range, margin: float, wavelength: float) -> None:
        self.midpoints, step = midpoints, abs(line.d)
        clear = len(midpoints) * step + 2 * margin
        self.absorber = max(0.06 * clear, 3 * wavelength)
        side = int(np.ceil((margin + self.absorber) / step - 1e-6))
        while fft.next_fast_len(len(midpoints) + 2 * side) > len(midpoints) + 2 * side + 1:
            side += 1
        self.size = fft.next_fast_len(len(midpoints) + 2 * side)
        self.length = self.size * step
        self.recorded = slice(side, side + len(midpoints))
        index = midpoints.start - side + np.arange(self.size)
        self.earth = earth.at(line.o + line.d * index)
        self.columns = range(max(index[0], 0), min(index[-1] + 1, line.n))
        self.imaged = slice(self.columns.start - index[0], self.columns.stop - index[0])
        inside = side - np.maximum(midpoints.start - index, index - midpoints[-1])
        self.taper = ramp(inside * step / (2 * self.absorber)).astype(np.float32)
        beyond = np.maximum(np.maximum(-index, index - line.n + 1), 0) * step
        if line.n > 1:  # one midpoint stands for a layered earth
            self.taper *= ramp(1 - beyond / (_CONTINUATION * wavelength))
        # Within a slab, reflections rise through each layer's mean slowness, and a screen makes up the difference.
        layers, thickness = (values[..., earth.overburden :] for values in (self.earth.layers, earth.thickness))
        self.mean_slowness = layers.mean(axis=0, dtype=np.float64)
        delay = np.cumsum((layers - self.mean_slowness) * thickness, axis=1)
        self.delay = np.pad(delay, ((0, 0), (1, 0))).T.copy()
        self._slowest = float(self.earth.target.max())

    def reach(self, frequency: float, slowness: float | None = None) -> int:
        """The greatest wavenumber to keep, in cycles over the stretch: by default, in the target zone."""
        return int(np.ceil(frequency * (slowness or self._slowest) * self.length)) + _SPARE_WAVENUMBERS

    def band(self, frequency: float) -> Band:
        """The steps that serve up to a frequency."""
        earth, first = self.earth, self.earth.overburden
        size = self._grid(frequency, float(earth.levels[:, : first + 1].max()), self._slowest)
        tops = self._tops(frequency, 0, first)
        above = [self._layer(frequency, size, *ends, count) for count, ends in enumerate(pairwise([*tops, first]))]
        size, end = self._grid(frequency, self._slowest), earth.levels.shape[1]
        tops = self._tops(frequency, first, end)
        steps = [self._layer(frequency, size, *ends, count) for count, ends in enumerate(pairwise(tops), len(above))]
        ranges = [range(top - first, bottom - first) for top, bottom in pairwise([*tops, end])]
        return Band(above, [Slab(*slab) for slab in zip(ranges, [*steps, None], strict=True)])

    def _grid(self, frequency: float, *slownesses: float) -> int:
        return fft.next_fast_len(int(_OVERSAMPLING * (2 * self.reach(frequency, max(slownesses)) + 1)) + 1)

    def _tops(self, frequency: float, start: int, stop: int) -> list[int]:
        """The levels of ``range(start, stop)`` at which steps begin, each step as thick as accuracy allows."""
        tops = [start] if stop > start else []
        for level in range(start + 1, stop):
            if self._too_thick(2 * np.pi * frequency, tops[-1], level):
                tops.append(level)
        return tops

    def _too_thick(self, omega: float, top: int, level: int) -> bool:
        """Whether a step from ``top`` cannot take in ``level`` and the layer under it."""
        layers, thickness = self.earth.layers[:, top : level + 1], self.earth.thickness[top : level + 1]
        total, delay = thickness.sum(), layers @ thickness
        shift = max(round(total / self.earth.lateral.d), 1)
        sideways = np.abs(delay[shift:] - delay[:-shift]).max() * total / (shift * self.earth.lateral.d)
        vertical = (np.abs(layers - delay[:, None] / total) @ thickness).max()
        if total > self.absorber / 4 or omega * (sideways + vertical) > _BENDING:
            return True
        top, level = top - self.earth.overburden, level - self.earth.overburden
        return top >= 0 and omega * np.abs(self.delay[level] - self.delay[top]).max() > _SCREENING

    def _layer(self, frequency: float, size: int, top: int, bottom: int, count: int) -> Layer:
        """One step through several layers, with their slowness averaged over each cell of a grid of ``size``."""
        thickness = self.earth.thickness[top:bottom]
        fine = self.earth.layers[:, top:bottom] @ thickness / thickness.sum()
        edges = (np.arange(size + 1) - 0.5) * self.size / size + 0.5 + self.size
        integral = np.interp(edges, np.arange(3 * self.size + 1), np.cumsum(np.concatenate([[0], fine, fine, fine])))
        spacing = [self.length / size]
        return Layer(
            np.diff(integral) * size / self.size,
            thickness.sum(),
            spacing,
            fmax=frequency,
            angle=_ANGLE,
            error=_ERROR,
            absorption=edge_absorption([size], spacing, [max(round(self.absorber / spacing[0]), 1)]),
            windows_first=count % 2 == 1,
        )


def cut_line(count: int, step: float, aperture: float) -> list[range]:
    """Runs of midpoints about three apertures long, near which the cost for each midpoint is least."""
    panels = min(max(round(count * abs(step) / (3 * aperture)), 1), count)
    return [range(count * i // panels, count * (i + 1) // panels) for i in range(panels)]


def overlap(wanted: range, held: slice) -> tuple[slice, slice]:
    """Where two runs meet, counted from the start of each."""
    start = max(wanted.start, held.start)
    stop = max(min(wanted.stop, held.stop), start)
    return slice(start - wanted.start, stop - wanted.start), slice(start - held.start, stop - held.start)
