"""Threads, for work that falls into independent parts: frequencies, gathers or panels."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from rsfinv.limits import usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

_in_task = ContextVar("in_task", default=False)


def thread_count() -> int:
    """Threads that the caller may use: 1 inside a parallel task, else ``OMP_NUM_THREADS``, else the usable cores."""
    if _in_task.get():
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return int(asked) if asked.isdecimal() and int(asked) > 0 else usable_cores()


def parallel_imap(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield ``function(item)`` in order, computed on threads, with few results held at a time.

    Meanwhile BLAS has one thread, and a parallel map inside ``function`` is serial, so that no core has two.
    """
    threads = thread_count()
    if threads == 1:
        yield from map(function, items)
        return
    pending: deque[Future[Result]] = deque()
    with serial_blas(), ThreadPoolExecutor(threads, initializer=_in_task.set, initargs=(True,)) as executor:
        try:
            for item in items:
                pending.append(executor.submit(function, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            executor.shutdown(cancel_futures=True)


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``parallel_imap`` as a list. A single item runs in the caller's thread, and so may use the threads itself."""
    items = list(items)
    return list(parallel_imap(function, items) if len(items) > 1 else map(function, items))


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread. Its idle threads spin, and so take cores from the parallel maps between its calls."""
    with _blas().limit(limits=1):
        yield


@cache
def _blas() -> Any:
    """The BLAS libraries of numpy and scipy. Finding them takes milliseconds, so it is done once."""
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that the controller sees it)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
