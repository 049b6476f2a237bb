"""What the picker takes and returns."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class Traces(Protocol):
    """Traces (traces, t) that are read some rows at a time: an array, or a file that behaves like one."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: NDArray[np.intp], /) -> NDArray: ...


@dataclass(frozen=True, eq=False)
class FirstBreaks:
    """The first breaks of a survey, in the order of its traces.

    Attributes
    ----------
    times : array, (traces,)
        Seconds after the trigger; 0 where there is no pick.
    uncertainties : array, (traces,)
        One standard deviation of each pick, in seconds; 0 where there is no pick.
    reversed_polarity : array of bool, (traces,)
        The picked traces whose polarity is opposite to the survey's.
    reciprocal_errors : array, (traces,)
        Each pick less that of the trace with source and receiver exchanged, in seconds; NaN where either is missing.
    mistimed : array of bool, (traces,)
        The traces of records that arrive over a period earlier or later than those of the shots around them. They are
        picked as they were recorded.
    frequency : float
        The dominant frequency of the first arrivals, Hz.

    Examples
    --------
    >>> import numpy as np
    >>> times, none = np.array([0.1, 0.0]), np.zeros(2, bool)
    >>> FirstBreaks(times, times / 50, none, np.full(2, np.nan), none, 30.0).picked
    array([ True, False])
    """

    times: NDArray[np.float64]
    uncertainties: NDArray[np.float64]
    reversed_polarity: NDArray[np.bool_]
    reciprocal_errors: NDArray[np.float64]
    mistimed: NDArray[np.bool_]
    frequency: float

    @property
    def picked(self) -> NDArray[np.bool_]:
        """Which traces have a pick."""
        return self.times > 0
