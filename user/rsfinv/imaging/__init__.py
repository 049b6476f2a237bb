"""Least-squares imaging in depth, offset ray parameter and midpoint: Clapp's regularized inversion."""

from typing import TYPE_CHECKING

from rsfinv.imaging.gathers import angle_gathers, horizon_dips
from rsfinv.imaging.options import Options
from rsfinv.lazy import on_first_use

if TYPE_CHECKING:
    from rsfinv.imaging.cube import DsrAngle
    from rsfinv.imaging.inversion import Inversion, invert
    from rsfinv.imaging.shots import ShotInversion, invert_shots

__all__ = [
    "DsrAngle",
    "Inversion",
    "Options",
    "ShotInversion",
    "angle_gathers",
    "horizon_dips",
    "invert",
    "invert_shots",
]
__getattr__ = on_first_use(
    __name__, DsrAngle="cube", Inversion="inversion", invert="inversion", ShotInversion="shots", invert_shots="shots"
)
