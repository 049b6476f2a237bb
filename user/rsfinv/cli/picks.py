"""First-break picks on stdin: a table with their geometry, or with ``head=`` one time for each trace."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.headers import read_headers
from rsfinv.errors import InputError, require_choice, require_range
from rsfinv.formats import tables
from rsfinv.formats.picks import TIME_UNITS, Picks
from rsfinv.geometry.picktimes import has_time
from rsfinv.geometry.table import TraceTable
from rsfinv.memory import require_memory
from rsfinv.rsfio.symbols import METRES


@dataclass(frozen=True, eq=False)
class PickData:
    """A value for each trace of ``table``, which is in map coordinates."""

    times: NDArray[np.float32]  # seconds; NaN where there is no pick, or the trace is not live
    table: TraceTable
    uncertainty: NDArray[np.float32] | None  # a standard deviation in seconds; 0 where none is given
    residual: bool  # the times are observed less predicted, and so of either sign
    length_unit: str  # m, ft or km; "" where nothing says
    headers: rsf.TraceHeaders | None


class PickInput:
    """Open the files, then make the outputs, then ``read``. ``axes`` are those of an output with a value per pick."""

    def __init__(self, par: rsf.Par) -> None:
        self._par = par
        self._unit = par.string("tunit", None)  # [s,ms,us,samples] unit of the picks, where the file does not say
        self._step = par.float("dt", None)  # sample interval in seconds, for picks in samples; by default the headers'
        self._length_unit = par.string("lunit", None)  # [m,ft,km] unit of the coordinates, where the file does not say
        require_choice("tunit", self._unit or "s", TIME_UNITS)
        require_choice("lunit", self._length_unit or "m", METRES)
        require_range("dt", self._step, 0, 0.1, above=True)
        self.source = source = rsf.Input()
        self.head = head = rsf.Input("head") if "head" in par else None  # SEG-Y trace headers, one for each input time
        per_trace = head is not None and source.size * head.axes[0].n == head.size
        self.axes = source.axes if per_trace else source.axes[1:] or [Axis(1)]

    def read(self, whole_headers: bool = False) -> PickData:
        """The picks in seconds, less null markers. ``whole_headers`` keeps every key, to be written out."""
        headers, step = None, self._step
        if self.head:
            count = self.head.size // self.head.axes[0].n
            require_memory((1000 if whole_headers else 400) * count, f"reading {count:,} picks and their headers")
            table, headers = read_headers(self._par, self.head, whole=whole_headers)
            picks = tables.read_trace_picks(self.source, headers, table)
            step = step or 1e-6 * float(np.median(headers["dt"][table.live]))
        else:
            picks = tables.read_pick_table(self.source)
            origin = tables.origin_of(self.source)[: picks.sources.shape[1]]
            table = TraceTable(picks.sources + origin, picks.receivers + origin)
        in_samples = "samples" in (picks.unit, self._unit) and not picks.residual
        picks = picks.without_null_markers().in_seconds(self.source.name, self._unit, step)
        times = np.where(has_time(picks.times, picks.residual), picks.times, np.nan).astype(np.float32)
        if in_samples and headers:  # samples count from the start of each trace
            times += headers.seconds("delrt")
        stated = (self.head and tables.stated_length_unit(self.head)) or picks.length_unit
        if stated and self._length_unit and stated != self._length_unit:
            raise InputError(
                f"{(self.head or self.source).name} has lengths in {stated}, and lunit={self._length_unit}"
            )
        uncertainty = self._uncertainty(times, picks.residual, step) if "uncertainty" in self._par else None
        return PickData(times, table, uncertainty, picks.residual, stated or self._length_unit or "", headers)

    def _uncertainty(self, times: NDArray, residual: bool, step: float | None) -> NDArray[np.float32]:
        file = rsf.Input("uncertainty")  # each pick's standard deviation in seconds, which weights it; 0 if no pick
        if file.size != len(times):
            raise InputError(f"{file.name} has {file.size} values, and {self.source.name} has {len(times)} picks")
        values = file.read(finite=False).ravel() * np.float32(tables.seconds_per_unit(file, step))
        stated = has_time(values) & ~np.isnan(times)
        if stated.any() and np.median(values[stated]) > (0.1 if residual else np.median(times[stated])):
            raise InputError(f"{file.name}: values near {np.median(values[stated]):g} s are too large: set unit=ms")
        return np.where(stated, values, np.float32(0))

    def write_residuals(self, output: rsf.Output, picks: PickData, residuals: NDArray) -> None:
        """Write observed less predicted times in the form of the input, so that ``sfl1statics`` can read them.

        That is a table if the input was one, and else a time for each trace. Both are marked ``times=residual``.
        """
        if self.head:
            output.axes, output.keys = self.axes, output.keys | {"unit": "s", "times": "residual"}
            output.write(residuals)
        else:
            ends = picks.table.sources, picks.table.receivers
            tables.write_picks(output, Picks(*ends, residuals, "s", picks.length_unit, residual=True))
