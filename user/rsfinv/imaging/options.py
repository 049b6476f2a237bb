"""What a user may choose."""

from dataclasses import dataclass, replace
from typing import Any

from rsfinv.errors import require_choice, require_range

_FOR_A_CUBE = {"time_power": 0.0, "mute": False, "estimate_wavelet": False}
_FOR_SHOTS = {"iterations": 10, "time_power": 1.0, "mute": True, "estimate_wavelet": True, "stack_angle": 30.0}


class _Default(int):
    """A count that the user did not choose. It reads as the cube's default, and ``completed`` may replace it."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices for ``invert`` and ``invert_shots``. Lengths are in the data's unit, and times in seconds.

    Parameters
    ----------
    regularization : {"geophysical", "geological", "none"}, optional
        Smooth along ray parameter; along dips too; or not at all. By default geological where there are dips.
    iterations : int
        Of conjugate gradients: by default 5 for a cube, and 10 for shots.
    damping : float
        Clapp's epsilon, in units in which the mean illumination is 1.
    ray_length : float, optional
        Samples of ray parameter over which each steering filter decays: by default half of them (geophysical), or an
        eighth (geological).
    dip_length : float, optional
        The same along dips, as a distance: by default seven of the shortest wavelengths.
    time_power : float, optional
        The residual is weighted by this power of time: by default 0 for a cube, and 1 for shots.
    mute : bool, optional
        Give no weight to the direct wave and all that precedes it: by default for shots only.
    stack_angle : float, optional
        The reflection angle, in degrees, at which a stack's weight has fallen to a half: by default 30 for shots. A
        cube's stack is by default the mean over p.
    estimate_wavelet : bool, optional
        For ``invert_shots``: put a zero-phase wavelet with the data's spectrum into the operator. By default true.
    zmin, zmax : float, optional
        For ``invert_shots``: the first and last depths imaged, on the velocity's grid. By default all.
    ray_count, ray_step : int, float, optional
        For ``invert_shots``: the offset ray parameters. By default they reach 55 degrees in the slowest rock.
    midpoint_count, midpoint_origin, midpoint_step : int, float, float, optional
        For ``invert_shots``: the image's midpoints. By default they cover the traces', at the CMP interval.
    fmin, fmax, aperture : float, optional
        For ``invert_shots``: as in ``DsrAngle``.
    reference_elevation : float
        For ``invert_shots``: the elevation of depth zero.
    surface : float, optional
        For ``invert_shots``: the depth of all sources and receivers, in place of the table's elevations.

    Examples
    --------
    >>> Options(iterations=3, fmax=30).completed(shots=True).time_power
    1.0
    """

    regularization: str | None = None
    iterations: int = _Default(5)
    damping: float = 0.01
    ray_length: float | None = None
    dip_length: float | None = None
    time_power: float | None = None
    mute: bool | None = None
    stack_angle: float | None = None
    estimate_wavelet: bool | None = None
    zmin: float | None = None
    zmax: float | None = None
    ray_count: int = 16
    ray_step: float | None = None
    midpoint_count: int | None = None
    midpoint_origin: float | None = None
    midpoint_step: float | None = None
    fmin: float = 0.0
    fmax: float | None = None
    aperture: float | None = None
    reference_elevation: float = 0.0
    surface: float | None = None

    def __post_init__(self) -> None:
        require_choice("reg", self.regularization or "none", ("geophysical", "geological", "none"))
        for name, count in (("niter", self.iterations), ("np", self.ray_count), ("nx", self.midpoint_count)):
            require_range(name, count, 1)
        for name, value in (("xsmooth", self.dip_length), ("dx", self.midpoint_step), ("fmax", self.fmax)):
            require_range(name, value, 0, above=True)
        require_range("eps", self.damping, 0)
        require_range("psmooth", self.ray_length, 0, 1e4, above=True)
        require_range("tpow", self.time_power, 0, 4)
        require_range("stackangle", self.stack_angle, 0, 90, above=True)

    def completed(self, shots: bool) -> "Options":
        """With the defaults that differ between a cube and shot records filled in."""
        defaults: dict[str, Any] = _FOR_SHOTS if shots else _FOR_A_CUBE
        unset = [name for name in defaults if isinstance(getattr(self, name), _Default | None)]
        return replace(self, **{name: defaults[name] for name in unset})
