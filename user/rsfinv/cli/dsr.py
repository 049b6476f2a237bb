"""What sfdsrangle, sfrip and sfmpirip share: the geometry of data and image, and the operator between them."""

import logging
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.headers import read_headers
from rsfinv.cli.line import survey_line
from rsfinv.errors import InputError, require_finite
from rsfinv.imaging import Options
from rsfinv.imaging.positions import cube_positions
from rsfinv.imaging.survey import depths_and_rays, locate, midpoint_axis
from rsfinv.ranks import SERIAL, Ranks
from rsfinv.rsfio.symbols import SECONDS, symbol

if TYPE_CHECKING:
    from rsfinv.imaging.operator import Dsr

log = logging.getLogger(__name__)

_GIVE_HEAD = "for shot gathers or a list of traces, give their headers as head="


class Spaces:
    """The data's and the image's axes, in seconds and the input's lengths. ``source`` is the one or the other.

    ``trace_axes`` are the data's after time, as the file states them. ``image_axes`` are (z, p, x).
    """

    def __init__(self, par: rsf.Par, source: rsf.Input, is_image: bool = False) -> None:
        file = rsf.Input("vel")  # velocity (z, x), on its own grid
        surface = par.float("z0", 0.0)  # depth of the sources and receivers; with head=, by default from elevations
        fmin = par.float("fmin", 0.0)  # lowest frequency, Hz
        fmax = par.float("fmax", None)  # highest frequency, Hz; by default the most that the depth step holds
        aperture = par.float("aperture", None)  # least distance from a trace to image; by default 1.5 depths
        self.shots, head = "head" in par, None
        if self.shots:
            head = rsf.Input("head")  # SEG-Y headers of the traces, which may then be in any order and at any places
        self.units = rsf.Units.of(source, file, headers=head)
        self._velocity, self._model_axes = self.units.velocity(file, 2)
        self._options = Options(fmin=fmin, fmax=fmax, aperture=aperture, surface=surface)
        self._surface, self._added = surface, (0, 0)
        if is_image:
            self._read_image_axes(par, source)
        else:
            self.time = self.units.time_axis(source)
        if head:
            self._read_table(par, head, None if is_image else source, file)
        else:
            self._read_cube(par, source, is_image)
        if not is_image:
            self._choose_image_axes(par)

    def _read_image_axes(self, par: rsf.Par, image: rsf.Input) -> None:
        nt = par.int("nt")  # modelling: time samples
        dt = par.float("dt")  # modelling: time step
        t0 = par.float("t0", 0.0)  # modelling: first time; with head=, by default the first trace's delrt
        image.require_axes("z", "p", "x")
        rsf.require_meanings(image, "depth", "angle", "midpoint lateral")
        rays = image.axis(2)
        if rays.unit.lower().startswith("deg"):
            raise InputError(f"{image.name}: axis 2 is in degrees: give the image in ray parameter, not its angle=")
        time = symbol(rays.unit.partition("/")[0])
        self.units = replace(self.units, time=time if time in SECONDS else "s")
        scale = SECONDS[self.units.time]
        if dt * scale >= 0.5:
            raise InputError(f"dt={dt:g} {self.units.time} is no seismic time step")
        self.time, self._line = Axis(nt, t0 * scale, dt * scale), self.units.length_axis(image, 3)
        self.image_axes = [self.units.length_axis(image, 1), Axis(rays.n, rays.o * scale, rays.d * scale), self._line]

    def _read_table(self, par: rsf.Par, head: rsf.Input, data: rsf.Input | None, model: rsf.Input) -> None:
        level = par.float("elev0", None)  # with head=: the elevation of depth zero; by default vel's elev0, or 0
        self._table, headers = read_headers(par, head, data, self.units)
        if not data:
            if "t0" not in par:
                self.time = replace(self.time, o=float(headers.seconds("delrt")[0]))
            self._table.delay = headers.delays(self.time, self._table.live)
        options = replace(
            self._options,
            reference_elevation=model.number("elev0") if level is None else level,
            surface=self._surface if "z0" in par else None,
        )
        line = survey_line(par, self._table, self._model_axes[1])
        self._positions, self._surface = locate(self._table, line, self._velocity, self._model_axes, options)
        self.trace_axes = data.axes[1:] if data else [Axis(len(self._table), label="Trace")]

    def _read_cube(self, par: rsf.Par, source: rsf.Input, is_image: bool) -> None:
        half = par.bool("half", None)  # whether a cube's axis 2 is half-offset; by default y, unless labelled Offset
        if is_image:
            nh = par.int("nh")  # modelling without head=: offsets
            dh = par.float("dh")  # modelling without head=: their step, in half-offset unless half=n
            h0 = par.float("h0", 0.0)  # modelling without head=: the first of them
            offsets = Axis(nh, h0, dh, "Offset" if half is False else "Half-offset", self.units.length)
        else:
            _require_cmp_cube(source)
            offsets, self._line = (self.units.length_axis(source, number) for number in (2, 3))
        self._relabelled = half is None and rsf.axis_meaning(offsets) == "offset"
        if self._relabelled:
            log.warning(
                '%s: label2="%s" is read as full offset; if it is half, give half=y', source.name, offsets.label
            )
        self._half = 0.5 if half is False or self._relabelled else 1.0
        self.trace_axes = [offsets, self._line]

    def _choose_image_axes(self, par: rsf.Par) -> None:
        zmin = par.float("zmin", None)  # first depth imaged, on vel's grid; by default the surface
        zmax = par.float("zmax", None)  # last depth imaged; by default vel's last
        count = par.int("np", 16)  # offset ray parameters, p = dt/dh from 0
        step = par.float("dp", None)  # their step; by default the last is at about 50 degrees
        options = replace(self._options, zmin=zmin, zmax=zmax, ray_count=count, ray_step=self.units.seconds(step))
        if self.shots:
            nx = par.int("nx", None)  # with head=: midpoints of the image; by default as many as cover the traces'
            ox = par.float("ox", None)  # with head=: the first of them
            dx = par.float("dx", None)  # with head=: their step; by default the CMP interval, or a multiple under fmax=
            options = replace(options, midpoint_count=nx, midpoint_origin=ox, midpoint_step=dx)
            line = midpoint_axis(self._table, self._positions, float(self._velocity.min()), options)
            self._line = replace(line, unit=self.units.length)
        depths, rays = depths_and_rays(self._velocity, self._model_axes[0], self._surface, options, self.shots)
        self.image_axes = [depths, rays, self._line]

    def add_offsets(self, count: int) -> None:
        """Append zero traces at the far end of a cube's gathers: Clapp's equation 5."""
        offsets = self.trace_axes[0]
        before = count if abs(offsets.o) > abs(offsets.last) else 0
        self.trace_axes[0] = replace(offsets, n=offsets.n + count, o=offsets.o - before * offsets.d)
        self._added = before, count - before

    def stated_data_axes(self) -> list[Axis]:
        """The data's axes in the run's unit of time."""
        time, scale = self.time, SECONDS[self.units.time]
        return [Axis(time.n, time.o / scale, time.d / scale, "Time", self.units.time), *self.trace_axes]

    def stated_image_axes(self) -> list[Axis]:
        depths, rays, line = self.image_axes
        unit = f"{self.units.time}/{self.units.length}"
        return [depths, Axis(rays.n, 0, rays.d / SECONDS[self.units.time], "Ray parameter", unit), line]

    def operator(self, ranks: Ranks = SERIAL, keep: bool = True) -> "Dsr":
        from rsfinv.imaging.operator import Dsr

        if self.shots:
            positions, layout = self._positions, [len(self._table)]
        else:
            offsets, line = self.trace_axes
            half_offsets = Axis(offsets.n, offsets.o * self._half, offsets.d * self._half)
            positions, layout = cube_positions(half_offsets, line), [line.n, offsets.n]
        return Dsr(
            *(self._velocity, self._model_axes, self.time, positions, tuple(layout), self.image_axes),
            surface=self._surface,
            fmin=self._options.fmin,
            fmax=self._options.fmax,
            aperture=self._options.aperture,
            keep=keep,
            ranks=ranks,
        )

    def read_data(self, file: rsf.Input, operator: "Dsr") -> NDArray[np.float32]:
        """This rank's traces, in the operator's shape. Dead and added ones are zero."""
        if self.shots:
            traces = file.read_traces(operator.traces, finite=False)
            traces[~self._table.live[operator.traces]] = 0
            require_finite(traces, file.name)
            return traces
        gathers = read_gathers(file, operator.ranks.share(self._line.n))
        if self._relabelled:
            file.read_as("as full offsets")
        return np.pad(gathers, ((0, 0), self._added, (0, 0))) if any(self._added) else gathers


def read_gathers(file: rsf.Input, own: slice) -> NDArray[np.float32]:
    """A run of a cube's third axis."""
    count = file.axis(2).n
    return file.read_traces(slice(own.start * count, own.stop * count)).reshape(-1, count, file.axis(1).n)


def _require_cmp_cube(data: rsf.Input) -> None:
    data.require_axes("t", "half-offset", "midpoint")
    remedy = f"{_GIVE_HEAD}; else reorder the axes with sftransp, or correct their labels with sfput"
    rsf.require_meanings(data, "time", "half-offset offset", "midpoint lateral", remedy=remedy)
    second = data.axis(2)
    if second.n > 1 and second.d == 1 and not (second.unit or second.label):
        raise InputError(f"{data.name}: axis 2 only counts the traces, {data.describe()} with d2=1: {_GIVE_HEAD}")
