"""Accuracy beside Madagascar's and PyLops's tools. Field data come from the folder that RSFINV_DATA names."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from benchmarks.harness import Row, command, has_madagascar
from benchmarks.statics import decompose
from Recipes import field, poland
from Recipes.analytic import marine_survey, to_offsets
from Recipes.claims import decibels
from Recipes.data import Data
from Recipes.gathers import live_traces
from rsfinv import Axis
from rsfinv import rsfio as rsf
from statics import fieldpicks


def _files(collection: str, *names: str) -> list[Path]:
    folder = Path(os.environ["RSFINV_DATA"]) if os.environ.get("RSFINV_DATA") else None
    found = [field.find(field.FILES[collection][name], folder) for name in names]
    return [path for path in found if path] if all(found) else []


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
    files = _files("land_poland2d", "ffid_231_receiver_only.npy", "Line_001.SPS", "Line_001.RPS", "Line_001.XPS")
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
            f"`sfnspcg predicted=`, Poland shot, {1 - kept / 282:.0%} withheld",
            "The best interpolator",
            lead,
            "dB better",
            detail,
            0,
        )


def withheld_picks(small: bool) -> Iterator[Row]:
    sets = {
        "picks_gimli": ["koenigsee.sgt", "example_61shots.sgt"],
        "picks_pyrefra": ["picks.dat"],
        "picks_schilthorn": ["rst.data"],
    }
    paths = [path for collection, names in sets.items() for path in _files(collection, *names)]
    if not (paths and has_madagascar("sfsc")):
        yield Row("`sfl1statics` on field picks", "`sfsc`", None, detail="it needs RSFINV_DATA and Madagascar")
        return
    for path in paths[: 1 if small else None]:
        os.environ["PICKS"] = str(path)
        command('sfreadpicks < "$PICKS" > picks.rsf 2> /dev/null')
        picks = Data(*rsf.read("picks.rsf"))
        rsf.write("blanked.rsf", fieldpicks.variants(picks)[0].values)
        command("sfl1statics < blanked.rsf > out.rsf 2> /dev/null")
        sx, gx, time = fieldpicks.columns(picks)
        seen = ~fieldpicks.left_out(len(time))
        terms = decompose(sx[seen], gx[seen], time[seen], float(np.median(np.diff(np.unique(gx)))))[1]
        theirs = sum(np.interp(x, np.unique(x[seen]), term) for x, term in zip((sx, gx), terms, strict=True))
        before, ours, peer = (fieldpicks.scatter(picks, each) for each in (0, rsf.read("out.rsf")[0], theirs))
        detail = f"{before:.3g} ms before; ours {ours:.3g}, `sfsc` {peer:.3g}"
        yield Row(
            f"`sfl1statics`, {path.name}: scatter of withheld picks", "`sfsc`", ours / peer, "times as much", detail
        )


def _srme(data: NDArray, small: bool) -> Iterator[NDArray]:
    """The multiples by sfmultiple, matched by sflpf over a range of smoothing radii."""
    command("sffft1 < data.rsf opt=n 2> /dev/null | sftransp plane=12 | sftransp plane=23 > spectra.rsf")
    back = "sftransp plane=23 | sftransp plane=12 | sffft1 inv=y opt=n 2> /dev/null"
    command(f"sfmultiple < spectra.rsf stack=y | {back} > model.rsf")
    model = rsf.read("model.rsf")[0][..., : data.shape[-1]]
    rsf.write("shifts.rsf", [np.roll(model, lag, axis=-1) / model.std() for lag in range(-5, 6)])
    rsf.write("wanted.rsf", data / data.std())
    for rect in (20,) if small else (10, 30, 90):
        words = f"rect1={rect} rect2={rect // 3} rect3={rect // 3} niter={3 if small else 40} verb=n"
        command(f"sflpf < shifts.rsf match=wanted.rsf pred=matched.rsf {words} > filters.rsf")
        yield rsf.read("matched.rsf")[0].reshape(data.shape) * data.std()


def subtraction(small: bool) -> Iterator[Row]:
    if not has_madagascar("sfmultiple"):
        yield Row("`sfrepsi`", "SRME with adaptive subtraction", None, detail="no Madagascar here")
        return
    time, stations, offsets = Axis(60 if small else 128, 0, 0.008), 16 if small else 56, 8 if small else 28
    cases = {
        "10 dB of noise": ([(150, 0.02, 0.4), (420, -0.04, 0.2)], 10**-0.5),
        "overlapping events in 90 m of water": ([(90, 0.01, 0.4), (190, -0.03, 0.2), (290, 0.03, 0.2)], 0),
    }
    for name, (reflectors, level) in cases.items():
        total, primaries = (
            to_offsets(cube, np.arange(offsets)) for cube in marine_survey(time, [stations], 20, reflectors, 16)
        )
        noise = ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=total.shape), 0.7)
        data = total + noise * total.any(axis=-1, keepdims=True) * level * total[total != 0].std() / noise.std()
        axes = [Axis(offsets, 0, 20), Axis(len(data), 0, 20)]
        rsf.write("data.rsf", np.pad(data, ((0, 0), (0, 0), (0, time.n))), [Axis(2 * time.n, 0, time.d), *axes])
        rsf.write("line.rsf", data, [time, *axes])
        command("sfrepsi < line.rsf geometry=offset multiples=ours.rsf > out.rsf")
        multiples = total - primaries
        louder = ndimage.uniform_filter1d(multiples**2 - primaries**2, 7) > 0

        def errors(
            removed: NDArray, multiples: NDArray = multiples, primaries: NDArray = primaries, louder: NDArray = louder
        ) -> NDArray:
            """The error where multiples are the louder, over them, and elsewhere, over the primaries; in percent."""
            parts = ((multiples, louder), (primaries, ~louder))
            return np.array(
                [100 * np.linalg.norm((removed - multiples)[own]) / np.linalg.norm(each[own]) for each, own in parts]
            )

        ours, peer = errors(rsf.read("ours.rsf")[0]), np.min([errors(each) for each in _srme(data, small)], axis=0)
        for what, mine, theirs in zip(("multiples left", "harm to primaries"), ours, peer, strict=True):
            yield Row(
                f"`sfrepsi`, {name}: {what}",
                "`sfmultiple` and `sflpf`",
                theirs / mine,
                "times less",
                f"{mine:.2g}% against {theirs:.2g}%",
                1,
            )


def rows(small: bool) -> Iterator[Row]:
    for comparison in (interpolation, withheld_picks, subtraction):
        yield from comparison(small)
