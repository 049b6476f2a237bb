"""Robust estimation of primaries by sparse inversion (REPSI), inside Lin and Herrmann's multilevel continuation.

    minimise |g|_1 over g and q, subject to |p - M(g, q)|_2 <= sigma        (equation 1)

p is the data, g the impulse response without the free surface, q the wavelet, and M is ``operators.SurfaceFeedback``.
"""

import logging
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rsfinv import progress
from rsfinv.multiples import feedback, levels
from rsfinv.multiples.decimation import decimated, interpolated
from rsfinv.multiples.operators import SurfaceFeedback
from rsfinv.multiples.prepare import Prepared
from rsfinv.multiples.problem import Solution
from rsfinv.multiples.results import Level
from rsfinv.multiples.wavelet import Estimate, first_wavelet, refit_wavelet, update_green
from rsfinv.resume import Checkpoint

log = logging.getLogger(__name__)

STEPS = 70
_MODEL_ERROR = 0.05  # the published sigma for data with no noise
_NEAR = 1.02  # Newton's rule nears sigma from above: this close is there
_ROUNDS = (10, 5)  # the most steps before the ball is widened and the wavelet refitted: without levels, and with
_FIRST_ROUND = 2  # steps that give an interpolated g the top of the band, after which the wavelet is refitted at once
_WARM_SHARES = (0.3, 0.2)  # of the steps, for a level between two others and for the finest
_ALIASED = 0.15  # a coarse level's misfit: to fit more would be to fit its aliasing
_STALLED = 2.0  # a misfit this many times sigma


def multilevel_repsi(
    prepared: Prepared, steps: int | None, sigma: float | None, checkpoint: Checkpoint | None
) -> Solution:
    """Algorithm 1 of Lin and Herrmann. With the one decimation factor 1, it is plain REPSI.

    The paper carries g from level to level, and leaves q open. A coarse level cannot find q: it lacks most of the band,
    and its aliased multiples pull the scale of q away. So with levels q is estimated first, from a few shots in the
    whole band, and is held until the finest level.
    """
    steps, sigma = steps or STEPS, float(np.hypot(_MODEL_ERROR, prepared.sigma)) if sigma is None else sigma
    factors, started = prepared.decimations, time.perf_counter()  # 2^S, ..., 2, 1
    saved = checkpoint.load() if checkpoint else None
    done, estimate = levels.from_state(saved), Estimate.from_state(saved) if saved else None
    q = saved["first_wavelet"] if saved else feedback.quick_wavelet(prepared) if len(factors) > 1 else None
    g: NDArray | None = None  # g_S = 0

    for index, factor in list(enumerate(factors))[len(done) :]:  # s = S, ..., 0
        model = SurfaceFeedback(decimated(prepared, factor))  # p_s: decimated by 2^s, and low-pass filtered
        q = first_wavelet(model) if q is None else q
        estimate = estimate or Estimate.starting(model, g, q / factor ** len(model.problem.grid.shape))
        limit = max(round(steps * _WARM_SHARES[factor == 1]), 1) if index else steps
        for estimate in repsi(model, estimate, sigma, limit, factor == 1, len(factors) > 1):  # noqa: B020
            if checkpoint:
                checkpoint.save({"levels": levels.as_table(done), "first_wavelet": q, **vars(estimate)})
        level = Level(factor, model.problem.band.fmax, estimate.steps, estimate.misfit, time.perf_counter() - started)
        done.append(levels.report(level, "took all its steps (niter)" if level.steps >= limit else "converged"))
        if factor > 1:
            g = interpolated(estimate.green, prepared, factor, factors[index + 1])  # g_(s-1), from g_s
            estimate, started = None, time.perf_counter()

    assert estimate is not None
    stalled = estimate.misfit > _STALLED * max(sigma, _MODEL_ERROR) and steps >= STEPS
    doubt = f"the misfit stalled at {estimate.misfit:.0%}" if stalled else ""
    return Solution(model.multiples(estimate.green), estimate.wavelet, estimate.green, done, doubt)


def repsi(
    model: SurfaceFeedback, estimate: Estimate, sigma: float, steps: int, finest: bool, with_levels: bool
) -> Iterator[Estimate]:
    """Equation 1 on one grid, by turns over g and q. Yield the estimate after each turn."""
    enough = _NEAR * (sigma if finest else max(sigma, _ALIASED))
    for _ in progress.track(range(estimate.steps, steps), "REPSI"):
        if estimate.misfit <= enough or estimate.steps >= steps:
            return
        before = estimate.misfit
        most = _FIRST_ROUND if with_levels and finest and not estimate.steps else _ROUNDS[with_levels]
        estimate = update_green(model, estimate, sigma, min(steps - estimate.steps, most))  # equation 1 over g
        if finest:
            estimate = refit_wavelet(model, estimate)  # equation 1 over q
        log.info("step %d: misfit %.4f", estimate.steps, estimate.misfit)
        yield estimate
        if estimate.misfit >= before:
            return
