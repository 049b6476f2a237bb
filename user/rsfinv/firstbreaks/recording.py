"""The traces that are picked, read a gather at a time, with time counted in dominant periods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.errors import InputError
from rsfinv.firstbreaks.results import Traces


@dataclass(frozen=True, eq=False)
class Recording:
    """Some rows of the traces."""

    traces: Traces
    rows: NDArray[np.intp]
    period: float  # in samples
    starts: NDArray[np.float64]  # the time of each row's first sample, in periods

    def read(self, members: NDArray[np.intp] | slice) -> NDArray[np.float32]:
        return read_rows(self.traces, self.rows[members])


def read_rows(traces: Traces, rows: NDArray[np.intp]) -> NDArray[np.float32]:
    """Rows in single precision, each scaled to a peak of 1."""
    block = np.asarray(traces[rows])
    block = block if block.dtype.kind == "f" else block.astype(np.float32)
    peak = np.maximum(block.max(axis=1), -block.min(axis=1))
    if not np.isfinite(peak).all():
        raise InputError(f"traces: NaN or Inf in trace {rows[np.argmin(np.isfinite(peak))]} (counting from 0)")
    return np.ascontiguousarray(block / np.where(peak > 0, peak, 1)[:, None], np.float32)
