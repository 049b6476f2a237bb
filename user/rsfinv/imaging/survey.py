"""From a trace table to what the operator needs: positions on the line, the datum, and the image's axes."""

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.geometry.line import Line
from rsfinv.geometry.table import TraceTable
from rsfinv.grids import ON_GRID, uncovered
from rsfinv.imaging.earth import resample, target_depths
from rsfinv.imaging.options import Options
from rsfinv.imaging.positions import Positions

log = logging.getLogger(__name__)

_TOLERATED_STATIC = 0.025  # seconds, one way. A vertical shift of more is too wrong for waves at wide angles.


def locate(
    table: TraceTable, line: Line, velocity: NDArray, axes: Sequence[Axis], options: Options
) -> tuple[Positions, float]:
    """The traces' positions, and the depth of the flat datum on which they are modelled.

    A trace keeps its true offset about its midpoint's projection onto the line. The datum is at the sources' median
    elevation, and stations off it are shifted by their vertical time. A towed cable is not shifted: with its ghost, it
    acts as if it were at the sea's surface.
    """
    sources, receivers, live = line.along(table.sources), line.along(table.receivers), table.live
    midpoints, half = (sources + receivers) / 2, np.copysign(table.offsets / 2, receivers - sources)
    depths = options.reference_elevation - np.stack([table.sources[:, 2], table.receivers[:, 2]])
    datum = float(np.median(depths[0, live])) if options.surface is None else options.surface
    if options.surface is None and uncovered(axes[0], np.array([datum])).size:
        raise InputError(
            f"the sources' elevation puts them at a depth of {datum:g}, and the velocity model spans {axes[0].o:g} to "
            f"{axes[0].last:g}: give elev0=, the elevation of depth zero, or z0="
        )
    at_datum = resample(velocity.T, axes[0], np.array([datum]))[0]
    line.warn_if_crooked((table.sources[live] + table.receivers[live]) / 2, 2 * _TOLERATED_STATIC * at_datum.mean())
    statics = (datum - depths) / resample(at_datum, axes[1], midpoints) * live * (options.surface is None)
    if np.abs(statics).max() > _TOLERATED_STATIC:
        log.warning(
            "stations lie up to %.3g from the datum at depth %g, which is too far to image well: redatum with sfnspcg",
            *(np.abs(datum - depths[:, live]).max(), datum),
        )
    towed = not np.ptp(depths[0, live]) and (depths[1, live] > datum).all()
    delays = table.delay - (0 if towed else statics.sum(axis=0))
    return Positions(midpoints - half, midpoints + half, live, delays), datum


def depths_and_rays(velocity: NDArray, depth: Axis, surface: float, options: Options, shots: bool) -> tuple[Axis, Axis]:
    """The image's first two axes. By default p reaches 50 degrees in the target's median velocity or, for shot records,
    whose long offsets hold wide angles from shallow beds, 55 degrees in its slowest tenth."""
    depths = target_depths(depth, options.zmin, options.zmax, surface)
    percentile, degrees = (10, 55) if shots else (50, 50)
    speed = float(np.percentile(resample(velocity.T, depth, depths.values), percentile))
    default = 2 * np.sin(np.radians(degrees)) / speed / max(options.ray_count - 1, 1)
    return depths, Axis(options.ray_count, 0, default if options.ray_step is None else options.ray_step)


def midpoint_axis(table: TraceTable, positions: Positions, slowest: float, options: Options) -> Axis:
    """The image's midpoints. By default they span the traces', and step by the CMP interval, or by the greatest
    multiple of it that is under a quarter of the shortest wavelength."""
    midpoints, step = positions.midpoints[positions.live], options.midpoint_step
    if step is None:
        gaps = np.concatenate([np.diff(np.sort(positions.receivers[gather])) for gather in table.gathers])
        gaps = gaps[gaps > 0] / 2 if gaps.any() else np.diff(np.unique(midpoints))
        if not len(gaps):
            raise InputError("the traces have one midpoint, and give no step for the image: give dx=")
        step = float(f"{np.median(gaps):.3g}")
        step *= max(int(slowest / (4 * options.fmax * step)), 1) if options.fmax else 1
    first = options.midpoint_origin
    if first is None:
        first = step * float(np.ceil(midpoints.min() / step - ON_GRID))
    count = options.midpoint_count or max(int((midpoints.max() - first) / step + ON_GRID) + 1, 1)
    return Axis(count, first, step, "Midpoint")
