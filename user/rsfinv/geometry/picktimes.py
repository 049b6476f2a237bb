"""Which values in a list of first-break picks are times at all."""

import numpy as np
from numpy.typing import NDArray

_SAMPLE = 100_000  # picks that define the usual time
_TOO_LATE = 10  # times the usual time at an offset: trigger errors stay below this, and null markers lie above


def has_time(times: NDArray, residual: bool = False) -> NDArray[np.bool_]:
    """Which values are picks. 0 and NaN never are, and a negative value only if the times are ``residual``."""
    return np.isfinite(times) & ((times != 0) if residual else (times > 0))


def impossible_times(offsets: NDArray, times: NDArray) -> NDArray[np.bool_]:
    """Which positive times, in any unit, are null markers such as 9999 or 1e38, and no first breaks.

    Those are far later than the usual time at their offset. So is the greatest value, where it recurs at offsets much
    shorter than those of the latest real picks. The usual time counts each value once, so most picks may be markers.
    """
    timed = has_time(times)
    sample = np.flatnonzero(timed)[:: len(times) // _SAMPLE + 1]
    values, first = np.unique(times[sample], return_index=True)
    if len(values) < 4:
        return np.zeros(len(times), bool)
    distances = offsets[sample[first]]
    # Moveout is concave, so beyond the usual offset the time grows no faster than the offset.
    growth = np.maximum(offsets / (np.median(distances) or np.inf), 1)
    impossible = timed & (times > _TOO_LATE * float(values[(len(values) - 1) // 2]) * growth)
    greatest = times == times.max(initial=0, where=timed & ~impossible)
    latest = distances[~impossible[sample[first]]][:-1][-(len(values) // 20 + 3) :]
    if np.count_nonzero(greatest) >= 3 and np.count_nonzero(offsets[greatest] < np.median(latest) / 2) >= 2:
        impossible |= greatest
    return impossible
