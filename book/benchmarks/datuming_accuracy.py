"""sfnspcg beside Madagascar's and PyLops's interpolators on a field shot, and on an areal gather."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from benchmarks.harness import Row, command, field_files, has_madagascar
from Recipes import poland
from Recipes.claims import decibels
from Recipes.data import Data
from Recipes.gathers import live_traces
from Recipes.modelling import ricker, shot_gathers
from rsfinv import Axis
from rsfinv import rsfio as rsf


def _interpolators(gather: Data, live: NDArray, small: bool) -> dict[str, list[NDArray]]:
    """Each peer's results over a range of its settings."""
    import pylops

    time, line = gather.axes
    data, peers = np.ascontiguousarray(gather.values[live], float), {}
    settings = {"nffts": (512, fft.next_fast_len(time.n)), "sampling": (line.d, time.d), "niter": 5 if small else 60}
    peers["PyLops f-k"] = [
        pylops.waveeqprocessing.SeismicInterpolation(
            data, line.n, np.flatnonzero(live), kind="fk", eps=eps, alpha=1.0, **settings
        )[0]
        for eps in (0.5, 1, 2)
    ]
    rsf.write("mask.rsf", live[:, None] * np.ones(time.n), gather.axes)
    steps = 3 if small else 40
    lines = {
        "`sffourmis2`": [f"sffourmis2 mask=mask.rsf oper=shaping niter={steps} perc={perc}" for perc in (60, 85, 95)],
        "`sfplanemis2`": [
            f"(sfdip < data.rsf mask=mask.rsf rect1=20 rect2={rect} order=2 liter={steps // 2} > dip.rsf && "
            f"sfplanemis2 < data.rsf dip=dip.rsf mask=mask.rsf order=2 niter={niter})"
            for rect, niter in ((10, 3), (20, steps))
        ],
    }
    for name, variants in lines.items() if has_madagascar("sffourmis2") else ():
        peers[name] = []
        for words in variants:
            command(f"{words} < data.rsf > peer.rsf 2> /dev/null")
            peers[name].append(rsf.read("peer.rsf")[0])
    return peers


def interpolation(small: bool) -> Iterator[Row]:
    files = field_files("land_poland2d", "ffid_231_receiver_only.npy", "Line_001.SPS", "Line_001.RPS", "Line_001.XPS")
    if not files:
        yield Row("`sfnspcg` on the Poland shot", "Interpolators", None, detail="RSFINV_DATA does not hold it")
        return
    gather, head, velocity = poland.first_shot(*files, seconds=0.4 if small else 3)
    rsf.write("head.rsf", head)
    rsf.write("vel.rsf", velocity.values, velocity.axes)
    for kept in (54,) if small else (197, 54):
        live = live_traces(282, kept)
        rsf.write("data.rsf", gather.values * live[:, None], gather.axes)
        command("sfnspcg < data.rsf head=head.rsf vel=vel.rsf datum=-40 predicted=ours.rsf > out.rsf 2> /dev/null")
        results = {"Ours": [rsf.read("ours.rsf")[0]], **_interpolators(gather, live, small)}
        scores = {
            name: max(decibels(each[~live], gather.values[~live]) for each in found) for name, found in results.items()
        }
        detail = ", ".join(f"{name} {value:.2f} dB" for name, value in scores.items())
        lead = scores.pop("Ours") - max(scores.values())
        yield Row(
            f"`sfnspcg predicted=`, Poland shot, {1 - kept / 282:.0%} of the traces left out",
            "The best interpolator",
            lead,
            "dB better",
            detail,
        )


def areal_gather(side: int, samples: int) -> Row:
    """Three buried sources under a velocity that varies by 30%, by finite differences on a 20 m grid."""
    time, grid = Axis(samples, 0, 0.004), Axis(side, 0, 10)
    coarse = Axis(side // 2 + 1, 0, 20)
    y, x, _ = np.meshgrid(coarse.values, coarse.values, np.arange(17), indexing="ij")
    velocity = Data(2700 + 400 * np.sin(x / 250 + 1) * np.cos(y / 330), [Axis(17, 0, 20), coarse, coarse])
    nodes = np.stack(np.meshgrid(grid.values, grid.values), axis=-1).reshape(-1, 2)
    receivers = np.c_[np.repeat([0, 100], len(nodes)), np.tile(nodes, (2, 1))]
    sources = np.c_[[300, 280, 310], grid.last * np.array([[0.3, 0.4], [0.7, 0.35], [0.5, 0.7]])][None]
    early = Axis(min(samples, 150), 0, 0.004)
    record = shot_gathers(velocity, sources, receivers, early, ricker(20, time.d)).reshape(2, side, side, -1)
    # The arrivals come again, weaker, to fill the record.
    surface, truth = np.concatenate([record * (-0.8) ** n for n in range(samples // early.n + 1)], axis=-1)[
        ..., :samples
    ]
    rsf.write("vel.rsf", velocity.values, velocity.axes)
    scores, inner = [], np.s_[side // 8 : -side // 8, side // 8 : -side // 8, : -samples // 10]
    for share in (1, 0.5):
        rsf.write("data.rsf", surface * (np.random.default_rng(0).random((side, side, 1)) < share), [time, grid, grid])
        cost = command("sfnspcg < data.rsf vel=vel.rsf datum=100 fmax=60 > out.rsf")
        scores.append(decibels(rsf.read("out.rsf")[0][inner], truth[inner]))
    detail = f"{cost}; {scores[1]:.1f} dB against {scores[0]:.1f} dB"
    return Row(
        f"`sfnspcg`, {side} x {side} x {samples}, half dead",
        "None dead",
        scores[0] - scores[1],
        "dB lost",
        detail,
    )


def long_rows(small: bool) -> Iterator[Row]:
    yield from interpolation(small)
    yield areal_gather(*((16, 50) if small else (64, 300)))
