"""Sharing a wavefield among threads and ranks, by shots or by frequencies. With one rank nothing moves.

Traces are spread by shots. For products the spectra are spread by frequency, so that each rank has whole matrices.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rsfinv.parallel import parallel_map
from rsfinv.ranks import Ranks

_TASK_SIZE = 2**18  # array elements in one thread's task


def by_shots(function: Callable[..., NDArray], *wavefields: NDArray, out: NDArray | None = None) -> NDArray:
    """``function(*wavefields)``, for a function that treats each shot alone: a few shots at a time, on threads."""
    if out is None:
        like = function(*(wavefield[:0] for wavefield in wavefields))
        out = np.empty((len(wavefields[0]), *like.shape[1:]), like.dtype)
    result, size = out, max(_TASK_SIZE * len(out) // max(wavefields[0].size, out.size, 1), 1)

    def task(start: int) -> None:
        result[start : start + size] = function(*(wavefield[start : start + size] for wavefield in wavefields))

    parallel_map(task, range(0, len(result), size))
    return result


def by_frequency(spectra: NDArray, ranks: Ranks) -> NDArray:
    """From (own shots, all frequencies, column) to (all shots, own frequencies, column)."""
    if ranks.size == 1:
        return spectra
    return np.concatenate(ranks.exchange([spectra[:, ranks.share(spectra.shape[1], r)] for r in range(ranks.size)]))


def each_frequency(function: Callable[[int, NDArray], NDArray], spectra: NDArray, ranks: Ranks) -> NDArray:
    """``function(index among this rank's frequencies, matrix)`` for each frequency, written over ``spectra``."""
    slices = by_frequency(spectra, ranks)
    shots, count, columns = slices.shape
    size = max(_TASK_SIZE // max(shots * columns, 1), 1)

    def task(start: int) -> None:
        for index in range(start, min(start + size, count)):
            slices[:, index] = function(index, slices[:, index])

    parallel_map(task, range(0, count, size))
    if ranks.size > 1:
        ends = np.cumsum(ranks.gather(len(spectra)))
        np.concatenate(ranks.exchange(np.split(slices, ends[:-1])), axis=1, out=spectra)
    return spectra


def fetch(wavefield: NDArray, numbers: NDArray, ranks: Ranks) -> tuple[NDArray, NDArray]:
    """Traces by their number among all ranks' traces: an array that holds them, and where each is in it."""
    own = wavefield.reshape(-1, wavefield.shape[-1])
    if ranks.size == 1:
        return own, numbers
    starts = np.cumsum([0, *ranks.gather(len(own))])
    wanted, places = np.unique(numbers, return_inverse=True)
    asked = ranks.exchange(np.split(wanted, np.searchsorted(wanted, starts[1:-1])))
    return np.concatenate(ranks.exchange([own[part - starts[ranks.rank]] for part in asked])), places


def take(wavefield: NDArray, numbers: NDArray, ranks: Ranks) -> NDArray:
    """A copy of the traces with these numbers, in their shape. A number of -1 gives a trace of zeros."""
    flat = numbers.ravel()
    places = np.full(flat.shape, -1)
    pool, places[flat >= 0] = fetch(wavefield, flat[flat >= 0], ranks)
    taken = pool[places] if len(pool) else np.zeros((flat.size, wavefield.shape[-1]), wavefield.dtype)
    taken[places < 0] = 0
    return taken.reshape(*numbers.shape, wavefield.shape[-1])


def spaced(numbers: NDArray, most: int) -> NDArray:
    """At most so many of the numbers, in order, spread over them with no period that could match the grid's."""
    if len(numbers) <= most:
        return numbers
    jitter = np.arange(most) * (5**0.5 - 1) / 2 % 1
    return numbers[((np.arange(most) + jitter) * len(numbers) / most).astype(int)]
