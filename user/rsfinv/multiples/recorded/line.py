"""A whole line, or many gathers, in pieces that are solved alone."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_finite, require_range
from rsfinv.geometry.table import TraceTable
from rsfinv.grids import groups
from rsfinv.multiples.options import Options
from rsfinv.multiples.recorded.layout import LEAST_OFFSETS, Layout
from rsfinv.multiples.recorded.piece import CHANCE, Fit, Piece, solve, wavelet_axis
from rsfinv.multiples.results import Demultipled
from rsfinv.parallel import parallel_imap

log = logging.getLogger(__name__)


def remove_multiples(traces: ArrayLike, time: Axis, table: TraceTable, options: Options | None = None) -> Demultipled:
    """Remove the surface multiples from marine traces as they were recorded. All else stays in them.

    Parameters
    ----------
    traces : array, (traces, t)
        A 2-D line in any order, with its ghosts, direct wave, bubble and noise. All-zero traces are dead.
    time : Axis
        Their time axis, in seconds from the shot.
    table : TraceTable
        Their geometry. The cable's depth is minus the receivers' elevation.
    options : Options, optional
        With ``geometry="cmp"`` each gather is treated alone, as if over flat layers.

    Returns
    -------
    Demultipled

    Notes
    -----
    At each frequency the primaries X and the data P, as matrices of shots by receivers, obey X = P + a X W P.
    W = kz / (sin(kz zs) sin(kz zr)) corrects for the ghosts of the depths zs
    and zr, and the inverse wavelet a is fitted to leave the sparsest primaries.

    Examples
    --------
    One gather over a flat sea floor, 200 m deep, whose multiples come from mirror images of a point source:

    >>> from rsfinv import Axis, TraceTable
    >>> time, offsets = Axis(300, 0, 0.004), 50 + 12.5 * np.arange(48)
    >>> def arrival(order):
    ...     distance = np.hypot(offsets, 400 * order)[:, None]
    ...     phase = (np.pi * 20 * (time.values - distance / 1500)) ** 2
    ...     return -((-0.4) ** order) * 400 * order / distance**2 * (1 - 2 * phase) * np.exp(-phase)
    >>> multiples = arrival(2) + arrival(3) + arrival(4)
    >>> table = TraceTable(0 * offsets, offsets)
    >>> result = remove_multiples(arrival(1) + multiples, time, table, Options(geometry="cmp"))
    >>> bool(np.linalg.norm(result.primaries - arrival(1)) < 0.2 * np.linalg.norm(multiples))
    True
    """
    options, data = options or Options(), np.asarray(traces, np.float32)
    if data.shape != (len(table), time.n):
        raise InputError(f"the traces have the shape {data.shape}, and their table and axis {(len(table), time.n)}")
    require_finite(data, "traces")
    multiples, summary = np.zeros_like(data), Summary.empty(time)
    for numbers, found, fit in solved(pieces(table, options), data.__getitem__, time, table, options):
        multiples[numbers], summary = found, summary.including(fit)
    return Demultipled(
        data - multiples, multiples, summary.best.wavelet, wavelet_axis(time), summary.best.levels, summary.fits()
    )


class _Ranges(Sequence[Piece]):
    """The pieces of a line, each made when it is asked for: together they would hold the layout several times."""

    def __init__(self, layout: Layout, shots: int | None) -> None:
        self._layout, self._ranges = layout, layout.ranges(shots)

    def __len__(self) -> int:
        return len(self._ranges)

    def __getitem__(self, number: int) -> Piece:  # type: ignore[override]
        layout = self._layout[self._layout.aperture(*self._ranges[number])]
        return Piece(layout, layout.within(*self._ranges[number]))


def pieces(table: TraceTable, options: Options, gathers: Sequence[NDArray] | None = None) -> Sequence[Piece]:
    """Overlapping pieces of the line or, with ``geometry="cmp"``, the ``gathers``: by default, those of the table."""
    if options.geometry != "cmp":
        return _Ranges(Layout.of_line(table, table.live), options.piece)
    if options.method == "repsi":
        raise InputError("method=repsi needs a line of shots: use the default method with geometry=cmp")
    if gathers is None:
        gathers = table.gathers
        if (
            np.median([len(each) for each in gathers]) < LEAST_OFFSETS
        ):  # few traces share a shot, so they share a midpoint
            gathers = _midpoint_gathers(table)
    usable = [each for each in gathers if len(np.unique(table.offsets[each])) >= LEAST_OFFSETS] or gathers[:1]
    return [Piece(Layout.of_gather(each, table.offsets[each]), np.ones(len(each), bool)) for each in usable]


def _midpoint_gathers(table: TraceTable) -> list[NDArray]:
    live = np.flatnonzero(table.live)
    midpoints = table.line().along(table.sources[live] + table.receivers[live]) / 2
    order = np.argsort(midpoints)
    gather = np.cumsum(np.r_[0, np.diff(midpoints[order]) > 0.01 * np.median(table.offsets[live])])
    return [live[order[members]] for members in groups(gather)]


def solved(
    some: Iterable[Piece], read: Callable[[NDArray], NDArray], time: Axis, table: TraceTable, options: Options
) -> Iterator[tuple[NDArray, NDArray, Fit]]:
    """For each piece, the numbers of its traces, their multiples and the fit. ``read`` copies traces by number.

    Single gathers share the threads. A piece of a line is large, and uses them all itself.
    """
    require_range("d1", time.d, 0, above=True)

    def work(task: tuple[Piece, NDArray]) -> tuple[NDArray, NDArray, Fit]:
        piece, traces = task
        return piece.layout.traces[piece.wanted], *solve(piece, traces, time, table, options)

    tasks = ((piece, read(piece.layout.traces)) for piece in some)
    return parallel_imap(work, tasks) if options.geometry == "cmp" else map(work, tasks)


@dataclass(frozen=True, eq=False)
class Summary:
    """The ``Fit.reduction`` of each piece so far, and the best fit among them."""

    reductions: tuple[float, ...]
    best: Fit

    @classmethod
    def empty(cls, time: Axis) -> "Summary":
        return cls((), Fit(-np.inf, np.zeros(wavelet_axis(time).n, np.float32)))

    def including(self, fit: Fit) -> "Summary":
        best = fit if fit.reduction > self.best.reduction else self.best
        return replace(self, reductions=(*self.reductions, fit.reduction), best=best)

    def fits(self) -> bool:
        """Whether every piece with data had multiples that the model predicts. If not, a warning says why."""
        poor = sum(reduction < CHANCE for reduction in self.reductions)
        if poor:
            log.warning(
                "the predicted multiples do not match the data%s, so little or nothing was subtracted. The data hold "
                "no surface multiples, or they were gained (see tpow=) or deconvolved, or the geometry is wrong",
                f" in {poor} of {len(self.reductions)} pieces" if len(self.reductions) > 1 else "",
            )
        return not poor
