"""The quality-control page of sfrepsi, sfmultilevel and sfmpirepsi."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import fft

from rsfinv.axis import Axis
from rsfinv.geometry.table import TraceTable

_MOST_TRACES = 1000  # of the near-offset section
_LOW_CUT = 6.0  # Hz: swell noise would hide the autocorrelations
_NAMES = ("input", "primaries", "multiples")


def shot_and_near_traces(table: TraceTable, gathers: Sequence[NDArray]) -> tuple[NDArray, NDArray]:
    """The numbers of the middle gather's traces, by offset, and of each gather's nearest trace, along the line."""
    places = table.line().along(table.sources[[each[0] for each in gathers]])
    ordered = [gathers[number] for number in np.argsort(places, kind="stable")]
    shot = ordered[len(ordered) // 2]
    near = [each[np.argmin(table.offsets[each])] for each in ordered[:: len(ordered) // _MOST_TRACES + 1]]
    side = np.sign(table.line().along(table.receivers[shot]) - table.line().along(table.sources[shot]))
    return shot[np.argsort(table.offsets[shot] * side * (np.sign(side.sum()) or 1))], np.array(near)


def multiples_page(
    shot: tuple[NDArray, NDArray],
    near: tuple[NDArray, NDArray],
    offsets: NDArray,
    time: Axis,
    wavelet: NDArray,
    lags: Axis,
) -> Figure:
    """Input, primaries and multiples of a gather and of the near-offset section, their autocorrelations, the wavelet.

    ``shot`` and ``near`` are each the input and the multiples, as (trace, t). Sections are gained by t, and the three
    of a row share one clip. Multiples show in an autocorrelation as events at the water layer's two-way time.
    """
    figure = Figure(figsize=(14, 9), layout="constrained")
    rows = [("Gather", shot, "Trace, by offset")] + [("Near offset", near, "Gather")] * (len(near[0]) > 1)
    grid = figure.add_gridspec(3, 6, height_ratios=(3, 1.3, 1.1))
    width = 2 // len(rows)  # of a panel, in the grid's columns
    for block, (title, (data, multiples), label) in enumerate(rows):
        parts = data, data - multiples, multiples
        gain = np.maximum(time.values, time.d)
        clip = np.percentile(abs(data * gain), 98) or 1.0
        correlations = [_autocorrelations(part, time) for part in parts]
        norm = np.maximum(correlations[0][:, :1], 1e-30 + 1e-9 * correlations[0].max())
        for column, (name, part, correlation) in enumerate(zip(_NAMES, parts, correlations, strict=True)):
            left = width * (3 * block + column)
            section, below = (figure.add_subplot(grid[row, left : left + width]) for row in (0, 1))
            style: dict[str, Any] = {"cmap": "gray_r", "aspect": "auto", "interpolation": "antialiased"}
            across = 0.5, len(part) + 0.5
            section.imshow((part * gain).T, vmin=-clip, vmax=clip, extent=(*across, time.last, time.o), **style)
            below.imshow(
                (correlation / norm).T, vmin=-0.3, vmax=0.3, extent=(*across, correlation.shape[1] * time.d, 0), **style
            )
            section.set(title=f"{title}: {name}", ylabel="Time (s)" * (column == 0))
            below.set(title="Autocorrelation", xlabel=label, ylabel="Lag (s)" * (column == 0))
    mean, pulse = figure.add_subplot(grid[2, :3]), figure.add_subplot(grid[2, 3:])
    data, multiples = near
    for name, part in (("Input", data), ("Primaries", data - multiples)):
        correlation = _autocorrelations(part, time).mean(axis=0)
        mean.plot(time.d * np.arange(len(correlation)), correlation / (correlation[0] or 1), label=name, linewidth=1)
    mean.set(title="Mean autocorrelation of the near traces", xlabel="Lag (s)", ylim=(-0.6, 0.6))
    mean.legend(loc="upper right", ncols=2)
    pulse.plot(lags.values, wavelet / (abs(wavelet).max() or 1), color="k", linewidth=1)
    pulse.set(title="Estimated wavelet", xlabel="Time (s)")
    figure.suptitle(
        f"Surface multiples, gained by t. The gather's offsets are {offsets.min():.4g} to {offsets.max():.4g}"
    )
    return figure


def _autocorrelations(traces: NDArray, time: Axis) -> NDArray:
    """Of traces gained by t, to lags of half the record."""
    power = abs(fft.rfft(traces.astype(float) * np.maximum(time.values, time.d), 2 * time.n)) ** 2
    return fft.irfft(power * (fft.rfftfreq(2 * time.n, time.d) > _LOW_CUT))[:, : max(time.n // 2, 1)]
