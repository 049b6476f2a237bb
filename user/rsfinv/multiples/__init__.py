"""Surface multiples, removed by inversion of the feedback model P = G (q I - P)."""

from typing import TYPE_CHECKING

from rsfinv.lazy import on_first_use
from rsfinv.multiples.options import Options
from rsfinv.multiples.results import Level, Separation

if TYPE_CHECKING:
    from rsfinv.multiples.separate import demultiple

__all__ = ["Level", "Options", "Separation", "demultiple"]
__getattr__ = on_first_use(__name__, demultiple="separate")
