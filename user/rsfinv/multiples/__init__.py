"""Surface multiples, removed by inversion of the feedback model P = G (q I - P).

``demultiple`` loads on first use, so that a program can refuse its parameters or its geometry without scipy.
"""

from typing import TYPE_CHECKING, Any

from rsfinv.multiples.options import Options
from rsfinv.multiples.results import Level, Separation

if TYPE_CHECKING:
    from rsfinv.multiples.separate import demultiple

__all__ = ["Level", "Options", "Separation", "demultiple"]


def __getattr__(name: str) -> Any:
    if name == "demultiple":
        from rsfinv.multiples.separate import demultiple

        return demultiple
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
