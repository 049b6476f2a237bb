"""Find where the traces of a SEG-Y or SU file lie, although any one of its headers may be wrong."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rsfinv.errors import InputError
from rsfinv.formats.shots.headers import HEADER_BYTES, KEY, Headers, header_type, unpacked
from rsfinv.formats.shots.segy import (
    FILE_HEADER_BYTES,
    IEEE,
    LENGTH_UNITS,
    SAMPLE_TYPES,
    TEXT_BYTES,
    SegyFile,
    file_header_type,
)


def open_segy(path: Path, sample_format: int | None = None) -> SegyFile:
    """The first reading of the headers that accounts for every byte.

    It must be one that the trace headers confirm, if any is. An SU file has nothing else to be known by.
    """
    with path.open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        layouts = [*_segy_layouts(path, stream, size, sample_format), *_su_layouts(path, stream, size)]
        confirmed = [layout for layout in layouts if _is_aligned(stream, layout)]
        candidates = confirmed or [layout for layout in layouts if layout.kind == "SEG-Y"]
        layout = next((each for each in candidates if each.count and _is_whole(stream, each, bool(confirmed))), None)
        if layout is None:
            raise _fault(path, stream, size, candidates)
    if layout.count < layout.stated_count < 2**32:
        raise InputError(
            f"{path} is truncated: it holds {layout.count} whole traces of the {layout.stated_count} stated"
        )
    return layout


def _trace_header(stream: BinaryIO, position: int, byte_order: str) -> Headers:
    """Zeros beyond the end of the file."""
    stream.seek(position)
    return unpacked(np.frombuffer(stream.read(HEADER_BYTES).ljust(HEADER_BYTES, b"\0"), header_type(byte_order)))[0]


def _segy_layouts(path: Path, stream: BinaryIO, size: int, sample_format: int | None) -> Iterator[SegyFile]:
    raw = stream.read(FILE_HEADER_BYTES)
    readings = {order: np.frombuffer(raw, file_header_type(order))[0] for order in "><" if size >= FILE_HEADER_BYTES}
    orders = [order for order, binary in readings.items() if binary["format"] in SAMPLE_TYPES]
    for order in orders or (readings if sample_format else ()):
        binary = readings[order]
        step, unit = int(binary["dt"]) / 1e6, LENGTH_UNITS.get(int(binary["length_unit"]), "")
        layout = SegyFile(path, "SEG-Y", order, sample_format or int(binary["format"]), 0, size, 0, step, unit)
        after_text = FILE_HEADER_BYTES + TEXT_BYTES * _text_headers(stream, int(binary["text_headers"]))
        starts, counts = [after_text, FILE_HEADER_BYTES], [int(binary["ns"])]
        if binary["revision"].max() == 2:
            revised = _with_revision_2(layout, binary)
            yield from _readings(
                stream, revised, [int(binary["first_trace"]), *starts], [int(binary["extended_ns"]), *counts]
            )
        yield from _readings(stream, layout, starts, counts)


def _with_revision_2(layout: SegyFile, binary: np.void) -> SegyFile:
    extra = int(binary["extra_headers"][0] or binary["extra_headers"][1] * (binary["revision"][1] != 1))
    return replace(
        layout,
        end=layout.end - TEXT_BYTES * max(int(binary["trailers"]), 0),
        step=float(binary["extended_dt"]) / 1e6 if 1e-6 < binary["extended_dt"] < 1e9 else layout.step,
        header_bytes=HEADER_BYTES * (1 + extra),
        stated_count=int(binary["traces"]),
    )


def _readings(stream: BinaryIO, layout: SegyFile, starts: list[int], counts: list[int]) -> Iterator[SegyFile]:
    """The layout with each start, and with each number of samples, the last being the first trace's own."""
    for start in (start for start in dict.fromkeys(starts) if FILE_HEADER_BYTES <= start <= layout.end):
        first = _trace_header(stream, start, layout.byte_order)
        for samples in (count for count in dict.fromkeys([*counts, int(first[KEY["ns"]])]) if count > 0):
            yield replace(layout, start=start, samples=samples, step=layout.step or int(first[KEY["dt"]]) / 1e6)


def _text_headers(stream: BinaryIO, stated: int) -> int:
    """The number of extended text headers. With -1, they run to one that says so."""
    if stated == -1:
        stream.seek(FILE_HEADER_BYTES)
        for number in range(1, 2**15):
            raw = stream.read(TEXT_BYTES)
            if any("endtext))" in raw.decode(code).lower().replace(" ", "") for code in ("cp037", "latin-1")):
                return number
            if not raw:
                break
    return max(stated, 0)


def _su_layouts(path: Path, stream: BinaryIO, size: int) -> Iterator[SegyFile]:
    """The byte order in which the header's numbers are smaller comes first."""
    firsts = {order: _trace_header(stream, 0, order) for order in "<>"}
    for order in sorted(firsts, key=lambda order: np.log1p(np.abs(firsts[order][: KEY["cdpx"]], dtype=float)).sum()):
        if firsts[order][KEY["ns"]] and np.mean(firsts[order] == 0) > 0.1:  # text has no zeros
            samples, microseconds = (int(firsts[order][KEY[name]]) for name in ("ns", "dt"))
            yield SegyFile(path, "SU", order, IEEE, 0, size, samples, microseconds / 1e6)


def _is_whole(stream: BinaryIO, layout: SegyFile, may_be_padded: bool) -> bool:
    """Whether nothing follows the last whole trace but the padding that copies from tape may have."""
    left = (layout.end - layout.start) % layout.trace_bytes
    stream.seek(layout.end - left)
    return not left or (may_be_padded and left > 12 and not stream.read(left).strip(b"\0"))  # 12 bytes reach fldr


def _is_aligned(stream: BinaryIO, layout: SegyFile) -> bool:
    """Whether trace headers stand where the layout expects them, as their number of samples shows."""
    traces = {0, min(1, layout.count - 1), layout.count // 2}
    positions = [layout.start + trace * layout.trace_bytes for trace in traces if layout.count]
    stated = {int(_trace_header(stream, position, layout.byte_order)[KEY["ns"]]) for position in positions}
    return stated == {layout.samples} and (layout.count > 1 or layout.start + layout.trace_bytes == layout.end)


def _fault(path: Path, stream: BinaryIO, size: int, layouts: list[SegyFile]) -> InputError:
    if not layouts:
        return InputError(
            f"{path} ({size} bytes) is not SEG-Y, SU or SEG-2; if it is SEG-Y with a wrong format code, give format="
        )
    layout = layouts[0]
    first = _trace_header(stream, layout.start, layout.byte_order)
    layout = replace(layout, samples=int(first[KEY["ns"]]) or layout.samples) if len(layouts) > 1 else layout
    for trace in range(layout.count + 1):
        header = _trace_header(stream, layout.start + trace * layout.trace_bytes, layout.byte_order)
        if header[KEY["ns"]] != first[KEY["ns"]]:
            if header[KEY["ns"]] and header[KEY["dt"]] == first[KEY["dt"]] > 0:
                return InputError(
                    f"{path} has mixed sampling: trace 1 has {first[KEY['ns']]} samples, "
                    f"and trace {trace + 1} has {header[KEY['ns']]}"
                )
            break
    left = max(layout.end - layout.start, 0) % layout.trace_bytes
    return InputError(
        f"{path} is truncated: it holds {layout.count} whole traces of {layout.samples} samples, "
        f"and {left} of the next one's {layout.trace_bytes} bytes"
    )
