"""What a user may choose."""

from dataclasses import dataclass

from rsfinv.errors import InputError, require_choice, require_range

METHODS = ("cg", "pcg", "direct", "implicit")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices for redatuming. None leaves a choice to the data.

    Parameters
    ----------
    regularization : {"dip", "smooth"}, optional
        "dip" favours the strongest dips; "smooth" is the papers' second difference. By default "dip", unless a
        ``method`` is named.
    method : {"cg", "pcg", "direct", "implicit"}, optional
        The solver for "smooth"; by default the fastest.
    damping : float, optional
        "smooth": the weight of the second difference, by default 0.5. "dip": the ratio of noise to signal.
    tolerance : float
        "smooth" stops when the gradient's norm is this share of its first value.
    iterations : int, optional
        The most at each frequency ("smooth": 2000; a whole line: 12), or in all ("dip" for a gather: 48).
    fmax : float, optional
        The highest frequency kept, Hz. By default Nyquist's ("smooth"), or where the spectrum ends ("dip").
    deconvolve : bool
        A whole line: remove surface-consistent gains and minimum-phase filters.
    clip : float
        A whole line: limit the envelope to this many times the median trace's peak; 0 for no limit.

    Examples
    --------
    Smith, Sen and Ferguson's own choices:

    >>> Options(method="cg", damping=0.5).smooth
    True
    """

    regularization: str | None = None
    method: str | None = None
    damping: float | None = None
    tolerance: float = 1e-4
    iterations: int | None = None
    fmax: float | None = None
    deconvolve: bool = True
    clip: float = 3.0

    def __post_init__(self) -> None:
        require_choice("reg", self.regularization or "dip", ("dip", "smooth"))
        require_choice("method", self.method or "cg", METHODS)
        require_range("eps", self.damping, 0)
        if self.damping == 0 and self.method in ("pcg", "direct"):
            raise InputError(f"eps=0 leaves the normal matrix singular: method={self.method} needs eps above 0")
        require_range("tol", self.tolerance, 0, 1)
        require_range("niter", self.iterations, 1)
        require_range("fmax", self.fmax, 0, above=True)
        require_range("clip", self.clip, 0)
        if self.regularization == "dip" and self.method not in (None, "cg"):
            raise InputError(f"method={self.method} solves one frequency at a time, so it needs reg=smooth")

    @property
    def smooth(self) -> bool:
        """Whether the regularisation is the papers' second difference."""
        return self.regularization == "smooth" or (self.regularization is None and self.method is not None)
