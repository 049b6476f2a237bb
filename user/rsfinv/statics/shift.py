"""Apply static corrections to traces."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite
from rsfinv.geometry.timing import delayed


def remove_statics(traces: ArrayLike, statics: ArrayLike, time: Axis) -> NDArray[np.float32]:
    r"""Advance each trace by its static.

    Parameters
    ----------
    traces : array, (..., t)
    statics : array, (...)
        The delay that is in each trace, in seconds, such as ``Statics.total``.
    time : Axis
        The traces' time axis, in seconds.

    Returns
    -------
    array, (..., t)
        The corrected traces. Zeros move in at the ends.

    Notes
    -----
    The result is :math:`d(t + \tau)`, for a static :math:`\tau`. Whole samples are moved, and the rest is the phase
    shift :math:`e^{i \omega \tau}`, which is exact below the Nyquist frequency.

    Examples
    --------
    >>> remove_statics([[0, 0, 0, 1, 0]], [0.008], Axis(5, 0, 0.004))
    array([[0., 1., 0., 0., 0.]], dtype=float32)
    """
    traces, delays = np.asarray(traces, np.float32), np.asarray(statics, np.float64).ravel()
    if traces.shape[-1] != time.n or traces.size != len(delays) * time.n:
        raise InputError(f"{len(delays)} statics and {time.n} times do not fit traces of shape {traces.shape}")
    require_finite(delays, "statics")
    return delayed(traces.reshape(-1, time.n), -delays, time.d).reshape(traces.shape)
