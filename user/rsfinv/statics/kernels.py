"""The passes over the picks, compiled: sparse matrices would take three times the time and the memory.

A pick reads its shot, its receiver and a cell of the refractor's grid, which is interpolated linearly in offset and
along one or two map axes. ``strides`` are those axes' steps in the model; the second is 0 on a line.
"""

import numba
import numpy as np
from numpy.typing import NDArray

_compiled = numba.njit(cache=True, nogil=True, fastmath=True)
_BLOCK = 2048  # picks that stay in the cache from one pass to the next


@_compiled
def predict(model: NDArray, indices: NDArray, fractions: NDArray, strides: NDArray, times: NDArray) -> None:
    """times = A model."""
    one, along, across = np.uint32(1), strides[0], strides[1]
    for pick in range(len(times)):
        cell = indices[pick, 2]
        h, u, v = fractions[pick, 0], fractions[pick, 1], fractions[pick, 2]
        time = model[indices[pick, 0]] + model[indices[pick, 1]]
        for share in (np.float32(1) - v, v):
            near = model[cell] + u * (model[cell + along] - model[cell])
            far = model[cell + one] + u * (model[cell + one + along] - model[cell + one])
            time += share * (near + h * (far - near))
            if not across:
                break
            cell += across
        times[pick] = time


@_compiled
def spread(times: NDArray, indices: NDArray, fractions: NDArray, strides: NDArray, model: NDArray) -> None:
    """model += A' times."""
    one, along, across = np.uint32(1), strides[0], strides[1]
    for pick in range(len(times)):
        cell, time = indices[pick, 2], times[pick]
        h, u, v = fractions[pick, 0], fractions[pick, 1], fractions[pick, 2]
        model[indices[pick, 0]] += time
        model[indices[pick, 1]] += time
        for share in (np.float32(1) - v, v):
            near, far = time * share * (np.float32(1) - h), time * share * h
            model[cell] += near - near * u
            model[cell + one] += far - far * u
            model[cell + along] += near * u
            model[cell + one + along] += far * u
            if not across:
                break
            cell += across


@_compiled
def normal(
    model: NDArray, weights: NDArray, indices: NDArray, fractions: NDArray, strides: NDArray, result: NDArray
) -> None:
    """result += A' diag(weights) A model."""
    scratch = np.empty(_BLOCK, np.float32)
    for start in range(0, len(weights), _BLOCK):
        stop = min(start + _BLOCK, len(weights))
        times = scratch[: stop - start]
        predict(model, indices[start:stop], fractions[start:stop], strides, times)
        for pick in range(len(times)):
            times[pick] *= weights[start + pick]
        spread(times, indices[start:stop], fractions[start:stop], strides, result)


@_compiled
def along_gathers(static: NDArray, structure: NDArray, joined: NDArray, steps: NDArray, dual: NDArray) -> float:
    """Solve G W^-1 G' dual = steps, which is tridiagonal, and return its log determinant. LAPACK holds Python's lock.

    Step k, where it is ``joined``, has the variance static[k] + static[k + 1] + structure[k].
    """
    ratios, pivot, carried, logarithm = np.zeros(len(steps) + 1), 1.0, 0.0, 0.0
    for k in range(len(steps)):
        ratios[k] = static[k] / pivot if k and joined[k] and joined[k - 1] else 0.0
        pivot = static[k] * (1 - ratios[k]) + static[k + 1] + structure[k] if joined[k] else 1.0
        carried = steps[k] + ratios[k] * carried
        dual[k] = carried / pivot
        logarithm += np.log(pivot)
    for k in range(len(steps) - 2, -1, -1):
        dual[k] += ratios[k + 1] * dual[k + 1]
    return logarithm


@_compiled
def through_shots(statics: NDArray, starts: NDArray, receiver: NDArray, scale: NDArray, shots: NDArray) -> NDArray:
    """Set shots = scale (shots - C statics), and return C' shots. C sums the receivers of each shot's run of picks."""
    result = np.zeros_like(statics)
    for shot in range(len(shots)):
        own, total = receiver[starts[shot] : starts[shot + 1]], shots[shot]
        for pick in range(len(own)):
            total -= statics[own[pick]]
        shots[shot] = total = total * scale[shot]
        for pick in range(len(own)):
            result[own[pick]] += total
    return result
