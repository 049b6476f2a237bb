"""An RSF file in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from numpy.typing import NDArray

from rsfinv import Axis


@dataclass(frozen=True)
class Data:
    """Samples in numpy's order, fastest axis last, and their axes, fastest first. Axes left out count from 0.

    ``keys`` are further header words. A file that is read brings all of its own, as text.
    """

    values: NDArray
    axes: Sequence[Axis] = ()
    keys: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        counts = self.values.shape[::-1]
        if [axis.n for axis in self.axes] != list(counts[: len(self.axes)]):
            raise ValueError(f"axes of {[axis.n for axis in self.axes]}, fastest first, do not fit {self.values.shape}")
        object.__setattr__(self, "axes", [*self.axes, *map(Axis, counts[len(self.axes) :])])

    def like(self, values: NDArray) -> "Data":
        """Other samples on these axes, or on the fastest of them: ``cube.like(cube.values[5])`` is one gather."""
        return Data(values, self.axes[: values.ndim])
