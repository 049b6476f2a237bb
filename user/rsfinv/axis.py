"""A regularly sampled axis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Axis:
    """``n`` samples from the origin ``o`` in steps of ``d``, which may be negative."""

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
