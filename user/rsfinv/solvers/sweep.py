"""Passes over large arrays, in blocks of rows that stay in cache, on all threads.

Sums are formed row by row and added in row order, so they do not depend on the number of threads or ranks.
"""

import itertools
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from rsfinv.ranks import Ranks
from rsfinv.threads import parallel_map

Result = TypeVar("Result")

_BLOCK_BYTES = 2**20


def equal_runs(items: int, runs: int) -> list[slice]:
    """So many items, cut into runs whose lengths differ by one at most."""
    return [slice(items * i // runs, items * (i + 1) // runs) for i in range(runs)]


def shrinking_runs(items: int, runs: int) -> list[slice]:
    """At most so many runs, which shrink, so that threads that take them in turn finish together."""
    bounds = (items * (1 - np.linspace(1, 0, runs + 1) ** 2)).astype(int)
    return [slice(start, stop) for start, stop in itertools.pairwise(np.unique(bounds))]


def paired_runs(items: int, runs: int) -> list[slice]:
    """About so many equal runs: one, or if possible an even number. No items make one empty run."""
    return equal_runs(items, max(min(runs + runs % 2, items), 1) if runs > 1 else 1)


def blocks(*arrays: NDArray, room: int = 1) -> list[slice]:
    """Runs of the arrays' rows that stay in the cache, even where the work takes ``room`` times as much."""
    return paired_runs(len(arrays[0]), math.ceil(room * max(array.nbytes for array in arrays) / _BLOCK_BYTES))


def sweep(function: Callable[..., Result], *arrays: NDArray, room: int = 1) -> list[Result]:
    """Call ``function`` on matching ``blocks`` of the arrays' rows, which it may change."""
    return parallel_map(lambda rows: function(*(array[rows] for array in arrays)), blocks(*arrays, room=room))


def mapped(function: Callable[..., NDArray], *arrays: NDArray) -> NDArray:
    """``function(*arrays)``, for a function that treats each row alone and changes none."""
    like = function(*(array[:1] for array in arrays))
    result = np.empty((len(arrays[0]), *like.shape[1:]), like.dtype)
    sweep(lambda out, *blocks: np.copyto(out, function(*blocks)), result, *arrays)
    return result


def row_terms(function: Callable[..., NDArray], *arrays: NDArray, ranks: Ranks) -> NDArray:
    """What ``function`` gives for each row of each rank, in order, on every rank."""
    return np.concatenate(ranks.gather(np.concatenate(sweep(function, *arrays))))


def total(function: Callable[..., NDArray], *arrays: NDArray, ranks: Ranks) -> NDArray:
    """The sum of ``row_terms``, in double precision."""
    terms = row_terms(function, *arrays, ranks=ranks)
    return terms.sum(axis=0, dtype=np.result_type(terms, np.float64))


def flat_rows(block: NDArray) -> NDArray:
    """The block as a matrix with the same rows."""
    return block.reshape(len(block), math.prod(block.shape[1:]))


def row_products(left: NDArray, right: NDArray) -> NDArray:
    """The inner product of each row of two real blocks. With few rows, ``matmul`` would hold Python's lock."""
    return np.einsum("ij,ij->i", flat_rows(left), flat_rows(right))


def inner(left: NDArray, right: NDArray, ranks: Ranks) -> float:
    """The inner product of two real arrays whose rows are spread over the ranks."""
    return float(total(row_products, left, right, ranks=ranks))
