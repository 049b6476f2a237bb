"""The one exception for bad input, and the checks that every method shares."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray


class InputError(ValueError):
    """Input that cannot be used. The message is one line and names the cause.

    Examples
    --------
    >>> from rsfinv import TraceTable
    >>> try:
    ...     TraceTable(sources=[0, 0], receivers=[10, 20, 30])
    ... except InputError as error:
    ...     print(error)
    there are 2 sources and 3 receivers
    """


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


def require_range(name: str, value: float | None, low: float, high: float = np.inf, *, above: bool = False) -> None:
    """Refuse a parameter outside ``[low, high]``, or at ``low`` with ``above``. None, for "not given", passes."""
    if value is None or ((value > low if above else value >= low) and value <= high):
        return
    upper = f" and at most {high:g}" if high < np.inf else ""
    raise InputError(f"{name}={value:g}: must be {'above' if above else 'at least'} {low:g}{upper}")


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    """Refuse a parameter that is not one of the choices."""
    if value not in choices:
        raise InputError(f"{name}={value}: must be one of {', '.join(choices)}")
