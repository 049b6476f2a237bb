"""First-break times and known statics, from physics that the inversion does not share."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra


def two_layer_times(
    x: NDArray, depth: NDArray, speeds: tuple[float, float], shots: NDArray, stations: NDArray
) -> NDArray:
    """First arrivals, (shot, station), over a refractor sampled at ``x``: Fermat's shortest path, or the direct wave.

    Rays are straight in each layer. Below the refractor they join those of its points that can see each other.
    """
    count, surface = len(x), np.r_[shots, stations]
    slope = (depth - depth[:, None]) / np.where(x > x[:, None], x - x[:, None], np.nan)
    ahead = np.nan_to_num(slope, nan=-np.inf)
    below = np.where(
        slope >= np.maximum.accumulate(ahead, axis=1) - 1e-12, np.hypot(x - x[:, None], depth - depth[:, None]), 0
    )
    along = dijkstra(sparse.csr_matrix(below / speeds[1]), directed=False).astype(np.float32)
    reach = int(2 * depth.max() / (x[1] - x[0]))
    near = (np.searchsorted(x, surface[:, None]) + np.arange(-reach, reach + 1)).clip(0, count - 1)
    legs = (np.hypot(x[near] - surface[:, None], depth[near]) / speeds[0]).astype(np.float32)
    first = len(shots)
    arrival = [(legs[shot, :, None] + along[near[shot]]).min(axis=0) for shot in range(first)]
    refracted = np.array([(times[near[first:]] + legs[first:]).min(axis=1) for times in arrival])
    return np.minimum(refracted, np.abs(stations - shots[:, None]) / speeds[0])


def head_wave_times(sources: NDArray, receivers: NDArray, scale: float = 1.0) -> NDArray[np.float64]:
    """First arrivals between rows of (x, y) by delay times, over a refractor whose depth and velocity vary in both.

    Its wavelengths are 1.7 to 5 km and its depth is near 100 m, all times ``scale``.
    """
    sources, receivers = sources[:, :2] / scale, receivers[:, :2] / scale

    def slowness(points: NDArray) -> NDArray:
        return 1 / (3500 + 300 * np.sin(points[:, 0] / 800 + 1) * np.cos(points[:, 1] / 700))

    def delay(points: NDArray) -> NDArray:
        depth = (
            100
            + 25 * np.sin(points[:, 0] / 430 + points[:, 1] / 900)
            + 12 * np.cos(points[:, 0] / 330 - points[:, 1] / 470)
        )
        return depth * np.sqrt(1500.0**-2 - slowness(points) ** 2)

    nodes, weights = np.polynomial.legendre.leggauss(3)
    path = sum(
        w / 2 * slowness(sources + (u + 1) / 2 * (receivers - sources)) for u, w in zip(nodes, weights, strict=True)
    )
    offset = np.hypot(*(receivers - sources).T)
    return scale * np.minimum(delay(sources) + delay(receivers) + offset * path, offset / 1500)


def random_statics(random: np.random.Generator, count: int) -> NDArray[np.float64]:
    """As Duan and Zhang's: within 5 ms, but for one station in twenty, which has 10 to 25 ms."""
    large = random.choice([-1, 1], count) * random.uniform(0.010, 0.025, count)
    statics = np.where(random.random(count) < 0.05, large, random.uniform(-0.005, 0.005, count))
    return statics - statics.mean()


def rolling_line(shots: int, channels: int, step: float = 20.0) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """A split spread: the (x, y) of shots and of receivers, and each pick's shot and receiver."""
    half = channels // 2
    stations = np.c_[step * np.arange(shots + 2 * half), np.zeros(shots + 2 * half)]
    receiver = np.arange(shots)[:, None] + half + np.r_[-half:0, 1 : half + 1]
    return stations[half:-half], stations, np.repeat(np.arange(shots), 2 * half), receiver.ravel()


def rolling_patch(side: int, lines: int = 10, channels: int = 100) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """As ``rolling_line``, for side x side shots among receiver lines 200 m apart, with stations 50 m apart."""
    row, column = np.divmod(np.arange(side**2), side)
    shots = np.c_[25 * channels + 200 * column + 25, 100 * lines + 50 * row - 75].astype(float)
    count = 4 * side + channels
    stations = np.stack(np.meshgrid(50.0 * np.arange(count), 200.0 * np.arange(side // 4 + lines)), axis=-1)
    patch = (np.arange(lines)[:, None] * count + np.arange(channels)).ravel()
    receiver = (row // 4 * count + 4 * column)[:, None] + patch
    return shots, stations.reshape(-1, 2), np.repeat(np.arange(side**2), len(patch)), receiver.ravel()
