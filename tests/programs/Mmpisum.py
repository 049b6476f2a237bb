"""Add the samples to themselves, step by step: the smallest program for mpirun, for testing what all such share."""

import os
import signal

import numpy as np

from rsfinv import InputError
from rsfinv import rsfio as rsf


@rsf.mpi_program
def main(par, ranks):
    steps = par.int("steps", 3)  # additions
    path = par.string("checkpoint", None)  # where the sum is kept
    traces = rsf.Input()
    out = rsf.Output(like=traces)
    mine = ranks.share(traces.axes[1].n)
    part = traces.read_traces(mine)
    store = path and rsf.CheckpointFile(path)
    state = (store and store.load()) or {"step": 0, "sum": np.zeros_like(part)}
    fault, rank, when = os.environ.get("FAULT", "none 0 0").split()
    for step in range(state["step"], steps):
        if (ranks.rank, step) == (int(rank), int(when)):
            if fault == "error":
                raise InputError("this rank alone has failed")
            if fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
        # To the next rank and back, so that a failed rank leaves the others waiting.
        parts = [part if other == (ranks.rank + 1) % ranks.size else part[:0] for other in range(ranks.size)]
        returned = ranks.exchange(ranks.exchange(parts))
        state = {"step": step + 1, "sum": state["sum"] + np.concatenate(returned)}
        if store:
            store.save(state)
    out.write(state["sum"], mine.start)


if __name__ == "__main__":
    main()
