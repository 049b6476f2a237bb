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
    """Read a whole RSF file.

    Parameters
    ----------
    path : str or Path
        The header.

    Returns
    -------
    values : array
        The samples, fastest axis last. Integers stay integers, and all else is float32.
    axes : list of Axis
        The axes, fastest first, in the file's own units.

    Examples
    --------
    >>> write("gather.rsf", np.zeros((24, 500)), [Axis(500, d=0.004, unit="s")])
    >>> values, (time, traces) = read("gather.rsf")
    >>> values.shape, time.d
    ((24, 500), 0.004)
    """
    file = Input(path=path)
    dtype = file.dtype.newbyteorder("=") if file.dtype.kind in "iu" else np.float32
    return file.read(dtype=dtype, finite=False), file.axes


def write(path: str | Path, values: ArrayLike, axes: Sequence[Axis] = (), **keys: object) -> None:
    """Write an RSF header and, beside it, its binary.

    Parameters
    ----------
    path : str or Path
        The header.
    values : array
        The samples, fastest axis last. Integers are stored as ``native_int``, and all else as ``native_float``.
    axes : list of Axis, optional
        The fastest axes, fastest first. Any others count from 0 in steps of 1.
    **keys
        More keys for the header, such as ``unit``.

    Examples
    --------
    >>> write("vel.rsf", [1500.0, 1800.0, 2400.0], [Axis(3, d=100, label="Depth", unit="m")], unit="m/s")
    >>> read("vel.rsf")[1]
    [Axis(n=3, o=0.0, d=100.0, label='Depth', unit='m')]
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
