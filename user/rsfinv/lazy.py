"""Public names that load on first use, so that a program can refuse its parameters or its headers without scipy."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def on_first_use(package: str, **modules: str) -> Callable[[str], Any]:
    """A package's ``__getattr__``, given the module of each name. ``dir()`` and ``help()`` then show those names."""
    namespace = vars(sys.modules[package])

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{modules[name]}"), name)

    namespace["__dir__"] = lambda: sorted({*namespace, *modules} - {"__dir__", "__getattr__"})
    return find
