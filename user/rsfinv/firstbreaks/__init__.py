"""First breaks, picked on a whole survey at once."""

from typing import TYPE_CHECKING

from rsfinv.firstbreaks.options import Options
from rsfinv.firstbreaks.results import FirstBreaks
from rsfinv.lazy import on_first_use

if TYPE_CHECKING:
    from rsfinv.firstbreaks.picking import pick

__all__ = ["FirstBreaks", "Options", "pick"]
__getattr__ = on_first_use(__name__, pick="picking")
