"""``head=``: the trace headers of a run, as a trace table."""

from rsfinv import rsfio as rsf
from rsfinv.geometry.table import TraceTable


def read_headers(
    par: rsf.Par, head: rsf.Input, data: rsf.Input | None = None, units: rsf.Units | None = None, whole: bool = False
) -> tuple[TraceTable, rsf.TraceHeaders]:
    """The table and the headers behind it. With the traces ``data``, it is checked against them, and has their delays.

    Lengths are in the ``units`` of the run, or else in the headers' own. ``whole`` keeps every key, to be written out.
    """
    scalco = par.int("scalco", None)  # coordinate scalar to use in place of the headers' own
    trid = par.int("trid", None)  # trace identification code of the component to use; by default the vertical
    headers = rsf.TraceHeaders(head, scalco=scalco, whole=whole)
    if data:
        headers.require_count(data.size // data.axis(1).n, data.name)
    time = rsf.Units.time_axis(data) if data else None
    return headers.table(time, units.header_scale if units else 1.0, trid), headers
