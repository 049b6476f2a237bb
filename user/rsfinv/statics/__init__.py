"""Surface-consistent residual statics from first-break picks, and their removal from traces.

``estimate`` finds the statics, and ``remove_statics`` applies them. A static is the delay that is in the data.
"""

from typing import TYPE_CHECKING

from rsfinv.lazy import on_first_use
from rsfinv.statics.options import Options
from rsfinv.statics.results import Statics, Stations
from rsfinv.statics.shift import remove_statics

if TYPE_CHECKING:
    from rsfinv.statics.solve import estimate, residual_statics

__all__ = ["Options", "Statics", "Stations", "estimate", "remove_statics", "residual_statics"]
__getattr__ = on_first_use(__name__, estimate="solve", residual_statics="solve")
