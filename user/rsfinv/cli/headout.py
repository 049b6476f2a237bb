"""``headout=`` of the statics programs: the trace headers, with statics added."""

import logging

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.errors import InputError, require_choice
from rsfinv.formats.headerstatics import holds_statics, with_applied, with_corrections

log = logging.getLogger(__name__)


class HeaderOutput:
    """It takes delays in seconds, one for each trace, and is false where ``headout=`` is not given."""

    def __init__(self, par: rsf.Par, head: rsf.Input | None) -> None:
        if "headout" in par and head is None:
            raise InputError("headout= needs head=")
        self._file = rsf.Output("headout", like=head, dtype=np.int32)  # head= with the statics added to those it holds
        sign = par.string("headsign", None)  # [delay,correction] statics in headers; by default as head= says, or delay
        self._stated = sign or (head.keys.get("headsign") if head else None)
        self._file.keys["headsign"] = sign = self._stated or "delay"
        require_choice("headsign", sign, ("delay", "correction"))
        self._sign = 1 if sign == "delay" else -1

    def __bool__(self) -> bool:
        return bool(self._file)

    def write_estimated(self, headers: rsf.TraceHeaders, shot: NDArray, receiver: NDArray) -> None:
        """For delays that are still in the traces."""
        self._warn_of_unknown_sign(headers)
        self._file.write(with_corrections(headers, self._sign * shot, self._sign * receiver))

    def write_removed(self, headers: rsf.TraceHeaders, total: NDArray, shot: NDArray | None) -> None:
        """For delays that have been removed from the traces. ``shot`` is the source's part, where that is known."""
        self._warn_of_unknown_sign(headers)
        self._file.write(with_applied(headers, self._sign * total, None if shot is None else self._sign * shot))

    def _warn_of_unknown_sign(self, headers: rsf.TraceHeaders) -> None:
        if not self._stated and holds_statics(headers):
            log.warning(
                "%s already holds statics in sstat, gstat or tstat, which are taken as delays and added to; "
                "if a negative one moves a trace to earlier times, give headsign=correction",
                headers.name,
            )
