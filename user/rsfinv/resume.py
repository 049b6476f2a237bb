"""What a long inversion needs in order to resume, without knowing about files."""

from collections.abc import Mapping
from typing import Protocol

from numpy.typing import ArrayLike, NDArray


class Checkpoint(Protocol):
    """A store for one solver's whole state, as named arrays."""

    def load(self) -> dict[str, NDArray] | None:
        """The state last saved, or None on a first run."""

    def save(self, state: Mapping[str, ArrayLike]) -> None:
        """Replace the saved state, whole or not at all."""
