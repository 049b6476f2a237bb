"""The outputs that sfrepsi and its siblings write, for cubes and for recorded traces alike."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace

from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.qc import QcPage
from rsfinv.geometry.table import TraceTable
from rsfinv.multiples import Level
from rsfinv.ranks import Ranks


class Outputs:
    """Make it before the work, so that a bad name is found at once."""

    def __init__(self, par: rsf.Par, data: rsf.Input, ranks: Ranks) -> None:
        self._step, self._first_rank = data.axis(1), ranks.rank == 0
        self.primaries = rsf.Output(like=data)
        self.multiples = rsf.Output("multiples", like=data)  # what was removed
        self._wavelet = rsf.Output("wavelet", like=data, axes=[])  # the wavelet q
        self._report = rsf.Output("report", like=data, axes=[])  # each level's decimation, fmax, steps, misfit, seconds
        self.checkpoint = par.string("checkpoint", None)  # file to save the state in, and to resume from
        self.qc = "qc" in par
        self._page = QcPage() if self._first_rank else None

    def write_fit(self, wavelet: NDArray, lags: Axis, levels: Sequence[Level]) -> None:
        self._wavelet.axes = [replace(self._step, n=lags.n, o=round(lags.o / lags.d) * self._step.d)]
        table = [astuple(level) for level in levels] or [(1, 0, 0, 0, 0)]
        self._report.axes = [Axis(5), Axis(len(table), label="Level")]
        if self._first_rank:
            self._wavelet.write(wavelet)
            self._report.write(table)

    def write_qc(
        self,
        table: TraceTable,
        gathers: Sequence[NDArray] | None,
        time: Axis,
        data: Callable[[NDArray], NDArray],
        multiples: Callable[[NDArray], NDArray],
        wavelet: NDArray,
        lags: Axis,
    ) -> None:
        """``data`` and ``multiples`` give traces by their numbers, and every rank calls them."""
        from rsfinv.plots import multiples as plots

        shot, near = plots.shot_and_near_traces(table, gathers or table.gathers)
        gather, section = ((data(numbers), multiples(numbers)) for numbers in (shot, near))
        if self._page:
            self._page.write(plots.multiples_page(gather, section, table.offsets[shot], time, wavelet, lags))
