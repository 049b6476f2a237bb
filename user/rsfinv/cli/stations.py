"""Station statics, written for the rest of a flow: tables, CSV and trace headers."""

from typing import TYPE_CHECKING

import numpy as np

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.headout import HeaderOutput
from rsfinv.cli.picks import PickData, PickInput
from rsfinv.formats import tables

if TYPE_CHECKING:
    from rsfinv.statics import Statics, Stations


class StationOutputs:
    def __init__(self, par: rsf.Par, picks: PickInput) -> None:
        source = picks.source
        shot = rsf.Output("shot", like=source, axes=[])  # a row for each shot: x, y, static, fold
        receiver = rsf.Output("receiver", like=source, axes=[])  # a row for each receiver: x, y, static, fold
        shot_error = rsf.Output("shoterr", like=source, axes=[], unit="s")  # each shot static's standard deviation
        receiver_error = rsf.Output("receivererr", like=source, axes=[], unit="s")  # the same for each receiver
        self._tables, self._errors = (shot, receiver), (shot_error, receiver_error)
        self._csv = rsf.PlainOutput("csv")  # all stations as CSV: side, x, y, elevation, static, uncertainty, fold
        self.headers = HeaderOutput(par, picks.head)

    def write(self, result: "Statics", picks: PickData) -> None:
        sides = result.shots, result.receivers
        origin = tables.nearby_origin(*(side.positions for side in sides))
        for side, table, error in zip(sides, self._tables, self._errors, strict=True):
            tables.write_stations(table, side.positions - origin, side.static, side.fold, origin, picks.length_unit)
            error.axes = [Axis(len(side.static), label="Station")]
            error.write(side.uncertainty)
        if self._csv:
            unit = picks.length_unit or "unknown"
            rows = _rows("shot", result.shots, unit) + _rows("receiver", result.receivers, unit)
            self._csv.write(f"side,x,y,elevation,static_ms,uncertainty_ms,fold,length_unit\n{rows}".encode())
        if picks.headers and self.headers:
            receiver = np.where(picks.table.live, result.receivers.static[result.receivers.index], 0)
            self.headers.write_estimated(picks.headers, result.total - receiver, receiver)


def _rows(name: str, side: "Stations", unit: str) -> str:
    columns = zip(side.positions, 1e3 * side.static, 1e3 * side.uncertainty, side.fold, strict=True)
    return "".join(
        f"{name},{x:.4f},{y:.4f},{z:.4f},{static:.4f},{error:.4f},{fold},{unit}\n"
        for (x, y, z), static, error, fold in columns
    )
