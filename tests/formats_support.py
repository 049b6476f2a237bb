"""Small shot files and SPS records, written byte by byte from the standards, with none of our own code."""

import struct
from pathlib import Path

import numpy as np

from rsfinv import Axis
from rsfinv import rsfio as rsf

# Each key's first byte, counted from 1, and its type.
TRACE_BYTES = {"tracl": (1, "i"), "fldr": (9, "i"), "tracf": (13, "i"), "ep": (17, "i"), "trid": (29, "h")}
TRACE_BYTES |= {"offset": (37, "i"), "gelev": (41, "i"), "sdepth": (49, "i"), "scalel": (69, "h"), "scalco": (71, "h")}
TRACE_BYTES |= {"sx": (73, "i"), "gx": (81, "i"), "sut": (95, "h"), "delrt": (109, "h"), "ns": (115, "H")}
TRACE_BYTES |= {"dt": (117, "H"), "cdpx": (181, "i"), "tscalar": (215, "h")}
BINARY_BYTES = {"dt": (3217, "H"), "ns": (3221, "H"), "format": (3225, "h"), "unit": (3255, "h")}
BINARY_BYTES |= {"revision": (3501, "B"), "text_headers": (3505, "h"), "extended_dt": (3273, "d")}
BINARY_BYTES |= {"extra_headers": (3507, "i"), "traces": (3513, "Q"), "trailers": (3529, "i")}
SAMPLES = np.array([[0, 1, -2, 100, 7], [3, -118, 5, 0, 64], [9, 8, 7, -6, 5]], np.float32)
IBM_WORDS = {0: 0, 1: 0x41100000, -2: 0xC1200000, 100: 0x42640000, -118: 0xC2760000, 64: 0x42400000}
IBM_WORDS |= {value: (0x41 + 0x80 * (value < 0)) << 24 | abs(value) << 20 for value in (3, 5, 7, 8, 9, -6)}


def _filled(size, layout, values, order):
    raw = bytearray(size)
    for name, value in values.items():
        struct.pack_into(order + layout[name][1], raw, layout[name][0] - 1, value)
    return bytes(raw)


def su_bytes(samples=SAMPLES, order=">", kind="f4", padding=0, **keys):
    """Each key is one value, or one for each trace. ``kind`` is a numpy type, "ibm" or "i3"."""
    keys = {"ns": samples.shape[1], "dt": 2000, "tracf": np.arange(len(samples)) + 1, "fldr": 7, "trid": 1} | keys
    raw = b""
    for number, trace in enumerate(samples):
        own = {name: int(np.broadcast_to(value, len(samples))[number]) for name, value in keys.items()}
        raw += _filled(240 + padding, TRACE_BYTES, own, order)
        if kind == "i3":
            raw += b"".join(int(each).to_bytes(3, {">": "big", "<": "little"}[order], signed=True) for each in trace)
        elif kind == "ibm":
            raw += np.array([IBM_WORDS[each] for each in trace], order + "u4").tobytes()
        else:
            raw += trace.astype(order + kind).tobytes()
    return raw


def segy_bytes(samples=SAMPLES, order=">", kind="f4", binary=None, between=b"", **keys):
    code = {"ibm": 1, "i4": 2, "i2": 3, "f4": 5, "f8": 6, "i3": 7, "i1": 8}[kind]
    fields = {"dt": 2000, "ns": samples.shape[1], "format": code} | (binary or {})
    start = "C 1 A TEST".ljust(3200).encode("cp037") + _filled(3600, BINARY_BYTES, fields, order)[3200:]
    return start + between + su_bytes(samples, order, kind, **keys)


def seg2_bytes(samples=SAMPLES, order="<", kind="f4", file=None, **keywords):
    """Each keyword is one string, or a list of one for each trace."""

    def strings(words):
        texts = [f"{name} {value}\0".encode() for name, value in words.items()]
        raw = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
        return raw + b"\0" * (4 - len(raw) % 4)

    count, blocks = len(samples), []
    for number, trace in enumerate(samples):
        own = {name: value if isinstance(value, str) else value[number] for name, value in keywords.items()}
        text, data = strings({"SAMPLE_INTERVAL": "0.002"} | own), trace.astype(order + kind).tobytes()
        code = {"i2": 1, "i4": 2, "f4": 4, "f8": 5}[kind]
        blocks.append(
            struct.pack(order + "HHLLB19x", 0x4422, 32 + len(text), len(data), len(trace), code) + text + data
        )
    text = strings(file or {})
    pointers = 32 + 4 * count + len(text) + np.cumsum([0, *map(len, blocks[:-1])])
    start = struct.pack(order + "4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    return start + struct.pack(f"{order}{count}L", *pointers) + text + b"".join(blocks)


def sps_point(letter, line, point, x, y, z, revision=2.1, index=1, static=0, depth=0, uphole=0):
    if revision == 2.1:
        start = f"{letter}{line:10.2f}{point:10.2f}  {index}G1{static:4}{depth:4.1f}   0{uphole:2}   0.0"
    else:
        start = f"{letter}{f'L{line}':16}{point:8}{index}G1{static:4}{depth:4.1f}   0{uphole:2} 0.0"
    return f"{start}{x:9.1f}{y:10.1f}{z:6.1f}  1120000\n"


def sps_relation(record, shot_line, shot, channels, line, receivers, revision=2.1, index=1):
    if revision == 2.1:
        start = f"X     1{record:8}11{shot_line:10.2f}{shot:10.2f}{index}{channels[0]:5}{channels[1]:5}1"
        return f"{start}{line:10.2f}{receivers[0]:10.2f}{receivers[1]:10.2f}1\n"
    start = f"X1     {record:4}11{f'L{shot_line}':16}{shot:8}{index}{channels[0]:4}{channels[1]:4}1"
    return f"{start}{f'L{line}':16}{receivers[0]:8}{receivers[1]:8}1\n"


def saved(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def tiny_runs():
    """sfreadshots takes its file on the command line, and sfwriteshots writes to tape=."""
    saved("shot.sgy", segy_bytes(gx=[10, 20, 30]))
    rsf.write("gather.rsf", SAMPLES, [Axis(5, 0, 0.002), Axis(3, 10, 10, "Offset", "m")])
    return {"sfreadshots": (None, "shot.sgy verb=n"), "sfwriteshots": ("gather.rsf", "tape=out.sgy")}
