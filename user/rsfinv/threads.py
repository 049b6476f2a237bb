"""How many threads to use, and one pool that never nests."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_worker = threading.local()


def thread_count() -> int:
    """Threads that the caller may start: 1 in a pool's worker, else ``OMP_NUM_THREADS``, else the usable cores."""
    if getattr(_worker, "busy", False):
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _blas() -> Any:
    """The BLAS libraries of numpy and scipy. Finding them takes milliseconds, so it is done once."""
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that the controller sees it)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, initializer=setattr, initargs=(_worker, "busy", True))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a forked child has none of the pool's threads


@contextmanager
def pool_only() -> Iterator[None]:
    """Hold BLAS to one thread. Between the pool's tasks its idle threads would spin, and take the pool's cores."""
    with _blas().limit(limits=1) if thread_count() > 1 else nullcontext():
        yield


def parallel_imap(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield ``function(item)`` in order, computed on the pool, with few results held at a time.

    While it runs BLAS has one thread, and ``thread_count()`` is 1 inside ``function``, so nothing oversubscribes.
    """
    threads = thread_count()
    if threads == 1:
        yield from map(function, items)
        return
    pending: deque[Future[Result]] = deque()
    with pool_only():
        try:
            for item in items:
                pending.append(_pool(threads).submit(function, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``parallel_imap`` as a list."""
    return list(parallel_imap(function, items))
