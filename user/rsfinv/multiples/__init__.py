"""Surface multiples, removed by inversion of the feedback model P = G (q I - P)."""

from typing import TYPE_CHECKING

from rsfinv.lazy import on_first_use
from rsfinv.multiples.options import Options
from rsfinv.multiples.results import Demultipled, Level, Separation

if TYPE_CHECKING:
    from rsfinv.multiples.recorded.line import remove_multiples
    from rsfinv.multiples.separate import demultiple

__all__ = ["Demultipled", "Level", "Options", "Separation", "demultiple", "remove_multiples"]
__getattr__ = on_first_use(__name__, demultiple="separate", remove_multiples="recorded.line")
