"""A near-surface velocity model and statics to a datum, from first breaks: delay times, then turning-ray tomography."""

from typing import TYPE_CHECKING

from rsfinv.lazy import on_first_use
from rsfinv.nearsurface.options import Options

if TYPE_CHECKING:
    from rsfinv.nearsurface.inversion import invert
    from rsfinv.nearsurface.results import DatumStatics, NearSurface

__all__ = ["DatumStatics", "NearSurface", "Options", "invert"]
__getattr__ = on_first_use(__name__, DatumStatics="results", NearSurface="results", invert="inversion")
