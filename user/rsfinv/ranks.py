"""The processes that share one inversion. Serial code is the case of one rank, so solvers are written once."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value")


class Ranks:
    """Collective operations over an mpi4py communicator or, without one, over this process alone."""

    def __init__(self, communicator: Any = None) -> None:
        self._communicator = communicator
        self.rank: int = 0 if communicator is None else communicator.Get_rank()
        self.size: int = 1 if communicator is None else communicator.Get_size()

    def share(self, count: int, rank: int | None = None) -> slice:
        """The run of ``range(count)`` that a rank (by default this one) owns."""
        rank = self.rank if rank is None else rank
        return slice(count * rank // self.size, count * (rank + 1) // self.size)

    def gather(self, value: Value) -> list[Value]:
        """Every rank's (small) value, in rank order, on every rank."""
        return [value] if self.size == 1 else self._communicator.allgather(value)

    def sum(self, value: Any) -> Any:
        """The sum over ranks of a number or a small array, the same to the bit on every rank."""
        first, *rest = self.gather(value)
        return sum(rest, first)

    def max(self, value: float) -> float:
        """The greatest value over ranks."""
        return max(self.gather(value))

    def exchange(self, parts: Sequence[NDArray]) -> list[NDArray]:
        """Send ``parts[r]`` to rank r; return what each rank sent here, in rank order."""
        received = list(parts)
        layouts = self.gather([(part.shape, part.dtype) for part in parts])
        for step in range(1, self.size):
            target, source = (self.rank + step) % self.size, (self.rank - step) % self.size
            received[source] = np.empty(*layouts[source][self.rank])
            self._communicator.Sendrecv(np.ascontiguousarray(parts[target]), target, 0, received[source], source)
        return received


SERIAL = Ranks()
