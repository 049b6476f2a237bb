"""Refuse work that cannot fit in memory, before it starts."""

import logging

from rsfinv.errors import InputError
from rsfinv.limits import memory_limit

log = logging.getLogger(__name__)


def require_memory(needed: float, work: str) -> None:
    """Raise ``InputError`` where ``work`` (a noun phrase, with its sizes) needs more bytes than there are.

    With ``verb=y`` the estimate is reported. The greatest one of a run should be its peak above start-up.
    """
    limit = memory_limit()
    if needed > limit:
        raise InputError(f"{work} needs {needed / 1e9:,.1f} GB of memory, and the limit here is {limit / 1e9:,.1f} GB")
    if needed >= 1e6:
        log.info("%s needs about %.0f MB of memory", work, needed / 1e6)
