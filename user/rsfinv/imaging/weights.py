"""The data weight W of Clapp's equation 6."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator


def data_weight(traces: NDArray) -> LinearOperator:
    """A mask of the traces that are all zero."""
    weights = traces.any(axis=-1, keepdims=True)

    def weigh(data: NDArray) -> NDArray:
        return (data.reshape(traces.shape) * weights).ravel()

    return LinearOperator((traces.size, traces.size), weigh, weigh, dtype=np.float32)
