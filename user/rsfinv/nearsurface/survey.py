"""From a trace table to the ends of rays, the ground, and the picks that the tomography takes."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rsfinv.errors import InputError
from rsfinv.geometry.line import Line
from rsfinv.geometry.stations import distinct_positions
from rsfinv.geometry.table import TraceTable
from rsfinv.nearsurface.grid import Grid
from rsfinv.nearsurface.options import Options
from rsfinv.nearsurface.rays import Pairs

log = logging.getLogger(__name__)

_FEWEST_PICKS = 10


@dataclass(frozen=True, eq=False)
class Observations:
    """Times along rays. An uphole time is that of a ray from a buried shot to the ground above it."""

    pairs: Pairs
    times: NDArray[np.float64]
    uncertainty: NDArray[np.float64]  # relative to that of a usual pick


class Survey:
    """The live traces in the model's coordinates: inline and crossline along ``frame``, and depth.

    ``traces`` are their numbers in the table, in the order of ``pairs``.
    """

    def __init__(self, table: TraceTable, frame: Line, areal: bool, options: Options) -> None:
        self.table, self.frame, self._options = table, frame, options
        self.shots, self.receivers = (
            np.c_[frame.along(points), frame.across(points), options.reference_elevation - points[:, 2]]
            for points in (table.shot_stations.positions, table.receiver_stations.positions)
        )
        self.grid = Grid.covering(np.r_[self.shots, self.receivers], self.receivers, areal, options.cell)
        live = np.flatnonzero(table.live)
        if table.source_depth[live].min() < 0:
            raise InputError(f"a source depth is {table.source_depth[live].min():g}: a shot cannot be above the ground")
        charges, charge = distinct_positions(np.c_[table.shot_stations.index[live], table.source_depth[live]])
        order = np.argsort(charge, kind="stable")
        self.traces = live[order]
        sources = np.c_[self.shots[charges[:, 0].astype(np.intp), :2], charges[:, 1]]
        self.pairs = Pairs(sources, charge[order], self.receivers[table.receiver_stations.index[self.traces], :2])

    def ground(self) -> NDArray[np.float64]:
        """The ground's depth at the nodes: from the receivers, and from the shots where there is no receiver."""
        distance, nearest = KDTree(self.receivers[:, :2]).query(self.shots[:, :2])
        astray = np.abs(self.shots[:, 2] - self.receivers[nearest, 2]) > 2 * (distance + self.grid.step)
        if astray.any():
            log.warning(
                "%d of %d shots lie far above or below the nearest receiver: check their elevations, on which their "
                "statics depend",
                *(astray.sum(), len(astray)),
            )
        lateral = slice(2 if self.grid.areal else 1)
        alone = KDTree(self.receivers[:, lateral]).query(self.shots[:, lateral])[0] > 0.75 * self.grid.step
        return self.grid.surface(np.r_[self.receivers, self.shots[alone & ~astray]])

    def usable(self, times: NDArray) -> NDArray[np.bool_]:
        """Which of the ``pairs`` have a pick to invert. A receiver on top of its shot says nothing of velocity."""
        options, offsets = self._options, self.pairs.offsets
        usable = np.isfinite(times) & (times > 0) & (offsets + self.pairs.sources[:, 2] > 0.01 * self.grid.step)
        usable &= (offsets >= (options.min_offset or 0)) & (offsets <= (options.max_offset or np.inf))
        if not offsets.any():
            raise InputError("every source is at its receiver: the coordinates are missing")
        if usable.sum() < _FEWEST_PICKS:
            within = " between offmin= and offmax=" if options.min_offset or options.max_offset else ""
            raise InputError(f"there are {usable.sum()} picks{within}, and a model needs at least {_FEWEST_PICKS}")
        for name, stations in (("shot", self.table.shot_stations), ("receiver", self.table.receiver_stations)):
            if np.ptp(stations.index[self.traces[usable]]) == 0:
                raise InputError(
                    f"all the picks are from one {name}, which cannot tell a refractor's dip from its velocity: "
                    f"a model needs {name}s at two places or more"
                )
        return usable

    def observations(self, times: NDArray, uncertainty: NDArray, usable: NDArray) -> Observations:
        """The usable picks, thinned if they are too many, and the uphole times."""
        picks = np.flatnonzero(usable)
        if len(picks) > self._options.max_picks:
            log.info("the tomography takes %d of %d picks (maxpicks=)", self._options.max_picks, len(picks))
            rank = np.random.default_rng(0).random(len(picks)) * self.pairs.offsets[picks]
            picks = np.sort(picks[np.argpartition(rank, self._options.max_picks)[: self._options.max_picks]])
        shots, uphole = self.pairs.shots, np.zeros(len(self.pairs.shots))
        np.maximum.at(uphole, self.pairs.shot, self.table.uphole_time[self.traces])
        if (undrilled := (uphole > 0) & (shots[:, 2] == 0)).any():
            log.warning("%d shots have an uphole time and no depth, and are taken to be on the ground", undrilled.sum())
        holes = np.flatnonzero((uphole > 0) & (shots[:, 2] > 0))
        shot = np.r_[self.pairs.shot[picks], holes]
        pairs = Pairs(shots, shot, np.r_[self.pairs.receivers[picks], shots[holes, :2]])
        order = np.argsort(shot, kind="stable")
        return Observations(
            pairs[order],
            np.r_[times[picks], uphole[holes]][order],
            np.r_[uncertainty[picks], np.ones(len(holes))][order],
        )


def relative_uncertainty(stated: NDArray) -> NDArray[np.float64]:
    """Standard deviations over their median, and 1 where none is stated. No pick counts for more than five usual ones,
    as the model's own error does not shrink with the picker's."""
    known = np.isfinite(stated) & (stated > 0)
    ratio = np.where(known, stated / np.median(stated[known]), 1) if known.any() else np.ones(len(stated))
    return np.sqrt(0.2 + 0.8 * ratio.astype(np.float64) ** 2)
