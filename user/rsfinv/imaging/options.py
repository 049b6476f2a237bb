"""What a user may choose."""

from dataclasses import dataclass

from rsfinv.errors import require_choice, require_range


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices for ``invert``.

    regularization: "geophysical" smooths along ray parameter, "geological" along dips too, and "none" not at all.
    iterations: of conjugate gradients.
    damping: the weight of |p| against the misfit, where the usual illumination is 1.
    ray_length: samples of ray parameter over which each steering filter decays; by default half of them
        (geophysical), or an eighth (geological).
    dip_length: the same along dips, as a distance; by default seven of the shortest wavelengths.
    """

    regularization: str | None = None
    iterations: int = 5
    damping: float = 0.01
    ray_length: float | None = None
    dip_length: float | None = None

    def __post_init__(self) -> None:
        require_choice("reg", self.regularization or "none", ("geophysical", "geological", "none"))
        require_range("niter", self.iterations, 1)
        require_range("eps", self.damping, 0)
        require_range("psmooth", self.ray_length, 0, 1e4, above=True)
        require_range("xsmooth", self.dip_length, 0, above=True)
