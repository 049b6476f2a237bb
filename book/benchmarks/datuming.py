"""sfnspcg's solvers against each other, and its operator against PyLops's."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from benchmarks.harness import Row, call, command, fastest
from preconditioning.steps import source
from Recipes.gathers import live_traces
from rsfinv import rsfio as rsf
from rsfinv.datuming import NonstationaryPhaseShift, Overburden, Spread
from rsfinv.parallel import thread_count

WORDS = "vel=vel.rsf datum=100 fmax=60"


def write_gather(traces: int, samples: int, live: np.ndarray | None = None) -> None:
    """data.rsf, from truth.rsf through vel.rsf; by default with 30% of its traces dead."""
    truth, velocity = source(traces=traces, samples=samples)
    rsf.write("truth.rsf", truth.values, truth.axes)
    rsf.write("vel.rsf", velocity.values, velocity.axes)
    rsf.write("mask.rsf", 1.0 * (live_traces(traces, round(0.7 * traces)) if live is None else live))
    command(f"sfnsps < truth.rsf {WORDS} mask=mask.rsf > data.rsf")


def error(name: str, reference: str = "exact") -> float:
    """In percent."""
    found, exact = (rsf.read(f"{each}.rsf")[0] for each in (name, reference))
    return float(100 * np.linalg.norm(found - exact) / np.linalg.norm(exact))


def operators(traces: int) -> list[float]:
    """Seconds for one step there and back through four velocities, in the whole band: ours, and PyLops's."""
    import pylops

    truth, velocity = source(traces=traces, samples=500)
    time, line = truth.axes
    ours = NonstationaryPhaseShift(
        Spread([line], 0),
        Overburden(velocity.values * (1 + line.values[:, None] // 640 % 4 / 99), velocity.axes, 10),
        time,
    )
    model, speeds = (
        truth.values.astype(np.float32),
        np.unique(velocity.values[:, 0] * (1 + line.values // 640 % 4 / 99)),
    )
    axes = fft.rfftfreq(time.n, time.d), fft.fftshift(fft.fftfreq(traces, line.d))
    shifts = [
        pylops.waveeqprocessing.PhaseShift(
            speed, 10, time.n, *axes, dtype="float32", fftengine="scipy", workers=thread_count()
        )
        for speed in speeds
    ]
    windows = [(np.arange(traces) // 64 % 4 == index).astype(np.float32) for index in range(len(speeds))]
    field = np.ascontiguousarray(model.T)

    def theirs() -> None:
        pairs = list(zip(shifts, windows, strict=True))
        data = sum(window * shift.matvec(field.ravel()).reshape(field.shape) for shift, window in pairs)
        sum(shift.rmatvec((window * data).ravel()) for shift, window in pairs)

    return fastest(lambda: ours.rmatvec(ours.matvec(model.ravel())), theirs)


def rows(small: bool) -> Iterator[Row]:
    traces = 128 if small else 2048
    write_gather(traces, 64)
    smooth = f"sfnspcg < data.rsf {WORDS} reg=smooth"
    direct, ours = command(f"{smooth} method=direct > exact.rsf"), command(f"{smooth} tol=0.001 > out.rsf", repeats=2)
    detail = f"{ours}, {error('out'):.2g}% from direct's answer; {direct}"
    yield Row(
        f"`sfnspcg reg=smooth`, {traces:,} traces",
        "`method=direct`",
        direct.seconds / ours.seconds,
        detail=detail,
    )
    dip = command(f"sfnspcg < data.rsf {WORDS} > out.rsf")
    detail = f"{dip}; {error('out', 'truth'):.2g}% from the truth, and direct {error('exact', 'truth'):.2g}%"
    yield Row("`sfnspcg`, its defaults", "The same", direct.seconds / dip.seconds, detail=detail)

    (mine, theirs), _ = call(operators, traces)
    detail = f"{1e3 * mine:.3g} ms against {1e3 * theirs:.3g} ms"
    yield Row(
        "Its operator, forward plus adjoint",
        "PyLops `PhaseShift`, 4 velocities",
        theirs / mine,
        detail=detail,
    )

    traces = 128 if small else 1024
    write_gather(traces, 48, live_traces(traces, traces // 5) & (np.arange(traces) % 256 > 40))
    hard = f"sfnspcg < data.rsf {WORDS} eps=0.05"
    command(f"{hard} method=direct > exact.rsf")
    costs = {}
    for method, counts in (("pcg", (3, 6, 12)), ("cg", (30,) if small else (1000, 4000))):
        for count in counts:
            costs[method] = command(f"{hard} method={method} tol=0 niter={count} > {method}.rsf"), count, error(method)
            if costs[method][2] < 1:
                break
    detail = "; ".join(
        f"{method}: {cost.seconds:.3g} s, {count} iterations, {left:.2g}%"
        for method, (cost, count, left) in costs.items()
    )
    ratio = costs["cg"][0].seconds / costs["pcg"][0].seconds
    yield Row(
        f"`method=pcg` to 1%, {traces:,} traces, 83% dead, wide gaps, `eps=0.05`",
        "`method=cg`",
        ratio,
        detail=detail,
    )
