"""reg=dip: the wavefield that fits the traces with the fewest local plane waves.

With a prior covariance C and weights W the estimate is m = C U^H W y, where (W U C U^H W + eps^2) y = W d. Each round
solves that in a small subspace, and learns C again from m. In a subspace every eps costs the same, so the early
rounds withhold some traces, and take the eps that predicts them best.
"""

import logging
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from rsfinv import progress
from rsfinv.datuming.dips import DipPrior
from rsfinv.datuming.operator import Propagator
from rsfinv.datuming.options import Options
from rsfinv.grids import end_fade
from rsfinv.solvers.subspace import Subspace
from rsfinv.solvers.sweep import mapped, row_products
from rsfinv.waves.phaseshift import Field

log = logging.getLogger(__name__)

ITERATIONS = 48
_ROUND = 6  # iterations
_DAMPINGS = np.geomspace(0.04, 20, 80)
_WITHHELD = 7  # one trace in so many
_WILD = 3  # a trace this many times its neighbours' size, or their misfit, loses weight
_PERIODS = 6  # dominant periods over which the data's size is averaged


def spectrum_limits(traces: NDArray, step: float) -> tuple[float, float, float]:
    """The mean frequency, and those below which lie 95% of the energy, and all but 0.001%."""
    some = traces[:: len(traces) // 500 + 1]
    power = np.mean(np.abs(np.fft.rfft(some * end_fade(some.shape[1], 0.1), 2 * some.shape[1])) ** 2, axis=0)
    frequencies = np.fft.rfftfreq(2 * some.shape[1], step)
    most, top = frequencies[np.searchsorted(np.cumsum(power) / power.sum(), [0.95, 1 - 1e-5])]
    return max(power @ frequencies / power.sum(), frequencies[1]), most, max(top, frequencies[1])


def _withheld(nodes: NDArray) -> NDArray[np.bool_]:
    """Traces spread evenly, whatever their order, and alike in a mirror."""
    rank = np.argsort(np.lexsort(np.round(nodes, 4).T[::-1]))
    return (np.abs(2 * rank + 1 - len(nodes)) // 2 % _WITHHELD == _WITHHELD // 2) & (len(nodes) >= 2 * _WITHHELD)


def _trust(traces: NDArray, neighbours: NDArray) -> NDArray[np.float32]:
    size = np.sqrt(row_products(traces, traces)) + np.float32(1e-20)
    return np.minimum(_WILD * np.nanmedian(np.r_[size, np.nan][neighbours], axis=1) / size, 1).astype(np.float32) ** 2


def _neighbours(nodes: NDArray) -> NDArray[np.intp]:
    """Each trace and its six nearest, less any that tie with the next; the number of traces stands for none."""
    distance, index = KDTree(nodes).query(nodes, 10)
    return np.where((distance < distance[:, 7:8] * (1 - 1e-6)) | (np.arange(10) == 0), index, len(nodes))


def _local_power(traces: NDArray, width: int) -> NDArray:
    power = traces * traces
    for _ in range(3):
        power = np.abs(ndimage.uniform_filter1d(power, width))
    return power


def solve_sparse(
    propagator: Propagator, traces: NDArray, weights: NDArray, dominant: float, options: Options
) -> tuple[Field, int]:
    """One gather's spectra on the padded grid, and the iterations taken."""
    live = np.flatnonzero(weights)
    nodes, data = propagator.path.nodes[live], propagator.traces(propagator.spectra(traces[live]))
    prior, neighbours = DipPrior(propagator, dominant), _neighbours(nodes)
    # The prior's variance goes as amplitude. So must the noise's, or weak, late arrivals would be damped away.
    width = min(round(_PERIODS / (dominant * propagator.time.d)), data.shape[1]) * 2 + 1
    power = mapped(lambda traces: _local_power(traces, width), data)
    trust = _trust(data, neighbours)
    power *= trust[:, None] ** 2
    loudness = np.float32(np.sum(power * power, dtype=np.float64) / max(power.sum(dtype=np.float64), 1e-300) or 1)
    balance = (power / loudness + np.float32(1e-6)) ** np.float32(-0.25) * weights[live, None]

    def back_project(values: NDArray, gain: NDArray | None = None) -> Field:
        return propagator.adjoint(propagator.spectra(values, gain), live)

    def covariance(scale: NDArray, vector: NDArray) -> NDArray:
        """W U C U^H W."""
        return propagator.traces(propagator.forward(prior(back_project(vector, scale)), live), scale)

    total = options.iterations or ITERATIONS
    rounds = -(-total // _ROUND)
    damping = 0.1 if options.damping is None else options.damping
    withheld = _withheld(nodes) & (options.damping is None)
    model, dual = back_project(data * (trust * weights[live] * ~withheld)[:, None]), data
    subspace = Subspace(data.shape, _ROUND)
    for done in progress.track(range(rounds), "rounds"):
        withheld &= done < rounds - 3
        prior.learn(model)
        scale = balance * trust[:, None]
        subspace.start(scale * data, ~withheld)
        vector, solution = dual / scale, np.zeros_like(data)
        for step in range(min(_ROUND, total - done * _ROUND)):
            if not subspace.grow(vector, partial(covariance, scale)):
                break
            if withheld.any() and step >= 2:
                damping = subspace.best_damping(_DAMPINGS)
            solution, vector = subspace.solve(damping)
        dual, misfit = scale * solution, (vector + np.float32(damping**2) * solution) / scale
        model = prior(back_project(dual))
        trust = np.where(withheld, trust, _trust(misfit * balance, neighbours))
    log.info(
        "reg=dip to %.3g Hz: took all %d iterations (niter); eps=%.2g, misfit %.3f, %d noisy traces down-weighted",
        *(propagator.frequencies[-1], total, damping, np.linalg.norm(misfit) / np.linalg.norm(data), np.sum(trust < 1)),
    )
    return model, total
