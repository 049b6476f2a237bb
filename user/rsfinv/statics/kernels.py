"""The passes over the picks, compiled: sparse matrices would take three times the time and the memory.

A pick reads its shot, its receiver and a cell of the refractor's grid, which is interpolated linearly in offset and
along one or two map axes. ``strides`` are those axes' steps in the model; the second is 0 on a line.
"""

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel


@kernel(fastmath=True)
def forward(model: NDArray, indices: NDArray, fractions: NDArray, strides: NDArray) -> NDArray:
    """A model."""
    times = np.empty(len(indices), np.float32)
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
    return times


@kernel(fastmath=True)
def adjoint(times: NDArray, indices: NDArray, fractions: NDArray, strides: NDArray, size: int) -> NDArray:
    """A' times, for a model of that size."""
    model = np.zeros(size, np.float32)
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
    return model
