"""What sfdsrangle, sfrip and sfmpirip share: the axes of data and image, and the operator between them."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

import rsfinv
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_range
from rsfinv.imaging.earth import resample, target_depths
from rsfinv.ranks import SERIAL, Ranks
from rsfinv.rsfio.units import SECONDS, symbol

if TYPE_CHECKING:
    from rsfinv.imaging import DsrAngle


class Spaces:
    """Axes in seconds and the input's lengths. ``data_axes`` are (t, half-offset, midpoint); ``image_axes`` (z, p)."""

    def __init__(self, par: rsf.Par, source: rsf.Input, is_image: bool = False) -> None:
        file = rsf.Input("vel")  # velocity (z, x), on its own grid
        self._surface = par.float("z0", 0.0)  # depth of the sources and receivers
        self._fmin = par.float("fmin", 0.0)  # lowest frequency, Hz
        self._fmax = par.float("fmax", None)  # highest frequency, Hz; by default the most that the depth step holds
        self._aperture = par.float("aperture", None)  # least distance from a trace to image; by default 1.5 depths
        source.require_axes(*(("z", "p", "x") if is_image else ("t", "half-offset", "midpoint")))
        self.units = units = rsf.Units.of(source, file)
        self._velocity, self.model_axes = units.velocity(file, 2)
        self.line = units.length_axis(source, 3)
        if is_image:
            self._from_image(par, source)
        else:
            self._from_data(par, source)

    def _from_data(self, par: rsf.Par, data: rsf.Input) -> None:
        zmin = par.float("zmin", None)  # first depth imaged, on vel's grid; by default the surface
        zmax = par.float("zmax", None)  # last depth imaged; by default vel's last
        count = par.int("np", 16)  # offset ray parameters, p = dt/dh from 0
        step = par.float("dp", None)  # their step; by default the last is 50 degrees in the target's usual velocity
        require_range("np", count, 1)
        self.data_axes = [self.units.time_axis(data), self.units.length_axis(data, 2), self.line]
        depths = target_depths(self.model_axes[0], zmin, zmax, self._surface)
        usual = float(np.median(resample(self._velocity.T, self.model_axes[0], depths.values)))
        default = 2 * np.sin(np.radians(50)) / usual / max(count - 1, 1)
        self.image_axes = [depths, Axis(count, 0, default if step is None else step * SECONDS[self.units.time])]

    def _from_image(self, par: rsf.Par, image: rsf.Input) -> None:
        nt = par.int("nt")  # modelling: time samples
        dt = par.float("dt")  # modelling: time step
        t0 = par.float("t0", 0.0)  # modelling: first time
        nh = par.int("nh")  # modelling: half-offsets
        dh = par.float("dh")  # modelling: half-offset step
        h0 = par.float("h0", 0.0)  # modelling: first half-offset
        time = symbol(image.axis(2).unit.partition("/")[0])
        self.units = replace(self.units, time=time if time in SECONDS else "s")
        scale, rays = SECONDS[self.units.time], image.axis(2)
        if dt * scale >= 0.5:
            raise InputError(f"dt={dt:g} {self.units.time} is no seismic time step")
        self.data_axes = [
            Axis(nt, t0 * scale, dt * scale),
            Axis(nh, h0, dh, "Half-offset", self.units.length),
            self.line,
        ]
        self.image_axes = [self.units.length_axis(image, 1), Axis(rays.n, rays.o * scale, rays.d * scale)]

    def stated_data_axes(self) -> list[Axis]:
        """The data's axes in the run's unit of time."""
        time, scale = self.data_axes[0], SECONDS[self.units.time]
        return [Axis(time.n, time.o / scale, time.d / scale, "Time", self.units.time), *self.data_axes[1:]]

    def stated_image_axes(self) -> list[Axis]:
        depths, rays = self.image_axes
        unit = f"{self.units.time}/{self.units.length}"
        return [depths, Axis(rays.n, 0, rays.d / SECONDS[self.units.time], "Ray parameter", unit), self.line]

    def operator(self, ranks: Ranks = SERIAL) -> "DsrAngle":
        return rsfinv.imaging.DsrAngle(
            self._velocity,
            self.model_axes,
            self.data_axes,
            self.image_axes,
            surface=self._surface,
            fmin=self._fmin,
            fmax=self._fmax,
            aperture=self._aperture,
            ranks=ranks,
        )
