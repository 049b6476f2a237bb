"""Missing traces from their neighbours: by reciprocity, or linearly along a direction after differential moveout."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from rsfinv.axis import Axis
from rsfinv.grids import groups
from rsfinv.multiples.exchange import fetch
from rsfinv.multiples.grid import Grid
from rsfinv.parallel import parallel_map
from rsfinv.ranks import Ranks

# A direction is the step of the shot and the step of the receiver.
COMMON_OFFSET, COMMON_MIDPOINT, COMMON_SHOT, COMMON_RECEIVER = (1, 1), (-1, 1), (0, 1), (1, 0)

_TASK_TRACES = 512
_TASK_MATRICES = 16  # made together, since one alone is mostly the interpreter's work


@dataclass(frozen=True)
class Moveout:
    """Hyperbolic moveout of traces on ``time``. ``slowness`` is in seconds per station, constant or for each sample.

    ``taps`` is half the length of the Lanczos interpolator: compact traces need a long one.
    """

    time: Axis
    slowness: NDArray | float
    taps: int = 12
    spreading: bool = True

    def matrices(self, changes: ArrayLike) -> Iterator[sparse.csr_array]:
        """For each change, what takes a trace to an offset whose square is less by that, with its spreading."""
        time, taps = self.time, np.arange(1 - self.taps, self.taps + 1, dtype=np.int32)
        target = np.maximum(time.values, time.d)
        source = np.sqrt(np.maximum(target**2 + np.asarray(changes)[:, None] * self.slowness**2, 0))
        before, fraction = np.divmod((source - time.o) / time.d, 1)
        columns = before.clip(-2 * self.taps, time.n + self.taps).astype(np.int32)[..., None] + taps
        lag = (fraction[..., None] - taps).astype(np.float32)
        spreading = np.minimum(source / target, 2).astype(np.float32)[..., None] if self.spreading else 1
        weights = np.sinc(lag) * np.sinc(lag / self.taps) * spreading * ((columns >= 0) & (columns < time.n))
        rows = np.arange(time.n + 1, dtype=np.int32) * len(taps)
        for entries, places in zip(weights, columns.clip(0, time.n - 1), strict=True):
            yield sparse.csr_array((entries.ravel(), places.ravel(), rows), shape=(time.n, time.n))


class Interpolator:
    """Fills a wavefield in place. ``known`` marks the traces of all ranks that hold something, and grows.

    The others must be zero. Of them, only those that are ``wanted`` are filled; by default, all.
    """

    def __init__(
        self, wavefield: NDArray, known: NDArray, grid: Grid, ranks: Ranks, wanted: NDArray | None = None
    ) -> None:
        self._wanted = np.ones_like(known) if wanted is None else wanted
        self.known = known.copy()
        self._wavefield, self._grid, self._ranks = wavefield, grid, ranks
        self._own = grid.traces(ranks.share(grid.stations))

    def _missing(self) -> NDArray:
        missing = self._own[(self._wanted & ~self.known)[self._own]]
        return missing[self._grid.number(*self._grid.pairs(missing)) >= 0]

    def by_reciprocity(self) -> None:
        """Copy each trace whose shot and receiver, exchanged, were recorded."""
        missing = self._missing()
        twins = self._grid.number(*self._grid.pairs(missing)[::-1])
        found = self.known[twins]
        self._add(missing[found], twins[found], np.ones(found.sum()), None)
        self._mark(missing[found])

    def along(self, direction: tuple[int, int], moveout: Moveout | None = None, extrapolate: bool = True) -> None:
        """Interpolate between the nearest known traces in a direction, along each axis of the grid in turn."""
        for unit in np.eye(len(self._grid.shape), dtype=int)[::-1, :, None]:
            missing = self._missing()
            # A search along a whole line that holds no known trace would be slow.
            missing = missing[
                np.isin(self._lines(missing, direction), self._lines(np.flatnonzero(self.known), direction))
            ]
            steps = direction[0] * unit, direction[1] * unit
            (ahead, far), (behind, near) = (
                self._nearest(missing, sign * steps[0], sign * steps[1]) for sign in (1, -1)
            )
            both = (ahead >= 0) & (behind >= 0)
            for sources, other in ((ahead, near), (behind, far)):
                used = sources >= 0 if extrapolate else both
                self._add(missing[used], sources[used], np.where(both, other / (near + far), 1)[used], moveout)
            self._mark(missing[(ahead >= 0) | (behind >= 0) if extrapolate else both])

    def _lines(self, traces: NDArray, direction: tuple[int, int]) -> NDArray:
        """A number for each trace that no step in the direction changes."""
        shot, receiver = self._grid.pairs(traces)
        return (2 * max(self._grid.shape)) ** np.arange(len(shot)) @ (direction[1] * shot - direction[0] * receiver)

    def _nearest(self, traces: NDArray, shot_step: NDArray, receiver_step: NDArray) -> tuple[NDArray, NDArray]:
        """The first known trace that is met from each, or -1, and the steps to it."""
        shot, receiver = self._grid.pairs(traces)
        found, distance = np.full(len(traces), -1), np.ones(len(traces), int)
        searching = np.arange(len(traces))
        while searching.size:
            steps = distance[searching]
            met = self._grid.number(
                shot[:, searching] + steps * shot_step, receiver[:, searching] + steps * receiver_step
            )
            hit = (met >= 0) & self.known[met]
            found[searching[hit]] = met[hit]
            searching = searching[(met >= 0) & ~hit]
            distance[searching] += 1
        return found, distance

    def _add(self, targets: NDArray, sources: NDArray, weights: NDArray, moveout: Moveout | None) -> None:
        pool, places = fetch(self._wavefield, sources, self._ranks)
        if not targets.size:
            return
        own = self._wavefield.reshape(-1, self._wavefield.shape[-1])
        changes = np.round(self._grid.squared_offsets(sources) - self._grid.squared_offsets(targets), 6)

        def add(batch: list[NDArray]) -> None:
            shared = changes[[group[0] for group in batch]]
            matrices = moveout.matrices(shared[shared != 0]) if moveout else None
            for group, change in zip(batch, shared, strict=True):
                traces = pool[places[group]]
                if matrices and change:
                    traces = (next(matrices) @ traces.T).T
                traces *= weights[group, None].astype(np.float32)
                own[targets[group] - self._own[0]] += traces

        parallel_map(add, _batches(groups(changes)))

    def _mark(self, filled: NDArray) -> None:
        self.known[np.concatenate(self._ranks.gather(filled))] = True


def _batches(members: list[NDArray]) -> Iterator[list[NDArray]]:
    """Groups of traces as the threads' tasks: large ones cut, and small ones together."""
    batch: list[NDArray] = []
    for part in (
        group[start : start + _TASK_TRACES] for group in members for start in range(0, len(group), _TASK_TRACES)
    ):
        batch.append(part)
        if len(batch) == _TASK_MATRICES or sum(map(len, batch)) >= _TASK_TRACES:
            yield batch
            batch = []
    if batch:
        yield batch
