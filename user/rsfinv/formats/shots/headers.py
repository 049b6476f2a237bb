"""SEG-Y trace headers as an integer array (traces, 91): their bytes in a file, and the keys that share a scalar."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.errors import InputError
from rsfinv.rsfio.traceheaders import STANDARD_KEYS, scale_factors

Headers = NDArray[np.int32]

HEADER_BYTES = 240
KEY = {name: column for column, name in enumerate(STANDARD_KEYS)}
SEISMIC, DEAD = 1, 2  # values of trid

_FOUR_BYTES = (
    *("tracl", "tracr", "fldr", "tracf", "ep", "cdp", "cdpt", "offset", "gelev", "selev", "sdepth", "gdel", "sdel"),
    *("swdep", "gwdep", "sx", "sy", "gx", "gy", "cdpx", "cdpy", "iline", "xline", "shnum", "tconst4", "sendir"),
    *("smeas4", "unass1", "unass2"),
)
_TYPES = {name: "i4" if name in _FOUR_BYTES else "u2" if name in ("ns", "dt") else "i2" for name in STANDARD_KEYS}
LOWEST = np.array([np.iinfo(kind).min for kind in _TYPES.values()])
HIGHEST = np.array([np.iinfo(kind).max for kind in _TYPES.values()])

_SCALED_BY = {
    "scalco": ("sx", "sy", "gx", "gy", "cdpx", "cdpy"),
    "scalel": ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep"),
    "tscalar": ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt", "muts", "mute"),
}
_SCALAR_OF = {name: scalar for scalar, names in _SCALED_BY.items() for name in names}


def header_type(byte_order: str) -> np.dtype:
    """The 240 bytes as a structure, in the byte order ">" or "<"."""
    return np.dtype([(name, byte_order + kind) for name, kind in _TYPES.items()])


def unpacked(structures: NDArray) -> Headers:
    """Headers of ``header_type`` as rows of integers."""
    return structures.astype([(name, np.int32) for name in STANDARD_KEYS]).view(np.int32).reshape(-1, len(KEY))


def packed(headers: Headers, first_trace: int = 0) -> NDArray:
    """Rows of integers as big-endian headers."""
    rows = as_integers(headers, first_trace).view([(name, np.int32) for name in STANDARD_KEYS])
    return rows[:, 0].astype(header_type(">"))


def as_integers(headers: NDArray, first_trace: int = 0) -> Headers:
    """Whole numbers of any type as headers. A value that does not fit its field is refused."""
    if not ((headers.min(axis=0) >= LOWEST) & (headers.max(axis=0) <= HIGHEST)).all():
        trace, key = np.argwhere(~((headers >= LOWEST) & (headers <= HIGHEST)))[0]
        raise InputError(
            f"{STANDARD_KEYS[key]}={headers[trace, key]:.0f} in trace {first_trace + trace + 1} does not fit "
            f"SEG-Y's field, which holds {LOWEST[key]} to {HIGHEST[key]}"
        )
    return np.ascontiguousarray(headers, np.int32)


def first_record_size(headers: Headers) -> int:
    """The number of traces in the first field record or, where those are not numbered, in the first CDP gather."""
    records = headers[:, KEY["fldr" if headers[0, KEY["fldr"]] else "cdp"]]
    return int(np.argmax(np.r_[records != records[0], True]))


def is_auxiliary(trid: NDArray) -> NDArray[np.bool_]:
    """Time breaks, sweeps, uphole traces and the like, which belong to no receiver station."""
    return (trid < 0) | ((trid > 3) & (trid < 11)) | ((trid > 17) & (trid < 23))


def is_dead(trid: NDArray) -> NDArray[np.bool_]:
    """Dead and dummy traces."""
    return (trid == DEAD) | (trid == 3)


def is_live(trid: NDArray) -> NDArray[np.bool_]:
    return ~(is_dead(trid) | is_auxiliary(trid))


def scaled(headers: Headers, name: str) -> NDArray[np.float64]:
    """A key with its scalar applied: lengths in metres or feet, times in milliseconds."""
    scalars = headers[:, KEY[_SCALAR_OF[name]]]
    if _SCALAR_OF[name] == "tscalar":  # revision 0 and SU leave these bytes free for other uses
        scalars = np.where(np.isin(np.abs(scalars), (10, 100, 1000, 10000)), scalars, 1)
    return headers[:, KEY[name]] * scale_factors(scalars)


def with_values(headers: Headers, values: Mapping[str, ArrayLike]) -> Headers:
    """A copy with some keys set, in the units of ``scaled``. NaN leaves a trace's value as it is.

    Where a key has a scalar, that is chosen anew, and the other keys under it keep their meaning.
    """
    result = headers.copy()

    def merged(name: str, old: NDArray) -> NDArray:
        new = np.asarray(values.get(name, np.nan), np.float64)
        return np.where(np.isnan(new), old, new)

    for name in values.keys() - _SCALAR_OF.keys():
        result[:, KEY[name]] = _integers(merged(name, headers[:, KEY[name]]), name)
    for scalar in {_SCALAR_OF[name] for name in values.keys() & _SCALAR_OF.keys()}:
        names = _SCALED_BY[scalar]
        physical = np.array([merged(name, scaled(headers, name)) for name in names])
        divisor = _divisor(physical, HIGHEST[KEY[names[0]]], least=1 if scalar == "tscalar" else 100)
        result[:, KEY[scalar]] = -divisor if divisor > 1 else 1
        for name, row in zip(names, physical, strict=True):
            result[:, KEY[name]] = _integers(row * divisor, name)
    return result


def _divisor(values: NDArray, highest: int, least: int) -> int:
    """The first power of ten from ``least`` to 1000 that makes whole numbers, or else the greatest that fits."""
    fitting = [power for power in (1, 10, 100, 1000) if np.abs(values).max() * power <= highest] or [1]
    exact = (p for p in fitting if p >= least and np.abs(values * p - np.rint(values * p)).max() < 1e-3)
    return next(exact, fitting[-1])


def _integers(values: NDArray, name: str) -> NDArray:
    if (large := np.abs(values) > np.iinfo(np.int32).max).any():
        raise InputError(f"{name}={values[large][0]:g} does not fit a SEG-Y trace header")
    return np.rint(values)
