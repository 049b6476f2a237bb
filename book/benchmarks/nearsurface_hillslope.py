"""The comparison of ``nearsurface`` on the largest set of picks, on which pyGIMLi takes minutes."""

from collections.abc import Iterator

from benchmarks.harness import Row
from benchmarks.nearsurface import comparison


def rows(small: bool) -> Iterator[Row]:
    yield from comparison("picks_hillslopes", "GESP19LP1.sgt", peer=not small, timed=True)
