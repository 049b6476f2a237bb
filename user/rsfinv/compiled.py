"""numba kernels that also run where nothing can be cached, as in a read-only install on a cluster."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """``numba.njit`` without Python's lock, so that ``parallel_map`` can run the kernel on several threads.

    The compiled code is cached where numba finds a writable folder, and otherwise compiled in each run.
    """

    def compile_lazily(function: Function) -> Any:
        try:
            return numba.njit(function, cache=True, nogil=True, **options)
        except RuntimeError:  # numba has no folder for its cache
            return numba.njit(function, nogil=True, **options)

    return compile_lazily
