"""Imaging from shot records: a list of traces and its table in, the image and its data out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite, require_positive
from rsfinv.geometry.line import Line
from rsfinv.geometry.table import TraceTable
from rsfinv.imaging.gathers import angle_stack
from rsfinv.imaging.inversion import Inversion, invert
from rsfinv.imaging.operator import Dsr
from rsfinv.imaging.options import Options
from rsfinv.imaging.survey import depths_and_rays, locate, midpoint_axis
from rsfinv.imaging.weights import estimate_wavelet


@dataclass(frozen=True, eq=False, kw_only=True)
class ShotInversion(Inversion):
    """What ``invert_shots`` returns: the fields of ``Inversion``, and these.

    Attributes
    ----------
    axes : Axis, Axis, Axis
        The image's depth, ray parameter and midpoint.
    stack : array, (x, z)
        The image's mean over the angles up to ``Options.stack_angle``.
    predicted : array, (traces, t)
        The image's data, on the input's traces. Dead ones are zero.
    wavelet : (array, Axis), or None
        The wavelet that the operator held, and its times.

    Examples
    --------
    >>> image, axes = np.zeros((4, 2, 3), np.float32), (Axis(3, 100, 10), Axis(2), Axis(4))
    >>> result = ShotInversion(image, np.ones(1), axes=axes, stack=image[:, 0], predicted=image[0], wavelet=None)
    >>> result.axes[0].values.tolist()
    [100.0, 110.0, 120.0]
    """

    axes: tuple[Axis, Axis, Axis]
    stack: NDArray[np.float32]
    predicted: NDArray[np.float32]
    wavelet: tuple[NDArray, Axis] | None


def invert_shots(
    traces: ArrayLike,
    time: Axis,
    table: TraceTable,
    velocity: NDArray,
    velocity_axes: Sequence[Axis],
    options: Options | None = None,
    *,
    dips: NDArray | Literal["auto"] | None = "auto",
    wavelet: tuple[NDArray, Axis] | None = None,
    line: Line | None = None,
) -> ShotInversion:
    r"""Image a 2-D line by least squares, from traces in any order and at any positions.

    Parameters
    ----------
    traces : array, (traces, t)
    time : Axis
        In seconds.
    table : TraceTable
        Each trace's source, receiver and delay, and whether it is live.
    velocity : array, (x, z)
        In the table's unit of length per second.
    velocity_axes : Axis, Axis
        Its depth and distance.
    options : Options, optional
    dips : array, (x, z), "auto" or None
        dz/dx at the image's samples. By default they are found in the migrated image.
    wavelet : (array, Axis), optional
        The source wavelet and its times, in place of the estimate.
    line : Line, optional
        Where the model's x axis lies on the map. By default ``table.line`` finds it.

    Returns
    -------
    ShotInversion

    Notes
    -----
    It minimises :math:`|W (L A^{-1} p - d)|^2 + \epsilon^2 |p|^2` (Clapp's equation 6), as ``invert`` does. L here ends
    by sampling the wavefield at each trace's own source and receiver, and W is a gain and a mute.

    Examples
    --------
    Twelve shots over a flat reflector at 400 m, in 2000 m/s:

    >>> shots, offsets = np.repeat(50.0 * np.arange(12), 16), np.tile(30 + 25.0 * np.arange(16), 12)
    >>> time, table = Axis(80, 0, 0.01), TraceTable(shots, shots + offsets)
    >>> phase = (30 * (time.values - np.hypot(0.4, offsets / 2000)[:, None])) ** 2
    >>> options = Options(iterations=2, fmax=25, zmin=300)
    >>> model = np.full((1, 51), 2000.0), [Axis(51, 0, 10), Axis(1)]
    >>> result = invert_shots((1 - 2 * phase) * np.exp(-phase), time, table, *model, options)
    >>> float(result.axes[0].values[result.stack[len(result.stack) // 2].argmax()])
    400.0
    """
    options, data = (options or Options()).completed(shots=True), np.asarray(traces, np.float32)
    depth, lateral = velocity_axes
    for name, given, shape in (("traces", data, (len(table), time.n)), ("velocity", velocity, (lateral.n, depth.n))):
        if np.shape(given) != shape:
            raise InputError(f"{name}: the shape is {np.shape(given)}, and the axes say {shape}")
    data = np.where(table.live[:, None], data, np.float32(0))
    require_finite(data, "traces")
    require_positive(velocity, "the velocity")
    positions, surface = locate(table, line or table.line(lateral), velocity, velocity_axes, options)
    depths, rays = depths_and_rays(velocity, depth, surface, options, shots=True)
    axes = depths, rays, midpoint_axis(table, positions, float(velocity.min()), options)
    L = Dsr(
        *(velocity, velocity_axes, time, positions, (len(table),), axes),
        surface=surface,
        fmin=options.fmin,
        fmax=options.fmax,
        aperture=options.aperture,
    )
    L.wavelet = wavelet or (estimate_wavelet(L, data, options) if options.estimate_wavelet else None)
    result = invert(L, data, options, dips=dips)
    return ShotInversion(
        **vars(result),
        axes=axes,
        stack=angle_stack(result.image, rays, L.slowness, options.stack_angle),
        predicted=(L @ result.image.ravel()).reshape(data.shape),
        wavelet=L.wavelet,
    )
