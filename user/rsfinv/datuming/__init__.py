"""Regularization and redatuming, by least-squares inversion of a nonstationary phase shift."""

from typing import TYPE_CHECKING

from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.options import Options
from rsfinv.lazy import on_first_use

if TYPE_CHECKING:
    from rsfinv.datuming.line import RedatumedLine, redatum_line, redatum_survey
    from rsfinv.datuming.operator import NonstationaryPhaseShift
    from rsfinv.datuming.redatuming import Redatumed, redatum

__all__ = [
    "NonstationaryPhaseShift",
    "Options",
    "Overburden",
    "Redatumed",
    "RedatumedLine",
    "Spread",
    "redatum",
    "redatum_line",
    "redatum_survey",
]
__getattr__ = on_first_use(
    __name__,
    NonstationaryPhaseShift="operator",
    Redatumed="redatuming",
    redatum="redatuming",
    RedatumedLine="line",
    redatum_line="line",
    redatum_survey="line",
)
