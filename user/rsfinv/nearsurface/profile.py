"""One velocity profile for the whole survey, fitted to time against offset."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult, least_squares

from rsfinv.errors import InputError
from rsfinv.grids import groups
from rsfinv.nearsurface.eikonal import graded_distances, traveltimes
from rsfinv.nearsurface.layers import WEATHERING, bedrock_fractions
from rsfinv.nearsurface.rays import Pairs

_DEPTH = 0.35  # of the model below the refractor, over the longest offset: deeper than rays turn
_LEAST_TURNING = 1.05  # offset over time must grow by this factor, or the picks are all direct arrivals
_DIRECT = 4  # offsets of direct arrivals that tell a lag in the picks from a thin, slow soil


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


def fit_profile(
    pairs: Pairs, times: NDArray, surface_velocity: float | None = None, lag: float | None = None
) -> tuple[Profile, float]:
    """The profile that fits the median time at each offset, and the time by which all the picks are late.

    Unless it is given, that lag is zero but where the direct arrivals lie on a line that clearly misses the origin.
    """
    source_depth, longest = float(np.median(pairs.sources[:, 2])), float(pairs.offsets.max())
    offset, time, weight = _median_curve(pairs, times, source_depth)
    slowest = surface_velocity or (np.hypot(offset, source_depth) / time).min()
    lower, typical, upper = np.log(
        [  # the fields of Profile, in order, and then exp(lag / the earliest time)
            [slowest / 5, 1, 1.02, longest / 2000, longest / 200, 0.01, np.exp(-1)],
            [slowest, 1.05, 2.5, longest / 50, longest / 10, 0.5, 1],
            [slowest * 5, 6, 12, longest / 4, longest / 2, 20, np.exp(0.9)],
        ]
    )
    preference = np.array([0.003, 0.1, 0.005, 0, 0.001, 0.001, 0.03])  # settles only what the picks leave open

    def unpack(unknowns: NDArray) -> tuple[Profile, float]:
        velocity, increase, contrast, thickness, scale, gain = np.exp(unknowns[:6])
        profile = Profile(surface_velocity or velocity, increase, contrast, thickness, scale, gain, longest)
        return profile, float(unknowns[6] * time.min()) if len(unknowns) > 6 else lag or 0.0

    def misfit(unknowns: NDArray) -> NDArray:
        (profile, late), n = unpack(unknowns), len(unknowns)
        ratio = np.maximum((profile.times(offset, source_depth) + late) / time, 0.01)
        return np.r_[weight * np.log(ratio), preference[:n] * (unknowns - typical[:n])]

    def fit(start: NDArray) -> OptimizeResult:
        bounds = lower[: len(start)], upper[: len(start)]
        return least_squares(misfit, start, bounds=bounds, loss="soft_l1", f_scale=0.03, ftol=1e-3, max_nfev=25)

    def best_fit(count: int, *thicknesses: float) -> OptimizeResult:
        starts = (np.r_[typical[:3], np.log(longest * share), typical[4:count]] for share in thicknesses)
        return min(map(fit, starts), key=lambda each: each.cost)

    best = best_fit(6, 0.005, 0.02, 0.08)
    if lag is None:
        late = best_fit(7, 0.015, 0.06)
        if late.cost < best.cost / 3 and np.sum(offset < unpack(late.x)[0].crossover) >= _DIRECT:
            best = late
    return unpack(best.x)


def _median_curve(pairs: Pairs, times: NDArray, source_depth: float) -> tuple[NDArray, NDArray, NDArray]:
    """Offsets, median times and weights, in bins that widen with offset. A median keeps the crossover sharp."""
    offsets = pairs.offsets
    bins = groups(np.floor(5 * np.log(offsets + offsets.max() / 1000)))
    path = np.hypot(offsets, pairs.sources[:, 2])
    offset = np.array([np.median(offsets[members]) for members in bins])
    speed = np.array([np.median(path[members] / times[members]) for members in bins])
    weight = np.sqrt(np.minimum([len(members) / 10 for members in bins], 1))
    usual = weight >= np.median(weight)
    if len(bins) < 3 or speed[usual].max() < _LEAST_TURNING * speed[: np.argmax(usual) + 1].min():
        raise InputError(
            f"the offsets, {offsets.min():.4g} to {offsets.max():.4g}, are too short or too few for rays to turn: all "
            f"the picks arrive at about {np.median(speed):.4g} per second, so they say nothing of what lies deeper"
        )
    return offset, np.hypot(offset, source_depth) / speed, weight
