"""The statics in SEG-Y trace headers.

``sstat`` and ``gstat`` are the source's and the receiver's static corrections, and ``tstat`` is the total that has been
applied to the samples. All are whole milliseconds under the time scalar. The standard does not fix their sign, so
the caller chooses it. Every function here adds to what the headers hold.
"""

import logging

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.rsfio.traceheaders import STANDARD_KEYS, TraceHeaders, scale_factors

log = logging.getLogger(__name__)

_SSTAT, _GSTAT, _TSTAT = map(STANDARD_KEYS.index, ("sstat", "gstat", "tstat"))
_GREATEST = 2**15 - 1  # each key has two bytes


def holds_statics(headers: TraceHeaders) -> bool:
    """Whether any of the three keys is set."""
    return bool(headers.every_key()[:, [_SSTAT, _GSTAT, _TSTAT]].any())


def with_corrections(headers: TraceHeaders, shot: NDArray, receiver: NDArray) -> NDArray:
    """The headers with each trace's two corrections, in seconds, added to sstat and gstat. tstat stays as it is."""
    keys = headers.every_key()
    if np.abs(_not_applied(keys)).max() > 1:  # 1 is a matter of rounding
        log.warning(
            "%s: sstat and gstat hold statics that tstat says are not applied; the new ones are added to them, so a "
            "delay that is in both counts twice: apply the old statics before picking",
            headers.name,
        )
    keys[:, _SSTAT] += _in_header_units(headers, shot)
    keys[:, _GSTAT] += _in_header_units(headers, receiver)
    return _checked(keys, headers.name)


def with_applied(headers: TraceHeaders, total: NDArray, shot: NDArray | None = None) -> NDArray:
    """The headers of traces to which the corrections ``total`` have been applied: they are added to tstat.

    Where the source's part is known, and tstat was the sum of sstat and gstat, those two are updated so that it still
    is. Otherwise they already hold corrections that were waiting to be applied, and stay as they are.
    """
    keys = headers.every_key()
    if shot is None:
        applied = _in_header_units(headers, total)
    else:
        parts = np.c_[_in_header_units(headers, shot), _in_header_units(headers, total - shot)]
        applied = parts.sum(axis=1)
        if not _not_applied(keys)[applied != 0].any():
            keys[:, [_SSTAT, _GSTAT]] += parts
    keys[:, _TSTAT] += applied
    return _checked(keys, headers.name)


def _not_applied(keys: NDArray) -> NDArray:
    return keys[:, _SSTAT] + keys[:, _GSTAT] - keys[:, _TSTAT]


def _in_header_units(headers: TraceHeaders, seconds: NDArray) -> NDArray[np.int32]:
    return np.rint(1e3 * seconds / scale_factors(headers["tscalar"])).astype(np.int32)


def _checked(keys: NDArray, name: str) -> NDArray:
    if (greatest := np.abs(keys[:, [_SSTAT, _GSTAT, _TSTAT]]).max()) > _GREATEST:
        raise InputError(f"{name}: a static of {greatest:g} under its time scalar (tscalar) does not fit in two bytes")
    return keys
