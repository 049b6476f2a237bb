"""What an inversion gives back."""

from dataclasses import dataclass

from numpy.typing import NDArray

from rsfinv.axis import Axis


@dataclass(frozen=True)
class Level:
    """The work on one level: every ``decimation``-th station, up to ``fmax`` Hz.

    ``misfit`` is the norm of p - M(g, q) over that of p when the level ended.
    """

    decimation: int
    fmax: float
    steps: int
    misfit: float
    seconds: float


@dataclass(frozen=True)
class Separation:
    """The data less their surface multiples, and what was found on the way.

    ``primaries``, ``green`` (g) and ``direct`` (q * g) are shaped as the data. ``filled`` is the data with a shot on
    every station and no trace missing, on ``filled_axes``. Those three extras are None unless they were asked for.
    ``fits`` is False where the feedback model does not explain the data; a warning then says why.
    """

    primaries: NDArray
    wavelet: NDArray
    wavelet_axis: Axis
    levels: tuple[Level, ...]
    fits: bool
    filled_axes: tuple[Axis, ...]
    green: NDArray | None = None
    direct: NDArray | None = None
    filled: NDArray | None = None
