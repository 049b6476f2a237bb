"""Turn a function into a program: self-doc, logging, signals, and one line on stderr for whatever goes wrong."""

import atexit
import gc
import logging
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn

from rsfinv import limits, progress
from rsfinv.errors import InputError
from rsfinv.ranks import Ranks
from rsfinv.rsfio import selfdoc, session
from rsfinv.rsfio.output import DryRun
from rsfinv.rsfio.par import Par
from rsfinv.rsfio.text import one_line

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_CLOSED_PIPE = 141  # the status that a shell reports after SIGPIPE


class _Stopped(KeyboardInterrupt):
    """A signal, raised so that unfinished outputs are discarded on the way out."""


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    for each in _STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)
    raise _Stopped(number)


class _Formatter(logging.Formatter):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def format(self, record: logging.LogRecord) -> str:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        return f"{self._name}: {kind}{one_line(record.getMessage())}"


def program(main: Callable[[Par], None]) -> Callable[[], None]:
    """Make ``main(par)`` a program's entry point."""
    return lambda: _run(main, lambda run: main(run.par), parallel=False)


def mpi_program(main: Callable[[Par, Ranks], None]) -> Callable[[], None]:
    """Make ``main(par, ranks)`` the entry point of a program for ``mpirun``."""
    return lambda: _run(main, lambda run: main(run.par, run.ranks), parallel=True)


def _run(main: Callable[..., None], body: Callable[[session.Session], None], parallel: bool) -> None:
    doc = selfdoc.scrape(Path(main.__code__.co_filename))
    words = sys.argv[1:]
    world = None
    try:
        if {"--help", "-h"} & set(words) or (not words and (parallel or doc.takes_files or _nothing_on_stdin())):
            print(doc.page(), end="", flush=True)
            return
        world = _mpi_world() if parallel else None
        _obey_cpu_quota()
        for number in _STOP_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # nohup's choice stands
                signal.signal(number, _stop)
        run = session.Session(doc.program, Par(words, doc.takes_files), Ranks(world))
        if run.ranks.rank == 0:
            _start_reporting(doc.program, run.par.bool("verb", False))
            run.par.warn_of_unknown([parameter.name for parameter in doc.parameters])
        else:
            logging.disable()
        if run.ranks.size > 1 and "--input" not in run.par:
            raise InputError("--input= is required under MPI")
        with suppress(DryRun), session.running(run):
            body(run)
    except (Exception, _Stopped) as error:
        _fail(doc.program, error, world)
    atexit.register(gc.freeze)  # at exit, Python would search all of scipy and numba for garbage: 0.3 s


def _obey_cpu_quota() -> None:
    """BLAS starts a thread for each core that it sees, although a container may grant far fewer."""
    if "OMP_NUM_THREADS" not in os.environ and limits.usable_cores() < len(limits.allowed_cores()):
        _set_threads(limits.usable_cores())


def _set_threads(count: int) -> None:
    from threadpoolctl import threadpool_limits

    os.environ["OMP_NUM_THREADS"] = str(count)  # for the libraries that are still to be loaded
    threadpool_limits(count)


def _nothing_on_stdin() -> bool:
    return sys.stdin is None or sys.stdin.isatty() or os.path.samestat(os.fstat(session.STDIN), os.stat(os.devnull))


def _start_reporting(name: str, verbose: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(name))
    log = logging.getLogger("rsfinv")
    log.addHandler(handler)
    log.setLevel(logging.INFO if verbose else logging.WARNING)
    if sys.stderr.isatty() and not verbose:
        progress.enable()


def _mpi_world() -> Any:
    """The communicator. Unless ``OMP_NUM_THREADS`` says otherwise, a machine's ranks share out its cores."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError("needs mpi4py and an MPI library: install rsfinv with its extra [mpi]") from None
    if "OMP_NUM_THREADS" not in os.environ:
        own = limits.allowed_cores()
        on_this_machine = MPI.COMM_WORLD.Split_type(MPI.COMM_TYPE_SHARED).allgather(own)
        shared = min(len(set().union(*on_this_machine)), limits.cpu_quota())
        _set_threads(int(max(min(len(own), shared // len(on_this_machine)), 1)))
    return MPI.COMM_WORLD


def _explain(error: BaseException) -> tuple[str, int]:
    """The message and the exit status."""
    if isinstance(error, _Stopped):
        return f"stopped by {signal.Signals(error.args[0]).name}; no output was kept", 128 + error.args[0]
    if isinstance(error, BrokenPipeError):
        return "", _CLOSED_PIPE  # the reader has what it wanted, as with any Unix filter
    if isinstance(error, InputError | OSError):
        return str(error), 1
    if isinstance(error, MemoryError):
        return f"out of memory. {error}", 1
    return f"internal error, {type(error).__name__}: {error} (RSFINV_TRACEBACK=1 shows where)", 70


def _fail(name: str, error: BaseException, world: Any) -> NoReturn:
    message, status = _explain(error)
    if world is not None and world.Get_rank() > 0:
        # Bad input fails on every rank. The lowest speaks first and ends the job, so it is said once.
        time.sleep(1 + min(0.5 * world.Get_rank(), 10))
    with suppress(OSError):
        if os.environ.get("RSFINV_TRACEBACK"):
            traceback.print_exception(error)
        if message:
            print(f"{name}: {one_line(message)}", file=sys.stderr, flush=True)
    if world is not None and world.Get_size() > 1:
        time.sleep(0.2)  # let mpirun pass the line on
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # the library's own account of the abort adds nothing
        world.Abort(status)
    os._exit(status)  # without waiting for worker threads
