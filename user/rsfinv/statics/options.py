"""The choices of a statics inversion."""

from dataclasses import dataclass

from rsfinv.errors import InputError, require_choice, require_range

METHODS = ("robust", "cog", "irls", "l2")


@dataclass(frozen=True)
class Options:
    """The choices of ``estimate``. What is left as None is chosen from the data.

    Parameters
    ----------
    method : {"robust", "cog", "irls", "l2"}
        "robust" is one surface-consistent fit to all picks. "cog" is Duan and Zhang's modified IRLS in common-offset
        gathers, for lines; "irls" and "l2" are their comparisons.
    offmin, offmax : float, optional
        The range of absolute offsets to invert. By default it starts just past the crossover distance.
    iterations : int, optional
        The greatest number of IRLS iterations: by default 12 for "robust", and 3 for "cog" and "irls".
    wavelength : float, optional
        For "robust": longer wavelengths are structure, and not statics. By default that of maximum likelihood.
    replacement_velocity : float, optional
        If given, elevation statics at this velocity are removed from the picks first.
    snap : float
        Stations in one bin of this size are merged. Centimetres of noise in the coordinates are merged without it.
    structure_weight : float, optional
        For "cog": the paper's weight on delta-G, for times in ms. By default that of maximum likelihood.
    damping : float, optional
        For the paper's methods: alpha in its equation 6. By default that at the corner of the L-curve.
    residual_times : bool
        The times are observed less predicted, as a tomography leaves them, and so of either sign. All offsets are then
        inverted by default.

    Examples
    --------
    The settings of Duan and Zhang's synthetic test:

    >>> Options(method="cog", offmin=1500, offmax=3000, structure_weight=20).method
    'cog'
    """

    method: str = "robust"
    offmin: float | None = None
    offmax: float | None = None
    iterations: int | None = None
    wavelength: float | None = None
    replacement_velocity: float | None = None
    snap: float = 0.0
    structure_weight: float | None = None
    damping: float | None = None
    residual_times: bool = False

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_range("offmin", self.offmin, 0)
        require_range("offmax", self.offmax, self.offmin or 0)
        require_range("niter", self.iterations, 1)
        require_range("smooth", self.wavelength, 0, above=True)
        require_range("vrep", self.replacement_velocity, 0, above=True)
        require_range("snap", self.snap, 0)
        require_range("gweight", self.structure_weight, 0, above=True)
        require_range("eps", self.damping, 0)
        if self.residual_times and self.replacement_velocity:
            raise InputError("vrep= does not apply to residual times, from which the elevations are already removed")
