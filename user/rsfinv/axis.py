"""A regularly sampled axis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Axis:
    """A regularly sampled axis, as an RSF header states it.

    Parameters
    ----------
    n : int
        The number of samples.
    o, d : float
        The first coordinate, and the step, which may be negative. The methods take times in seconds, and lengths in
        any one unit.
    label, unit : str
        For headers and figures. The methods do not convert units.

    Examples
    --------
    >>> Axis(3, o=100, d=25).values
    array([100., 125., 150.])
    """

    n: int
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""

    @property
    def values(self) -> NDArray[np.float64]:
        """The coordinate of each sample."""
        return self.o + self.d * np.arange(self.n, dtype=np.float64)

    @property
    def last(self) -> float:
        """The coordinate of the last sample."""
        return self.o + self.d * (self.n - 1)
