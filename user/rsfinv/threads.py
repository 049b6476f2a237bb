"""How many threads to use, and one pool that never nests."""

import os
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class _ThisThread(threading.local):
    busy = False  # it is doing one of the pool's tasks
    limited = False  # it holds BLAS to one thread


_this = _ThisThread()


def thread_count() -> int:
    """Threads that the caller may start: 1 in a pool's task, else ``OMP_NUM_THREADS``, else the usable cores."""
    if _this.busy:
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
def _warm_up(threads: int) -> None:
    """Make two wide matrix products on each thread and free one large array, so that small ones run at full speed.

    OpenBLAS packs a small complex product into the start of a buffer, and evidently prefetches past it. On an AMD
    virtual machine, products up to 256 x 256 took 3.5 times as long until a wide one had touched the pages beyond.
    glibc returns a freed array to the system unless it has freed a larger one, so each block would fault in afresh.
    """
    import numpy as np

    def multiply(_: int) -> None:
        for kind, width in ((np.complex64, 800), (np.complex128, 400)):
            np.matmul(np.ones((32, 400), kind), np.ones((400, width), kind))

    np.empty(2**24, np.uint8)
    parallel_map(multiply, range(threads))


class _Task(Generic[Result]):
    """A call that is made once, by the first thread to come to it. It is quicker to hand over than a ``Future``."""

    def __init__(self, call: Callable[[], Result]) -> None:
        self.call: Callable[[], Result] | None = call  # until it is begun
        self.ended, self._running = False, threading.Lock()
        self._error: BaseException | None = None

    def result(self) -> Result:
        """Make the call, or wait for the thread that is making it."""
        with self._running:
            call, self.call = self.call, None
            if call:
                try:
                    self._result = call()
                except BaseException as error:
                    self._error = error
                self.ended = True
        if self._error:
            raise self._error
        return self._result

    def wait(self) -> None:
        with self._running:
            pass

    def help(self) -> None:
        """Make the call if no thread has begun it. An error is kept for the task's owner."""
        if self.call:
            with suppress(BaseException):
                self.result()


def _abandon(tasks: Collection[_Task], cause: BaseException) -> None:
    """Let no more of them begin. Wait for those that have, unless the user asks to stop."""
    for task in tasks:
        task.call = None
    if not isinstance(cause, KeyboardInterrupt):
        for task in tasks:
            task.wait()


@cache
def _pool(threads: int) -> SimpleQueue[_Task]:
    """A queue that is served by one thread fewer, since the caller works too."""
    tasks: SimpleQueue[_Task] = SimpleQueue()

    def serve() -> None:
        _this.busy = True
        while True:
            tasks.get().help()

    for _ in range(threads - 1):
        threading.Thread(target=serve, daemon=True).start()
    return tasks


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a forked child has none of the pool's threads


@contextmanager
def _marked(state: str) -> Iterator[None]:
    setattr(_this, state, True)
    try:
        yield
    finally:
        setattr(_this, state, False)


@contextmanager
def pool_only() -> Iterator[None]:
    """Hold BLAS to one thread. Between the pool's tasks its idle threads would spin, and take the pool's cores."""
    if _this.limited or _this.busy:
        yield
        return
    with _blas().limit(limits=1), _marked("limited"):
        _warm_up(thread_count())
        yield


def parallel_imap(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield ``function(item)`` in order, computed on the pool, with few results held at a time.

    The error raised is the earliest item's.
    While it runs BLAS has one thread, and ``thread_count()`` is 1 inside ``function``, so nothing oversubscribes.
    """
    threads = thread_count()
    if threads == 1:
        yield from map(function, items)
        return
    pending: deque[_Task[Result]] = deque()

    def first() -> Result:
        with _marked("busy"):
            for task in pending:
                if task.call and not pending[0].ended:
                    with suppress(Exception):  # it is raised in its turn
                        task.result()
            result = pending[0].result()
        pending.popleft()
        return result

    with pool_only():
        try:
            for item in items:
                pending.append(_Task(partial(function, item)))
                _pool(threads).put(pending[-1])
                if len(pending) > 2 * threads:
                    yield first()
            while pending:
                yield first()
        except BaseException as error:
            _abandon(pending, error)
            raise


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``parallel_imap`` as a list, for tasks as short as 0.1 ms.

    Each thread takes its next item itself, so none is woken between items.
    """
    if (threads := thread_count()) == 1:
        return list(map(function, items))
    if not _this.limited:  # context managers are slow, and a solver makes hundreds of these calls
        with pool_only():
            return parallel_map(function, items)
    waiting = deque(enumerate(items))
    results: list[Any] = [None] * len(waiting)

    def work() -> None:
        try:
            while task := _next(waiting):
                results[task[0]] = function(task[1])
        finally:
            waiting.clear()  # after an error, the other threads stop too

    helpers = [_Task(work) for _ in range(min(threads, len(results)) - 1)]
    try:
        _this.busy = True
        for helper in helpers:
            _pool(threads).put(helper)
        work()
        for helper in helpers:
            helper.result()
    except BaseException as error:
        _abandon(helpers, error)
        raise
    finally:
        _this.busy = False
    return results


def _next(waiting: deque[Item]) -> Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
