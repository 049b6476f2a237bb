"""Station statics, written for the rest of a flow: tables, CSV, trace headers and a figure."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.formats import tables
from rsfinv.formats.picks import Picks

if TYPE_CHECKING:
    from rsfinv.statics import Statics, Stations


class StationOutputs:
    def __init__(self, par: rsf.Par, source: rsf.Input, head: rsf.Input | None) -> None:
        self._origin = np.zeros(3) if head else tables.origin_of(source)
        shot = rsf.Output("shot", like=source, axes=[])  # a row for each shot: x, y, static, fold
        receiver = rsf.Output("receiver", like=source, axes=[])  # a row for each receiver: x, y, static, fold
        shot_error = rsf.Output("shoterr", like=source, axes=[], unit="s")  # each shot static's standard deviation
        receiver_error = rsf.Output("receivererr", like=source, axes=[], unit="s")  # the same for each receiver
        self._tables, self._errors = (shot, receiver), (shot_error, receiver_error)
        self._csv = rsf.PlainOutput("csv")  # all stations as CSV: side, x, y, elevation, static, uncertainty, fold
        self._figure = rsf.PlainOutput("qc")  # a one-page figure, as .pdf, .png or .svg
        self._format = Path(self._figure.path or "qc.pdf").suffix[1:].lower()
        if self._format not in ("pdf", "png", "svg"):
            raise InputError(f"qc={self._figure.path}: the name must end in .pdf, .png or .svg")
        if "headout" in par and head is None:
            raise InputError("headout= needs head=")
        self.headers = rsf.Output("headout", like=head, dtype=np.int32)  # head= with sstat, gstat and tstat filled in

    def write(self, result: "Statics", picks: Picks, headers: rsf.TraceHeaders | None) -> None:
        sides = result.shots, result.receivers
        shift = tables.nearby_origin(*(side.positions for side in sides))
        for side, table, error in zip(sides, self._tables, self._errors, strict=True):
            tables.write_stations(table, side.positions - shift, side.static, side.fold, self._origin + shift)
            error.axes = [Axis(len(side.static), label="Station")]
            error.write(side.uncertainty)
        if self._csv:
            rows = (_rows(name, side, self._origin) for name, side in zip(("shot", "receiver"), sides, strict=True))
            self._csv.write(("side,x,y,elevation,static_ms,uncertainty_ms,fold\n" + "".join(rows)).encode())
        if headers and self.headers:
            self.headers.write(headers.with_statics(*(side.static[side.index] for side in sides)))
        if self._figure:
            from rsfinv.statics.qc import quality_figure

            page = io.BytesIO()
            quality_figure(result, picks.times, self._origin[:2]).savefig(page, format=self._format, dpi=130)
            self._figure.write(page.getvalue())


def _rows(name: str, side: "Stations", origin: NDArray) -> str:
    columns = zip(side.positions + origin, 1e3 * side.static, 1e3 * side.uncertainty, side.fold, strict=True)
    return "".join(
        f"{name},{x:.4f},{y:.4f},{z:.4f},{static:.4f},{error:.4f},{fold}\n"
        for (x, y, z), static, error, fold in columns
    )
