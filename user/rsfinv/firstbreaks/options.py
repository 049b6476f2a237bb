"""The picker's choices."""

from dataclasses import dataclass

from rsfinv.errors import require_choice, require_range


@dataclass(frozen=True)
class Options:
    """How first breaks are picked. The defaults suit impulsive sources.

    Parameters
    ----------
    phase : {"onset", "peak", "trough"}
        The point of the first arrival to pick. Correlated vibroseis records have no onset: pick their main peak or
        trough.
    frequency : float, optional
        The dominant frequency of the first arrivals, Hz, which sets every window and filter. By default it is measured.
    min_snr : float
        Where the amplitude after the breaks is less than this many times that before them, traces are not picked.
    max_offset : float, optional
        Traces at greater offsets are not picked. In the trace table's unit.

    Examples
    --------
    >>> Options(phase="peak").phase
    'peak'
    """

    phase: str = "onset"
    frequency: float | None = None
    min_snr: float = 1.4
    max_offset: float | None = None

    def __post_init__(self) -> None:
        require_choice("phase", self.phase, ("onset", "peak", "trough"))
        require_range("freq", self.frequency, 0, above=True)
        require_range("minsnr", self.min_snr, 0)
        require_range("maxoffset", self.max_offset, 0, above=True)
