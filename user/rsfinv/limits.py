"""The memory and the cores that this process may use, as the machine, SLURM or a container limits them."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


def memory_limit(root: Path = Path("/")) -> float:
    """Bytes: the least of the machine's memory, the limits of the process's cgroups, and ``ulimit -v``."""
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(address_space)
    for folder in _cgroups("memory", root):
        for name in ("memory.max", "memory.limit_in_bytes"):  # cgroup versions 2 and 1
            with suppress(OSError, ValueError):
                limits.append(int((folder / name).read_text()))
    return min(limits)


def usable_cores() -> int:
    """The number of cores on which the process may run, or its CPU quota where that is less."""
    return int(min(len(allowed_cores()), cpu_quota()))


def allowed_cores() -> set[int]:
    """The cores on which the process may run."""
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The least CPU quota of the process's cgroups, in whole cores; infinite where none has one."""
    limits = [math.inf]
    for folder in _cgroups("cpu", root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup versions 2 and 1
            with suppress(OSError, ValueError):
                quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
                if quota > 0:
                    limits.append(math.ceil(quota / period))
    return min(limits)


def _cgroups(controller: str, root: Path) -> Iterator[Path]:
    """The folders of the process's own cgroup and of all its ancestors, since the limit of each one holds."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
            yield from (root / "sys/fs/cgroup" / controllers / group for group in (own, *own.parents))
