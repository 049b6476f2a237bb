"""The starting model: one velocity profile for the whole survey, and the weathering's thickness from delay times."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.optimize import least_squares
from scipy.sparse.linalg import lsqr

from rsfinv.errors import InputError
from rsfinv.grids import groups
from rsfinv.nearsurface.eikonal import graded_distances, traveltimes
from rsfinv.nearsurface.grid import Grid
from rsfinv.nearsurface.layers import LAYERS, WEATHERING, Layers, bedrock_fractions
from rsfinv.nearsurface.rays import Pairs
from rsfinv.nearsurface.survey import Observations
from rsfinv.solvers.robust import deviation, huber

log = logging.getLogger(__name__)

_DEPTH = 0.35  # of the model below the refractor, over the longest offset: deeper than rays turn
_LEAST_TURNING = 1.05  # offset over time must grow by this factor, or the picks are all direct arrivals


@dataclass(frozen=True)
class Profile:
    """Velocity against depth below the ground: linear in the weathering, and rising to a limit in the bedrock."""

    surface_velocity: float
    weathering_increase: float  # the velocity at the base of the weathering, over that at the surface
    contrast: float  # the velocity below the refractor, over that above it
    thickness: float
    scale: float  # the depth below the refractor at which the bedrock has half of its increase
    bedrock_increase: float  # far below the refractor, as a share of the velocity just below it
    longest_offset: float

    @property
    def fractions(self) -> NDArray[np.float64]:
        return bedrock_fractions(min(self.thickness / (_DEPTH * self.longest_offset), 0.3))

    @property
    def depth(self) -> NDArray[np.float64]:
        """The rows that bound the layers."""
        bedrock = _DEPTH * self.longest_offset * self.fractions
        return np.r_[self.thickness * np.arange(WEATHERING) / WEATHERING, self.thickness + bedrock]

    @property
    def slowness(self) -> NDArray[np.float64]:
        middle = (self.depth[1:] + self.depth[:-1]) / 2
        weathering = 1 + (self.weathering_increase - 1) * middle[:WEATHERING] / self.thickness
        bedrock = 1 + self.bedrock_increase * (1 - 1 / (1 + (middle[WEATHERING:] - self.thickness) / self.scale))
        return 1 / (self.surface_velocity * np.r_[weathering, self.weathering_increase * self.contrast * bedrock])

    @property
    def delay(self) -> float:
        """The delay time of a station on the ground."""
        slowness = self.slowness
        return self.thickness * float(np.sqrt(slowness[:WEATHERING] ** 2 - slowness[WEATHERING] ** 2).mean())

    @property
    def crossover(self) -> float:
        """The offset beyond which the refraction arrives first."""
        return 2 * self.delay / (self.slowness[:WEATHERING].mean() - self.slowness[WEATHERING])

    def times(self, offsets: NDArray, source_depth: float) -> NDArray[np.float64]:
        """First arrivals at the ground, if it is flat."""
        rows = np.union1d(self.depth, [source_depth])
        layer = np.searchsorted(self.depth[1:-1], rows[:-1], side="right")
        distance = graded_distances(self.longest_offset / 2000, self.longest_offset / 16, self.longest_offset, 1.2)
        depth, slowness = (np.tile(values, (len(distance), 1)) for values in (rows, self.slowness[layer]))
        time = traveltimes(distance, depth, slowness, int(np.searchsorted(rows, source_depth)))
        return np.interp(offsets, distance, time[:, 0])


def starting_model(
    grid: Grid, ground: NDArray, observed: Observations, surface_velocity: float | None
) -> tuple[Layers, NDArray[np.float32]]:
    """The profile hung from the ground, and the change of its unknowns that the delay times ask for."""
    profile = fit_profile(observed.pairs, observed.times, surface_velocity)
    log.info(
        "start: %.4g of weathering at %.4g per second, over %.4g",
        *(profile.thickness, 1 / profile.slowness[:WEATHERING].mean(), 1 / profile.slowness[WEATHERING]),
    )
    if surface_velocity is None and (nearest := observed.pairs.offsets.min()) > profile.crossover:
        log.warning(
            "the nearest offset, %.4g, is beyond the direct arrivals, so the weathering's velocity of %.4g is a guess: "
            "give v0=",
            *(nearest, profile.surface_velocity),
        )
    change = np.zeros((grid.size, LAYERS + 1), np.float32)
    delays = delay_times(profile, grid, observed.pairs, observed.times)
    change[:, -1] = np.log(np.clip(delays / profile.delay, 0.4, 2.5))  # thickness is proportional to delay
    return draped(profile, grid, ground), change


def fit_profile(pairs: Pairs, times: NDArray, surface_velocity: float | None = None) -> Profile:
    """The profile that fits the median time at each offset. A median keeps the crossover sharp where it varies."""
    offsets, source_depth = pairs.offsets, float(np.median(pairs.sources[:, 2]))
    longest = float(offsets.max())
    bins = groups(np.floor(5 * np.log(offsets + longest / 1000)))
    offset = np.array([np.median(offsets[members]) for members in bins])
    path = np.hypot(offsets, pairs.sources[:, 2])
    speed = np.array([np.median(path[members] / times[members]) for members in bins])
    time, weight = np.hypot(offset, source_depth) / speed, np.minimum([len(members) / 10 for members in bins], 1) ** 0.5
    usual = weight >= np.median(weight)
    if len(bins) < 3 or speed[usual].max() < _LEAST_TURNING * speed[: np.argmax(usual) + 1].min():
        raise InputError(
            f"the offsets, {offsets.min():.4g} to {longest:.4g}, are too short or too few for rays to turn: all the "
            f"picks arrive at about {np.median(speed):.4g} per second, so they say nothing of what lies deeper"
        )

    def profile(logarithms: NDArray) -> Profile:
        velocity, increase, contrast, thickness, scale, gain = np.exp(logarithms)
        return Profile(surface_velocity or velocity, increase, contrast, thickness, scale * longest, gain, longest)

    slowest = surface_velocity or speed.min()
    lower = np.log([slowest / 5, 1, 1.02, longest / 2000, 0.005, 1e-2])
    upper = np.log([slowest * 2, 6, 12, longest / 4, 0.5, 20])
    typical = np.log([slowest, 1.05, 2.5, longest / 50, 0.1, 0.5])
    preference = np.array([0.003, 0.1, 0.005, 0, 0.001, 0.001])  # settles only what the picks leave open

    def misfit(logarithms: NDArray) -> NDArray:
        predicted = profile(logarithms).times(offset, source_depth)
        return np.r_[weight * np.log(predicted / time), preference * (logarithms - typical)]

    starts = (np.r_[typical[:3], np.log(longest * share), typical[4:]] for share in (0.005, 0.02, 0.08))
    fits = (
        least_squares(misfit, start, bounds=(lower, upper), loss="soft_l1", f_scale=0.03, ftol=1e-3, max_nfev=25)
        for start in starts
    )
    return profile(min(fits, key=lambda fit: fit.cost).x)


def draped(profile: Profile, grid: Grid, ground: NDArray) -> Layers:
    """The profile hung from the ground. The bottom follows only the relief that is broader than the model is deep."""
    depth = profile.depth[-1]
    lowpass = np.exp(-0.5 * (2 * depth * grid.wavenumbers) ** 2)
    broad = fft.idctn(fft.dctn(ground.reshape(grid.shape)) * lowpass.reshape(grid.shape)).ravel()
    bottom = broad + max(depth, (ground - broad).max() + (depth + profile.thickness) / 2)
    thickness, slowness = np.full(grid.size, profile.thickness), np.tile(profile.slowness, (grid.size, 1))
    return Layers(grid, ground, thickness, bottom, profile.fractions, slowness)


def delay_times(profile: Profile, grid: Grid, pairs: Pairs, times: NDArray) -> NDArray[np.float64]:
    """The delay time at each node, from a robust fit of t = delay(shot) + delay(receiver) + offset x slowness.

    Both fields are departures from the profile. The refractor's slowness is taken at the midpoint, and is smooth.
    """
    offsets = pairs.offsets
    refracted = (offsets > profile.crossover) & (offsets <= max(5 * profile.crossover, np.quantile(offsets, 0.25)))
    if refracted.sum() < 10:
        return np.full(grid.size, profile.delay)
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
    return profile.delay + solution[: grid.size]
