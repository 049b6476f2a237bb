"""What an inversion gives back."""

from dataclasses import dataclass

from numpy.typing import NDArray

from rsfinv.axis import Axis


@dataclass(frozen=True)
class Level:
    """The work on one level of the multilevel strategy.

    Attributes
    ----------
    decimation : int
        The level has every so many stations (method "repsi") or shots ("feedback").
    fmax : float
        Its highest frequency, in Hz.
    steps : int
        Gradient steps ("repsi") or passes ("feedback") taken.
    misfit : float
        At its end, the norm of p - M(g, q) over that of p ("repsi"), or the relative change in the last pass.
    seconds : float
        The time that it took.

    Examples
    --------
    >>> levels = [Level(2, 30.0, 40, 0.15, 1.0), Level(1, 60.0, 14, 0.05, 2.5)]
    >>> sum(level.seconds for level in levels)
    3.5
    """

    decimation: int
    fmax: float
    steps: int
    misfit: float
    seconds: float


@dataclass(frozen=True)
class Demultipled:
    """What ``remove_multiples`` gives.

    Attributes
    ----------
    primaries, multiples : array, (traces, t)
        The traces less their surface multiples, and those multiples. Their sum is the input.
    wavelet : array, (lags,)
        The source's wavelet with its bubble and both ghosts, at vertical incidence, on ``wavelet_axis`` (seconds).
    wavelet_axis : Axis
    levels : tuple of Level
        The work done. These and the wavelet are of the piece of the line that fitted best.
    fits : bool
        False where some of the data held no multiples that the model predicts. A warning then says why.

    Examples
    --------
    >>> import numpy as np
    >>> from rsfinv import Axis, TraceTable, multiples
    >>> table = TraceTable(np.zeros(8), 100 + 25 * np.arange(8))
    >>> options = multiples.Options(geometry="cmp")
    >>> result = multiples.remove_multiples(np.zeros((8, 50)), Axis(50, 0, 0.004), table, options)
    >>> result.primaries.shape, result.wavelet_axis.o
    ((8, 50), -0.1)
    """

    primaries: NDArray
    multiples: NDArray
    wavelet: NDArray
    wavelet_axis: Axis
    levels: tuple[Level, ...]
    fits: bool


@dataclass(frozen=True)
class Separation:
    """What ``demultiple`` gives: a cube less its surface multiples, and what was found on the way.

    Attributes
    ----------
    primaries : array
        Shaped as the data.
    wavelet : array, (lags,)
        q, on ``wavelet_axis`` (seconds).
    wavelet_axis : Axis
    levels : tuple of Level
        From the coarsest to the finest.
    fits : bool
        False where the feedback model does not explain the data. A warning then says why.
    filled_axes : tuple of Axis
        The axes of ``filled``, fastest first.
    green, direct : array or None
        If they were asked for, the impulse response g and the primaries as q * g, shaped as the data.
    filled : array or None
        If it was asked for, the data with a shot on every station and no trace missing.

    Examples
    --------
    >>> import numpy as np
    >>> from rsfinv import Axis, multiples
    >>> axes = [Axis(50, 0, 0.004), Axis(4, 25, 25), Axis(6, 0, 25)]
    >>> options = multiples.Options(geometry="offset")
    >>> result = multiples.demultiple(np.zeros((6, 4, 50)), axes, options, extras=["filled"])
    >>> result.primaries.shape, result.filled.shape
    ((6, 4, 50), (6, 9, 50))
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
