"""Field picks: statics judged on picks that the inversion did not see, and known statics added to them."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from Recipes import figures
from Recipes.claims import Claim
from Recipes.data import Data


def columns(picks: Data) -> tuple[NDArray, NDArray, NDArray]:
    """sx, gx and t."""
    table = picks.values.astype(float)
    return table[:, 0], table[:, table.shape[1] // 2], table[:, -1]


def left_out(count: int) -> NDArray[np.bool_]:
    return np.random.default_rng(0).random(count) < 0.2


def variants(picks: Data, *, size: float = 0.15) -> tuple[Data, Data, NDArray]:
    """The picks with a fifth of them blanked; with known statics added, of ``size`` median times; and those statics."""
    (sx, gx, time), random = columns(picks), np.random.default_rng(1)
    sides = (np.unique(x, return_inverse=True)[1] for x in (sx, gx))
    added = sum(random.normal(0, size * np.median(time), index.max() + 1)[index] for index in sides)
    blanked, delayed = (np.c_[picks.values[:, :-1], t] for t in (time * ~left_out(len(time)), time + added))
    return picks.like(blanked), picks.like(delayed), added - np.mean(added)


def scatter(picks: Data, statics: NDArray | float) -> float:
    """Cross-validation: the rms in ms of left-out picks about smooth common-offset curves through the others.

    All are less their statics. A curve is a local plane in midpoint and offset, four stations wide along the gather and
    one across it. Offsets under a fifth of the longest, where arrivals are direct, are not scored.
    """
    sx, gx, time = columns(picks)
    step, time, unseen = np.median(np.diff(np.unique(gx))), time - statics, left_out(len(time))
    place, errors = np.c_[(sx + gx) / (8 * step), (gx - sx) / step], []
    for pick in np.flatnonzero(unseen & (np.abs(gx - sx) > 0.2 * np.abs(gx - sx).max())):
        apart = place[~unseen] - place[pick]
        design, weight = np.c_[np.ones(len(apart)), apart], np.exp(-0.5 * (apart**2).sum(axis=1)) + 1e-9
        normal = design.T * weight @ design + np.diag([0, 1e-3, 1e-3])
        errors.append(time[pick] - np.linalg.solve(normal, design.T * weight @ time[~unseen])[0])
    return 1e3 * float(np.sqrt(np.mean(np.square(errors))))


def shuffled(picks: Data, statics: NDArray) -> NDArray:
    """Each pick's total static, with the shots' and the receivers' parts permuted among the stations: a control."""
    random, result = np.random.default_rng(2), np.zeros(len(statics))
    for x in columns(picks)[:2]:
        station = np.unique(x, return_inverse=True)[1]
        result += random.permutation(np.bincount(station, statics) / np.bincount(station))[station]
    return result


def curves(*files: Data, titles: list[str]) -> Figure:
    """For each set its picks and their statics: the fullest common-offset gather at about a third of the spread."""
    figure, panels = figures.page(2, 2, height=4.2)
    for panel, picks, statics in zip(panels, files[::2], files[1::2], strict=True):
        sx, gx, time = columns(picks)
        step, offset = np.median(np.diff(np.unique(gx))), np.abs(gx - sx)
        nearest = offset[np.argmin(np.abs(offset - offset.max() / 3))]
        own = np.flatnonzero(np.abs(offset - nearest) < step / 2)
        own = own[np.argsort((sx + gx)[own])]
        for name, values in (("Before", time), ("After", time - statics.values)):
            panel.plot((sx + gx)[own] / 2, 1e3 * values[own], ".-", linewidth=0.6, label=name)
        panel.set(xlabel="Midpoint (m)", ylabel="Time (ms)")
    panels[0].legend()
    figures.name_panels(panels, titles)
    return figure


def judge(*files: Data, names: list[str]) -> tuple[dict, list[Claim]]:
    """For each set: the picks, the added statics, and the statics of all, of delayed and of blanked picks (twice).

    Last come small statics that were added to the last set, and the statics that were then found.
    """
    ratios: dict[str, list[float]] = {"cog": [], "robust": []}
    scores, recovered = {}, []
    for index, name in enumerate(names):
        picks, added, plain, delayed, *found = files[6 * index : 6 * index + 6]
        scores[f"{name}-before"] = scatter(picks, 0)
        for method, statics in zip(("robust", "cog"), found, strict=True):
            scores[f"{name}-{method}"] = scatter(picks, statics.values)
            ratios[method].append(scores[f"{name}-{method}"] / scores[f"{name}-before"])
        scores[f"{name}-shuffled"] = scatter(picks, shuffled(picks, found[0].values))
        recovered.append(float(np.corrcoef(delayed.values - plain.values, added.values)[0, 1]))
        scores[f"{name}-recovered"] = recovered[-1]
    scores["small-recovered"] = float(np.corrcoef(files[-1].values - plain.values, files[-2].values)[0, 1])
    measure = "Cross-validated scatter, after over before: mean of the sets"
    return scores, [
        Claim("The method smooths field picks", measure, float(np.mean(ratios["cog"])), at_most=0.8),
        Claim("The robust fit smooths field picks", measure, float(np.mean(ratios["robust"])), at_most=0.8, ours=True),
        Claim(
            "Large statics added to field picks are recovered", "Least correlation", min(recovered), "", 0.8, ours=True
        ),
    ]
