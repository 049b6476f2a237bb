"""Refuse work that cannot fit in memory, before it starts."""

import os
import resource
from contextlib import suppress
from pathlib import Path

from rsfinv.errors import InputError

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> int:
    """Bytes that this process may use: the least of the machine's memory, its container's, and ``ulimit -v``."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space)
    return min(limits)


def require_memory(needed: float, work: str) -> None:
    """Raise ``InputError`` where ``work`` (a noun phrase, with its sizes) needs more bytes than there are."""
    limit = memory_limit()
    if needed > limit:
        raise InputError(f"{work} needs {needed / 1e9:,.1f} GB of memory, and the limit here is {limit / 1e9:,.1f} GB")
