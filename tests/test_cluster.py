"""Limits set by SLURM or a container, read-only installs, and systems without Linux's calls."""

import os
import sys
from pathlib import Path

import numpy as np

from rsfinv import limits
from rsfinv import rsfio as rsf
from support import run


def machine(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    return Path.cwd()


def test_limits_of_a_version_2_cgroup_and_its_ancestors():
    root = machine(
        {
            "proc/self/cgroup": "0::/slurm/job_7/step_0",
            "sys/fs/cgroup/slurm/job_7/memory.max": "500000000",
            "sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max",
            "sys/fs/cgroup/slurm/job_7/cpu.max": "max 100000",
            "sys/fs/cgroup/slurm/job_7/step_0/cpu.max": "250000 100000",
            "sys/fs/cgroup/slurm/job_8/memory.max": "1000",
        }
    )
    assert (limits.memory_limit(root), limits.cpu_quota(root)) == (5e8, 3)


def test_limits_of_version_1_cgroups():
    root = machine(
        {
            "proc/self/cgroup": "5:memory:/slurm/job_7\n3:cpu,cpuacct:/docker/abc",
            "sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes": "400000000",
            "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "100000",
            "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000",
        }
    )
    assert (limits.memory_limit(root), limits.cpu_quota(root)) == (4e8, 1)


def test_a_system_without_cgroups():
    assert limits.cpu_quota(Path.cwd()) == float("inf")


def test_files_need_no_call_that_only_some_systems_have(monkeypatch):
    for name in ("preadv", "pread", "pwrite", "uname", "sysconf", "sched_getaffinity", "O_TMPFILE"):
        monkeypatch.delattr(os, name, raising=False)
    Path(".datapath").write_text("datapath=./\n")
    values = np.arange(5e6, dtype="f4")
    rsf.write("a.rsf", values)
    np.testing.assert_array_equal(rsf.read("a.rsf")[0], values)


def test_kernels_load_where_numba_can_cache_nowhere():
    Path("script.py").write_text("""
import importlib, pkgutil
from numba.core import caching

def refuse(self):
    raise PermissionError("Read-only file system")

caching._CacheLocator.ensure_cache_path = refuse
import rsfinv
for module in pkgutil.walk_packages(rsfinv.__path__, "rsfinv."):
    if module.name.count(".") > 1 and not module.name.endswith(".flows"):
        importlib.import_module(module.name)

from rsfinv.compiled import kernel
print(kernel()(lambda x: 2 * x)(21))
""")
    assert run(f"'{sys.executable}' script.py").stdout == "42\n"
