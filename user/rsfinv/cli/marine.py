"""sfrepsi and its siblings on traces as they were recorded: a line is read, solved and written piece by piece."""

import math
import os
from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.separation import Outputs
from rsfinv.cli.tracefile import TraceFile
from rsfinv.errors import InputError
from rsfinv.geometry.table import TraceTable
from rsfinv.grids import consecutive_runs
from rsfinv.multiples import Options
from rsfinv.ranks import Ranks

if TYPE_CHECKING:
    from rsfinv.multiples.recorded.line import Summary

_BLOCK = 2**21  # samples written at a time


def remove_from_traces(
    data: rsf.Input,
    time: Axis,
    table: TraceTable,
    gathers: Sequence[NDArray] | None,
    options: Options,
    outputs: Outputs,
    ranks: Ranks,
    held: NDArray | None = None,
) -> None:
    """Each rank solves every n-th piece, keeps its multiples on scratch disk, and at the end writes those traces.

    ``held`` is the whole input, where it has been read already.
    """
    from rsfinv.multiples.recorded import line

    pieces, read = line.pieces(table, options, gathers), data.take if held is None else held.__getitem__
    checkpoint, state = rsf.CheckpointFile(outputs.checkpoint) if outputs.checkpoint else None, None
    if checkpoint:
        data.make_seekable()
        deque(data.blocks(), maxlen=0)  # a checkpoint holds a hash of the whole input
        state = checkpoint.load()
    summary = _summary(state) if state else line.Summary.empty(time)
    own, turns = range(ranks.rank, len(pieces), ranks.size), math.ceil(len(pieces) / ranks.size)
    results = line.solved((pieces[number] for number in own[len(summary.reductions) :]), read, time, table, options)
    multiples = _scratch(time, outputs.checkpoint and f"{outputs.checkpoint}.multiples{ranks.rank}", bool(state))
    with multiples.file:
        for turn in progress.track(range(int(state["turns"]) if state else 0, turns), "pieces"):
            if turn < len(own):
                numbers, found, fit = next(results)
                multiples.write(numbers, found)
                summary = summary.including(fit)
                del found
            if checkpoint:
                multiples.file.flush()
                os.fsync(multiples.file.fileno())
                checkpoint.save({"turns": turn + 1, **_state(summary)})
        owner = np.zeros(len(table), np.int32)  # dead traces are the first rank's
        for number, piece in enumerate(pieces if ranks.size > 1 else ()):
            owner[piece.layout.traces[piece.wanted]] = number % ranks.size
        _write(np.flatnonzero(owner == ranks.rank), read, multiples, time, outputs)

        summaries, lags = ranks.gather(summary), line.wavelet_axis(time)
        best = max((each.best for each in summaries), key=lambda fit: fit.reduction)
        line.Summary(sum((each.reductions for each in summaries), ()), best).fits()
        outputs.write_fit(best.wavelet, lags, best.levels)
        if outputs.qc:
            outputs.write_qc(
                table, gathers, time, read, lambda some: ranks.sum(multiples.read(some)), best.wavelet, lags
            )


def _scratch(time: Axis, path: str | None, resuming: bool) -> TraceFile:
    """Where the multiples are kept: beside the checkpoint, if there is one."""
    if resuming and path and not os.path.exists(path):
        raise InputError(f"{path}, which is part of the checkpoint, is missing: remove the checkpoint too")
    return TraceFile(time.n, open(path, "r+b" if resuming else "w+b") if path else None)


def _write(
    numbers: NDArray, read: Callable[[NDArray], NDArray], multiples: TraceFile, time: Axis, outputs: Outputs
) -> None:
    for block in np.array_split(numbers, len(numbers) * time.n // _BLOCK + 1):
        traces, removed = read(block), multiples.read(block)
        for first, members in consecutive_runs(block):
            outputs.primaries.write(traces[members] - removed[members], first)
            outputs.multiples.write(removed[members], first)


def _state(summary: "Summary") -> dict[str, NDArray]:
    from rsfinv.multiples.levels import as_table

    best = summary.best
    return {
        "reductions": np.r_[best.reduction, summary.reductions],
        "wavelet": best.wavelet,
        "levels": as_table([*best.levels]),
    }


def _summary(state: dict[str, NDArray]) -> "Summary":
    from rsfinv.multiples.levels import from_state
    from rsfinv.multiples.recorded.line import Fit, Summary

    best, *reductions = state["reductions"].tolist()
    return Summary(tuple(reductions), Fit(best, state["wavelet"], tuple(from_state(state))))
