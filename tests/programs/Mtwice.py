"""Double the samples: the smallest program, for testing what all programs share."""

import os
import signal
import time

from rsfinv import progress
from rsfinv import rsfio as rsf


@rsf.program
def main(par):
    stop = par.string("signal", None)  # the signal to take after the first trace
    pause = par.float("pause", 0.0)  # seconds for each trace
    traces = rsf.Input()
    out = rsf.Output(like=traces)
    copy = rsf.Output("copy", like=traces)  # the input again
    note = rsf.PlainOutput("note")  # a text file
    if "other" in par:
        rsf.Input("other").read()  # an input opened after the outputs
    note.write(b"doubled\n")
    for trace in progress.track(traces.gathers(1), "doubling"):
        out.write(2 * trace)
        copy.write(trace)
        time.sleep(pause)
        if stop:
            os.kill(os.getpid(), getattr(signal, stop))


if __name__ == "__main__":
    main()
