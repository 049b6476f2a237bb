"""Whole RSF files to and from arrays, for scripts and tests."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.rsfio import session
from rsfinv.rsfio.input import Input
from rsfinv.rsfio.output import Output
from rsfinv.rsfio.par import Par


def read(path: str | Path) -> tuple[NDArray, list[Axis]]:
    """The samples, fastest axis last, and the axes, fastest first. Integers stay integers; the rest is float32."""
    file = Input(path=path)
    dtype = file.dtype.newbyteorder("=") if file.dtype.kind in "iu" else np.float32
    return file.read(dtype=dtype, finite=False), file.axes


def write(path: str | Path, values: ArrayLike, axes: Sequence[Axis] = (), **keys: object) -> None:
    """Write a header and, beside it, its binary: ``native_int`` for integers, else ``native_float``.

    ``axes`` are the fastest ones; any others count from 0 in steps of 1.
    """
    values = np.atleast_1d(values)
    counts = values.shape[::-1]
    if len(axes) > len(counts) or any(axis.n != count for axis, count in zip(axes, counts, strict=False)):
        raise ValueError(f"axes of {[axis.n for axis in axes]} samples, fastest first, do not fit shape {values.shape}")
    par = Par([f"datapath={Path(path).resolve().parent}/"])
    with session.running(session.Session(par=par)):
        output = Output(path=path, dtype=np.int32 if values.dtype.kind in "iu" else np.float32)
        output.axes = [*axes, *(Axis(count) for count in counts[len(axes) :])]
        output.keys = keys
        output.write(values)
