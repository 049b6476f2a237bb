"""Each program's time and memory: against the last release, and against its own estimate of memory."""

import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Cost, Row, command, folder, released
from benchmarks.jobs import JOBS, Job


def _line(job: Job, variant: str) -> tuple[str, int]:
    """The shell line, and the threads of each process."""
    return f"{variant} {job.words} --output=out.rsf verb=y 2> said.txt", 1 if variant.startswith("mpirun") else 2


def measure(job: Job, variant: str, size: str, start_up: Cost) -> Iterator[Row]:
    line, work = _line(job, variant), f"`{variant}`, {size}"
    ours = command(*line)
    estimates = [float(mb) for mb in re.findall(r"needs about (\d+) MB", Path("said.txt").read_text())]
    used = (ours.peak - start_up.peak) / 1e6
    if estimates:
        detail = f"{ours}, of which {used:.0f} MB above start-up; {max(estimates):.0f} MB"
        yield Row(work, "Its estimate of memory", used / max(estimates), "times as much", detail)
    else:
        yield Row(work, "", used, "MB above start-up", str(ours))
    if job.released and folder("RSFINV_RELEASE"):
        before = min(released(*line), released(*line), key=lambda cost: cost.seconds)
        now = min(ours, command(*line), key=lambda cost: cost.seconds)
        yield Row(work, "The last release", now.seconds / before.seconds, "times as long", f"{now}; {before}")


def rows(small: bool) -> Iterator[Row]:
    """Start-up is the cost of the same command on a very small input. A first run may compile kernels."""
    for job in JOBS:
        size = job.write(True)
        start_up = [command(*_line(job, variant), repeats=1 if small else 2) for variant in job.variants]
        if small:
            yield from (
                Row(f"`{v}`, {size}", "", cost.seconds, "s") for v, cost in zip(job.variants, start_up, strict=True)
            )
            continue
        size = job.write(False)
        for variant, idle in zip(job.variants, start_up, strict=True):
            yield from measure(job, variant, size, idle)
