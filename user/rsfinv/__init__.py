"""Seismic processing by inversion.

The public API is the names in ``__all__`` here and in the method packages. Those load on first use
(``rsfinv.datuming.redatum``), so that a program can print its self-doc or refuse a header without loading scipy.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.geometry.table import TraceTable

if TYPE_CHECKING:
    from rsfinv import datuming, firstbreaks, formats, imaging, multiples, nearsurface, statics

__version__ = "1.0.0"
__all__ = [
    "Axis",
    "InputError",
    "TraceTable",
    "datuming",
    "firstbreaks",
    "formats",
    "imaging",
    "multiples",
    "nearsurface",
    "statics",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__} - {"__dir__", "__getattr__"})
