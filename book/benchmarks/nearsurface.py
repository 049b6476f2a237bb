"""sfnearsurface beside pyGIMLi's traveltime tomography, on field picks of which a random fifth is left out.

The picks come from the folder that RSFINV_DATA names. pyGIMLi is optional: ``pip install pygimli``.
"""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import Row, call, command, field_files
from rsfinv import rsfio as rsf

PEER = "pyGIMLi, `secNodes=2, paraMaxCellSize=15, maxIter=10`"


def split(path: Path) -> tuple[NDArray, NDArray]:
    """The picks (sx, sy, sz, gx, gy, gz, t) that have an offset, and which of them are left out."""
    command(f"sfreadpicks < '{path}' > all.rsf 2> /dev/null")
    picks = rsf.read("all.rsf")[0].astype(np.float64)
    picks = picks[picks[:, 0] != picks[:, 3]]
    picks = picks[np.argsort(picks[:, 0], kind="stable")]
    return picks, np.random.default_rng(0).random(len(picks)) < 0.2


def pygimli_times() -> list[float]:
    """pyGIMLi's times for the picks that picks.rsf leaves at zero, with errors of 0.5 ms and 2% on the others."""
    import pygimli
    from pygimli.physics import traveltime

    picks = rsf.read("picks.rsf")[0].astype(np.float64)
    stations, index = np.unique(picks[:, [0, 2, 3, 5]].reshape(-1, 2), axis=0, return_inverse=True)

    def container(rows: NDArray) -> object:
        data = traveltime.DataContainerTT()
        data.setSensorPositions(stations)
        data.resize(int(rows.sum()))
        data["s"], data["g"] = index.reshape(-1, 2)[rows].T
        data["t"], data["err"], data["valid"] = picks[rows, 6], 5e-4 + 0.02 * picks[rows, 6], np.ones(rows.sum())
        return data

    pygimli.setLogLevel(40)
    manager = traveltime.TravelTimeManager(container(picks[:, 6] > 0))
    velocity = manager.invert(secNodes=2, paraMaxCellSize=15, maxIter=10, verbose=False)
    scheme = container(picks[:, 6] == 0)
    times = manager.simulate(manager.paraDomain, scheme, slowness=1 / np.array(velocity), secNodes=2, returnArray=True)
    return np.array(times).tolist()


def comparison(collection: str, name: str, peer: bool = True) -> Iterator[Row]:
    work = f"`sfnearsurface` on `{name}`"
    paths = field_files(collection, name)
    if not paths:
        yield Row(work, PEER, None, detail="RSFINV_DATA does not hold it")
        return
    picks, left_out = split(paths[0])
    rsf.write("picks.rsf", np.c_[picks[:, :6], picks[:, 6] * ~left_out].astype(np.float32))

    def rms(times: NDArray) -> float:
        return 1e3 * float(np.sqrt(np.mean((times - picks[left_out, 6]) ** 2)))

    ours = command("sfnearsurface < picks.rsf predicted=predicted.rsf > vel.rsf 2> /dev/null", repeats=2)
    error = rms(rsf.read("predicted.rsf")[0].ravel()[left_out])
    detail = f"{len(picks):,} picks; {error:.2f} ms rms, {ours}"
    if not (peer and find_spec("pygimli")):
        yield Row(work, PEER, None, detail=f"{detail}; pyGIMLi is {'not installed' if peer else 'not run'}")
        return
    times, theirs = call(pygimli_times)
    peer_error = rms(np.array(times))
    detail += f"; {peer_error:.2f} ms rms, {theirs}"
    yield Row(work, PEER, error / peer_error, "times the error on picks left out", detail)
    yield Row(work, PEER, theirs.seconds / ours.seconds, detail="whole programs")


def rows(small: bool) -> Iterator[Row]:
    yield from comparison("picks_gimli", "koenigsee.sgt")
    if not small:
        yield from comparison("picks_schilthorn", "rst.data")


def long_rows(small: bool) -> Iterator[Row]:
    yield from comparison("picks_gimli", "example_61shots.sgt", peer=not small)
    if not small:
        yield from comparison("picks_hillslopes", "GESP19LP1.sgt")
