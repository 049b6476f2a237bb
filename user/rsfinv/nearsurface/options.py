"""What a user may choose."""

from dataclasses import dataclass

from rsfinv.errors import InputError, require_range


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices for ``invert``. None leaves a choice to the data. Lengths are in the unit of the coordinates.

    Parameters
    ----------
    reference_elevation : float
        The elevation of depth zero. Depth is this less the elevation.
    datum : float, optional
        The depth of the flat datum. By default it lies just below the weathering and the shots.
    replacement_velocity : float, optional
        With it the datum may lie above the ground: statics go down through the model to ``base``, and from there to
        the datum at this velocity.
    base : float, optional
        The depth of that intermediate datum. By default it lies just below the weathering and the shots.
    weathering_velocity : float, optional
        The starting model's velocity at the ground, for surveys that record no direct arrival and no uphole time.
    lag : float, optional
        Seconds by which all the picks are late, as from a trigger or from picking after the onset. By default it is
        found from the direct arrivals where they show it clearly, and is otherwise zero.
    min_offset, max_offset : float, optional
        Picks outside these offsets are predicted, and not inverted.
    cell : float, optional
        The lateral spacing of the unknowns. By default it is about the distance between stations.
    smoothing : float
        The strength of the regularization, relative to that which the picks suggest.
    iterations : int
        The most Gauss-Newton steps. With 0 the model is that of the delay times.
    max_picks : int
        The most picks in the tomography. Beyond it the long offsets, which repeat one another, are thinned at random.
    areal : bool, optional
        Whether the model is 3-D. By default it is where the stations cover an area.

    Examples
    --------
    >>> Options(reference_elevation=500, datum=150).datum
    150
    """

    reference_elevation: float = 0.0
    datum: float | None = None
    replacement_velocity: float | None = None
    base: float | None = None
    weathering_velocity: float | None = None
    lag: float | None = None
    min_offset: float | None = None
    max_offset: float | None = None
    cell: float | None = None
    smoothing: float = 1.0
    iterations: int = 15
    max_picks: int = 150_000
    areal: bool | None = None

    def __post_init__(self) -> None:
        require_range("vrep", self.replacement_velocity, 0, above=True)
        require_range("v0", self.weathering_velocity, 0, above=True)
        require_range("lag", self.lag, -0.5, 0.5)
        require_range("offmin", self.min_offset, 0)
        require_range("offmax", self.max_offset, self.min_offset or 0, above=True)
        require_range("cell", self.cell, 0, above=True)
        require_range("smooth", self.smoothing, 0.01, 100)
        require_range("niter", self.iterations, 0)
        require_range("maxpicks", self.max_picks, 100)
        if self.base is not None and self.replacement_velocity is None:
            raise InputError("base= needs vrep=, the velocity between the base and the datum")
