"""The starting model: the profile hung from the ground, with its lateral changes from delay times."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.sparse.linalg import lsqr

from rsfinv.nearsurface.grid import Grid
from rsfinv.nearsurface.layers import WEATHERING, Layers
from rsfinv.nearsurface.profile import Profile
from rsfinv.nearsurface.rays import Pairs
from rsfinv.solvers.robust import deviation, huber


def draped(profile: Profile, grid: Grid, ground: NDArray) -> Layers:
    """The profile hung from the ground. The bottom follows only the relief that is broader than the model is deep."""
    depth = profile.depth[-1]
    lowpass = np.exp(-0.5 * (2 * depth * grid.wavenumbers) ** 2)
    broad = fft.idctn(fft.dctn(ground.reshape(grid.shape)) * lowpass.reshape(grid.shape)).ravel()
    bottom = broad + max(depth, (ground - broad).max() + (depth + profile.thickness) / 2)
    thickness, slowness = np.full(grid.size, profile.thickness), np.tile(profile.slowness, (grid.size, 1))
    return Layers(grid, ground, thickness, bottom, profile.fractions, slowness)


def delay_times(profile: Profile, grid: Grid, pairs: Pairs, times: NDArray) -> NDArray[np.float64]:
    """Refraction statics: a robust fit of t = delay(shot) + delay(receiver) + offset x the refractor's slowness.

    The result (nodes, 3) is the change from the profile in the logarithms of the weathering's slowness, which is none,
    of the bedrock's, and of the thickness. The refractor's slowness is taken at the midpoint, and is smooth.
    """
    offsets = pairs.offsets
    refracted = (offsets > profile.crossover) & (offsets <= max(5 * profile.crossover, np.quantile(offsets, 0.25)))
    if refracted.sum() < 10:
        return np.zeros((grid.size, 3))
    pairs, offsets = pairs[refracted], offsets[refracted]
    sources, span = pairs.sources, np.median(offsets)
    departure = times[refracted] - profile.times(offsets, float(np.median(sources[:, 2])))
    in_weathering = sparse.diags_array(1.0 * (sources[:, 2] < profile.thickness))
    coarse = Grid.covering(grid.nodes, grid.nodes, grid.areal, span)
    delays = in_weathering @ grid.interpolation(sources) + grid.interpolation(pairs.receivers)
    refractor = sparse.diags_array(offsets / span) @ coarse.interpolation((sources[:, :2] + pairs.receivers) / 2)
    design = sparse.hstack([delays, refractor], format="csr")
    roughness = sparse.block_diag([2 * grid.differences(), coarse.differences()])
    solution, residual = np.zeros(design.shape[1]), departure
    for _ in range(3):
        weight = np.sqrt(huber(residual / max(deviation(residual), 1e-3 * profile.delay)))
        system = sparse.vstack([sparse.diags_array(weight) @ design, roughness], format="csr")
        solution = lsqr(system, np.r_[weight * departure, np.zeros(roughness.shape[0])], iter_lim=40, x0=solution)[0]
        residual = departure - design @ solution
    thickness = 1 + solution[: grid.size] / profile.delay  # it is proportional to the delay time
    bedrock = 1 + coarse.interpolation(grid.nodes) @ solution[grid.size :] / (span * profile.slowness[WEATHERING])
    return np.log(np.c_[np.ones(grid.size), bedrock.clip(0.7, 1.4), thickness.clip(0.4, 2.5)])
