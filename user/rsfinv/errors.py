"""The one exception for bad input, and the checks that every method shares."""

import numpy as np
from numpy.typing import NDArray


class InputError(ValueError):
    """Input that cannot be used. The message is one line and names the cause."""


def first_position(where: NDArray[np.bool_]) -> str:
    """Name the first true element as Madagascar's users count: fastest axis first, from 0."""
    index = np.unravel_index(int(np.argmax(where)), where.shape)
    return " ".join(f"i{axis}={i}" for axis, i in enumerate(reversed(index), 1))


def require_finite(values: NDArray, name: str) -> None:
    """Refuse NaN and Inf, giving the first position."""
    if values.size and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        raise InputError(f"{name}: NaN or Inf at {first_position(~np.isfinite(values))} (counting from 0)")


def require_positive(values: NDArray, name: str) -> None:
    """Refuse anything but finite values above zero, giving the first position."""
    require_finite(values, name)
    if values.size and values.min() <= 0:
        bad = values <= 0
        raise InputError(f"{name}: {values[bad][0]:g} at {first_position(bad)} (counting from 0) is not positive")
