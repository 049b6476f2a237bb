"""``headout=``: the SEG-Y trace headers of redatumed gathers."""

import numpy as np
from numpy.typing import NDArray

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.cli.datuming import Batch, Gathers
from rsfinv.formats.shots.headers import DEAD, KEY, SEISMIC, with_values


class DatumHeaders:
    """A header for each of ``count`` output traces, on the input's map. It does nothing without ``headout=``."""

    def __init__(self, data: rsf.Input, gathers: Gathers, count: int) -> None:
        axes = [Axis(len(KEY), label="Key"), Axis(count, label="Trace")]
        self._file = rsf.Output("headout", axes=axes, dtype=np.int32)  # SEG-Y trace headers of the redatumed traces
        self._data, self._gathers, self._written = data, gathers, 0
        if (gathers.units.header_length or gathers.units.length).endswith("ft"):
            self._file.keys["unit"] = "ft"

    def write_line(self, traces: NDArray, time: Axis, offsets: Axis, shots: Axis) -> None:
        """For gathers (shot, offset, t) with both ends at the datum. ``cdp`` counts half steps of offset."""
        if self._file:
            sources = np.repeat(shots.values, offsets.n)
            receivers = sources + np.tile(offsets.values, shots.n)
            cdp = np.rint((sources + receivers - (sources + receivers).min()) / abs(offsets.d)) + 1
            keys = {"fldr": np.repeat(np.arange(shots.n), offsets.n) + 1, "cdp": cdp}
            self._write(traces, time, self._at_datum(sources[:, None]), self._at_datum(receivers[:, None]), 0.0, keys)

    def write_batch(self, traces: NDArray, batch: Batch) -> None:
        """For gathers (gather, [y,] x, t) with one end at the datum. The other end stays where it was."""
        gathers = self._gathers
        if not self._file:
            return
        nodes = np.stack(np.meshgrid(*(axis.values for axis in batch.spread.grid)), axis=-1)
        moved = self._at_datum(nodes.reshape(-1, nodes.shape[-1]))
        for gather, values, members in zip(batch.gathers, traces, batch.traces, strict=True):
            record, depth = gather + 1, 0.0
            if (table := gathers.table) and members.size:
                first = members.flat[0]
                fixed = (table.receivers if gathers.side == "sources" else table.sources)[first]
                if gathers.side != "sources":
                    record, depth = table.record[first] or record, table.source_depth[first]
            else:
                fixed = self._fixed_end(gather, batch)
            ends = np.broadcast_arrays(fixed, moved)[:: -1 if gathers.side == "sources" else 1]
            self._write(values[None], gathers.datum_time, ends[0], ends[1], depth, {"fldr": record})

    def _fixed_end(self, gather: int, batch: Batch) -> NDArray:
        """Without headers, a gather lies on the surface at the x of its axis 3."""
        gathers = self._gathers
        if not batch.traces.size:
            return np.zeros(3)
        lateral, depth = batch.spread.coordinates()
        if len(batch.spread.grid) > 1:
            return np.r_[0, 0, gathers.elev0 - depth.mean()]
        shots, order = gathers.units.length_axis(self._data, 3), np.argsort(lateral[:, 0])
        x = shots.values[gather % shots.n]
        return np.r_[x, 0, gathers.elev0 - np.interp(x, lateral[order, 0], depth[order])]

    def _at_datum(self, lateral: NDArray) -> NDArray:
        """Rows (x, y, elevation) on the map, from rows of the model's lateral coordinates."""
        gathers = self._gathers
        on_map = gathers.line.points(lateral[:, 0]) if gathers.line else lateral
        return np.c_[on_map, np.full(len(lateral), gathers.elev0 - gathers.overburden.datum)]

    def _write(
        self, traces: NDArray, time: Axis, sources: NDArray, receivers: NDArray, depth: float, keys: dict
    ) -> None:
        gathers, count = self._gathers, len(sources)
        scale, line = 1 / gathers.units.header_scale, gathers.line
        offset = line.along(receivers) - line.along(sources) if line else np.hypot(*(receivers - sources)[:, :2].T)
        lengths = dict(zip(("sx", "sy", "selev", "gx", "gy", "gelev"), np.c_[sources, receivers].T, strict=True))
        lengths |= dict(zip(("cdpx", "cdpy"), (sources + receivers)[:, :2].T / 2, strict=True))
        datum = gathers.elev0 - gathers.overburden.datum
        lengths |= {"offset": offset, "sdepth": depth, "sdel": datum, "gdel": datum}
        numbers = self._written + 1 + np.arange(count)
        keys = keys | {name: scale * np.broadcast_to(value, count) for name, value in lengths.items()}
        keys |= {"tracl": numbers, "tracr": numbers, "tracf": np.arange(count) % (count // len(traces)) + 1}
        keys |= {"trid": np.where(traces.any(axis=-1).ravel(), SEISMIC, DEAD), "counit": 1}
        keys |= {"ns": time.n, "dt": 1e6 * time.d, "delrt": 1e3 * time.o}
        self._file.write(with_values(np.zeros((count, len(KEY)), np.int32), keys))
        self._written += count
