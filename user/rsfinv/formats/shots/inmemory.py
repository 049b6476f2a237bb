"""Shot files to and from arrays, for scripts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite
from rsfinv.formats.shots.headers import KEY, Headers, as_integers, first_record_size, scaled, with_values
from rsfinv.formats.shots.segy import BLOCK_BYTES
from rsfinv.formats.shots.segywriter import SegyWriter
from rsfinv.formats.shots.survey import Options, Survey
from rsfinv.geometry.table import TraceTable
from rsfinv.memory import require_memory
from rsfinv.rsfio.draft import Draft
from rsfinv.rsfio.header import END_MARK
from rsfinv.rsfio.input import Input
from rsfinv.rsfio.traceheaders import TraceHeaders


@dataclass(frozen=True, eq=False)
class Shots:
    """Traces with their SEG-Y headers.

    Attributes
    ----------
    traces : array, (traces, t)
    time : Axis
        In seconds.
    headers : array of int, (traces, 91)
        The keys in Madagascar's order, with no scalar applied. ``shots["fldr"]`` is one column.
    length_unit : str
        "m" or "ft", where the files say.
    table : TraceTable
        The geometry, as the methods take it.

    Examples
    --------
    >>> import numpy as np
    >>> from rsfinv import Axis
    >>> shots = Shots(np.zeros((2, 100)), Axis(100, 0, 0.002), np.zeros((2, 91), np.int32))
    >>> shots["gx"][:], shots["scalco"][:] = [1050, 2050], -100
    >>> shots.table.offsets.tolist()
    [10.5, 20.5]
    """

    traces: NDArray[np.float32]
    time: Axis
    headers: Headers
    length_unit: str = ""

    def __getitem__(self, key: str) -> NDArray[np.int32]:
        return self.headers[:, KEY[key]]

    @cached_property
    def table(self) -> TraceTable:
        words = f"n1={len(KEY)} n2={len(self.headers)} data_format=native_int in=stdin\n".encode()
        file = Input(path="the headers", content=words + END_MARK + self.headers.astype(np.int32).tobytes())
        return TraceHeaders(file).table(self.time)


def read_shots(paths: str | Path | Sequence[str | Path], options: Options | None = None) -> Shots:
    """Read SEG-Y, SU or SEG-2 files, as ``sfreadshots`` does.

    Parameters
    ----------
    paths : path or list of paths
        The files, in the order wanted. Their format is told from their contents.
    options : Options, optional
        Station lists, and corrections to what the files say.

    Returns
    -------
    Shots

    Examples
    --------
    >>> import numpy as np, pathlib, tempfile
    >>> from rsfinv import Axis
    >>> from rsfinv.formats import Options, write_segy
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tape, spread = pathlib.Path(folder, "shot.sgy"), pathlib.Path(folder, "spread.csv")
    ...     write_segy(tape, np.ones((2, 50)), Axis(50, -0.01, 0.001))
    ...     _ = spread.write_text("station,x,elevation\\n1,5,101.5\\n2,10,102.25\\n")
    ...     shots = read_shots(tape, Options(receivers=spread))
    >>> shots.time.o, shots.table.receivers.tolist()
    (-0.01, [[5.0, 0.0, 101.5], [10.0, 0.0, 102.25]])
    """
    paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    survey = Survey([Path(path) for path in paths], options or Options())
    require_memory(4 * survey.count * (survey.time.n + len(KEY)), f"reading {survey.count} traces")
    traces, headers = np.empty((survey.count, survey.time.n), np.float32), np.empty((survey.count, len(KEY)), np.int32)
    first = 0
    for block in survey.blocks():
        rows = slice(first, first := first + len(block[0]))
        headers[rows], traces[rows] = block
    return Shots(traces, survey.time, headers, survey.length_unit)


def write_segy(
    path: str | Path, traces: ArrayLike, time: Axis, headers: ArrayLike | None = None, length_unit: str = "m"
) -> None:
    """Write SEG-Y of revision 1, with IEEE samples, as ``sfwriteshots`` does. The file appears whole or not at all.

    Parameters
    ----------
    path : path
    traces : array, (traces, t)
    time : Axis
        In seconds.
    headers : array of int, (traces, 91), optional
        As ``Shots`` holds them. ns and dt are set from ``time``, and delrt is moved so that the first trace starts at
        its origin. By default the traces are only numbered.
    length_unit : {"m", "ft"}

    Examples
    --------
    >>> import numpy as np, os, tempfile
    >>> from rsfinv import Axis
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_segy(f"{folder}/line.sgy", np.ones((3, 100)), Axis(100, 0, 0.004))
    ...     os.path.getsize(f"{folder}/line.sgy") == 3600 + 3 * (240 + 4 * 100)
    True
    """
    samples = np.asarray(traces, np.float32)
    if samples.ndim != 2 or samples.shape[1] != time.n or not samples.size:
        raise InputError(f"traces have shape {samples.shape}: expected (traces, {time.n})")
    require_finite(samples, "traces")
    keys = np.zeros((len(samples), len(KEY)), np.int32) if headers is None else np.rint(headers)
    if keys.shape != (len(samples), len(KEY)):
        raise InputError(f"headers have shape {keys.shape}: expected ({len(samples)}, {len(KEY)})")
    keys = as_integers(keys)
    if headers is None:
        keys = with_values(keys, dict.fromkeys(("tracl", "tracr", "tracf"), np.arange(len(keys)) + 1) | {"trid": 1})
    starts = scaled(keys, "delrt")
    if shift := round(1e3 * time.o - starts[0], 3):
        keys = with_values(keys, {"delrt": starts + shift})
    writer, draft = SegyWriter(replace(time, unit="s")), Draft(Path(path), str(path))
    try:
        draft.write(start := writer.file_header(len(keys), first_record_size(keys), length_unit), 0)
        offset, step = len(start), BLOCK_BYTES // (4 * time.n) + 1
        for first in range(0, len(keys), step):
            draft.write(block := writer.traces(keys[first : first + step], samples[first : first + step]), offset)
            offset += len(block)
        draft.publish()
    finally:
        draft.discard()
