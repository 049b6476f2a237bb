"""What a user may choose."""

from dataclasses import dataclass

from rsfinv.errors import InputError, require_choice, require_range

METHODS = ("cg", "pcg", "direct", "implicit")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices for ``redatum``. None leaves a choice to the data.

    regularization: "dip" keeps the locally strongest dips; "smooth" is the papers' second difference. By default
        "dip", unless a ``method`` is named.
    method: the solver for "smooth", one of "cg", "pcg", "direct" and "implicit"; by default the fastest.
    damping: "smooth": the weight of the second difference, by default 0.5. "dip": the noise over the signal.
    tolerance: "smooth" stops when the gradient's norm is this share of its first value.
    iterations: the most at each frequency ("smooth": 2000), or in all ("dip": 48).
    fmax: the highest frequency kept, in Hz. By default Nyquist's ("smooth"), or where the spectrum ends ("dip").
    """

    regularization: str | None = None
    method: str | None = None
    damping: float | None = None
    tolerance: float = 1e-4
    iterations: int | None = None
    fmax: float | None = None

    def __post_init__(self) -> None:
        require_choice("reg", self.regularization or "dip", ("dip", "smooth"))
        require_choice("method", self.method or "cg", METHODS)
        require_range("eps", self.damping, 0)
        if self.damping == 0 and self.method in ("pcg", "direct"):
            raise InputError(f"eps=0 leaves the normal matrix singular: method={self.method} needs eps above 0")
        require_range("tol", self.tolerance, 0, 1)
        require_range("niter", self.iterations, 1)
        require_range("fmax", self.fmax, 0, above=True)
        if self.regularization == "dip" and self.method not in (None, "cg"):
            raise InputError(f"method={self.method} solves one frequency at a time, so it needs reg=smooth")

    @property
    def smooth(self) -> bool:
        return self.regularization == "smooth" or (self.regularization is None and self.method is not None)
