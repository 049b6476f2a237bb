"""Subtract no more of the predicted multiples than the data support, and adapt them where the line lacks aperture."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from rsfinv.grids import interpolate, ramp

_CELL = (2, 6, 3.0)  # shots, offsets and dominant periods; a window is about four cells each way
_SMOOTHING = 1.5  # cells
_SUPPORTED = 0.55  # a least-squares scale from which the prediction is subtracted whole: scaling it would eat primaries
_LAGS = 2  # samples to each side, of a local matching filter
_DAMPING = 0.02
_SIGNIFICANT = 0.2  # a filter that removes a smaller share of what is left may only be fitting primaries


def supported(data: NDArray, multiples: NDArray, period: float) -> NDArray[np.float32]:
    """The multiples (shot, offset, t), scaled down in windows where they do not fit. ``period`` is in samples.

    Where the scale that fits them best is under 1/2, subtracting them whole would add energy.
    """
    weighted = multiples * _weights(data - multiples, period)
    cross, energy = (_window_sums(weighted * each, period) for each in (data, multiples))
    return multiples * _on_samples(np.clip(cross / (_SUPPORTED * energy + 1e-30), 0, 1), data.shape, period)


def matched(data: NDArray, multiples: NDArray, period: float) -> NDArray[np.float32]:
    """The multiples after a short matching filter in each window, for predictions whose times are a little wrong.

    This eats some primaries, and so loses to a prediction that has its whole aperture.
    """
    padded = np.pad(multiples, ((0, 0), (0, 0), (_LAGS, _LAGS)))
    shifted = [padded[..., lag : lag + data.shape[-1]] for lag in range(2 * _LAGS + 1)]
    columns, weights = [*shifted, data - multiples], _weights(data, period)
    sums = np.zeros((*_window_sums(weights, period).shape, len(columns), len(columns)))
    for i, j in zip(*np.triu_indices(len(columns)), strict=True):
        sums[..., i, j] = sums[..., j, i] = _window_sums(weights * columns[i] * columns[j], period)
    damping = (_DAMPING * sums[..., _LAGS, _LAGS, None, None] + 1e-30) * np.eye(len(shifted))
    change = np.linalg.solve(sums[..., :-1, :-1] + damping, sums[..., :-1, -1:])[..., 0]
    explained = (change * sums[..., :-1, -1]).sum(axis=-1) / (sums[..., -1, -1] + 1e-30)
    change *= ramp(explained / _SIGNIFICANT)[..., None]
    return multiples + sum(_on_samples(change[..., i], data.shape, period) * each for i, each in enumerate(shifted))


def _weights(traces: NDArray, period: float) -> NDArray:
    """The inverse of the envelope, so that a strong primary has little say."""
    power = np.maximum(ndimage.uniform_filter1d(traces**2, 2 * round(period) + 1), 0)
    return (power + 0.1 * power.mean(axis=(0, 1)) + 1e-4 * power.mean() + 1e-30) ** -0.5


def _cell(period: float) -> tuple[int, int, int]:
    return _CELL[0], _CELL[1], max(round(_CELL[2] * period), 1)


def _window_sums(values: NDArray, period: float) -> NDArray:
    for axis, step in reversed(list(enumerate(_cell(period)))):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], step), axis=axis)
    return ndimage.gaussian_filter(values, _SMOOTHING)


def _on_samples(cells: NDArray, shape: tuple[int, ...], period: float) -> NDArray[np.float32]:
    for axis, (count, step) in enumerate(zip(shape, _cell(period), strict=True)):
        cells = interpolate(cells, (np.arange(count) + 0.5) / step - 0.5, axis).astype(np.float32)
    return cells
