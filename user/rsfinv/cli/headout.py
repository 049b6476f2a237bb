"""``headout=`` of the statics programs: the trace headers, with statics added."""

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.errors import InputError, require_choice
from rsfinv.formats.headerstatics import with_applied, with_corrections


class HeaderOutput:
    """It takes delays in seconds, one for each trace, and is false where ``headout=`` is not given."""

    def __init__(self, par: rsf.Par, head: rsf.Input | None) -> None:
        if "headout" in par and head is None:
            raise InputError("headout= needs head=")
        self._file = rsf.Output("headout", like=head, dtype=np.int32)  # head= with the statics added to those it holds
        sign = par.string("headsign", "correction")  # [correction,delay] headout= has minus the delay, or the delay
        require_choice("headsign", sign, ("correction", "delay"))
        self._sign = -1 if sign == "correction" else 1

    def __bool__(self) -> bool:
        return bool(self._file)

    def write_estimated(self, headers: rsf.TraceHeaders, shot: NDArray, receiver: NDArray) -> None:
        """For delays that are still in the traces."""
        self._file.write(with_corrections(headers, self._sign * shot, self._sign * receiver))

    def write_removed(self, headers: rsf.TraceHeaders, total: NDArray, shot: NDArray | None) -> None:
        """For delays that have been removed from the traces. ``shot`` is the source's part, where that is known."""
        self._file.write(with_applied(headers, self._sign * total, None if shot is None else self._sign * shot))
