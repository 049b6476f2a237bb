"""Least-squares imaging in depth, offset ray parameter and midpoint."""

from typing import TYPE_CHECKING

from rsfinv.imaging.gathers import angle_gathers, horizon_dips
from rsfinv.imaging.options import Options
from rsfinv.lazy import on_first_use

if TYPE_CHECKING:
    from rsfinv.imaging.inversion import Inversion, invert
    from rsfinv.imaging.operator import DsrAngle

__all__ = ["DsrAngle", "Inversion", "Options", "angle_gathers", "horizon_dips", "invert"]
__getattr__ = on_first_use(__name__, DsrAngle="operator", Inversion="inversion", invert="inversion")
