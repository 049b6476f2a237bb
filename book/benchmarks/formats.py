"""sfreadshots and sfwriteshots against scripts that use segyio alone."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Cost, Row, command, has_madagascar
from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.formats.shots.headers import KEY

CHANNELS, SAMPLES = 500, 1000
# Old outputs are removed first, since some file systems wait for the disk when a file is replaced.
READ = "rm -f out.rsf@ head.rsf@; sfreadshots line.sgy verb=n tfile=head.rsf > out.rsf"
WRITE = "rm -f line.sgy; sfwriteshots < traces.rsf tfile=headers.rsf tape=line.sgy"

# segyio at its fastest: the file mapped into memory, and the samples in blocks. "all" adds the headers.
_SEGYIO_READ = """
import sys, numpy as np, segyio
with segyio.open(sys.argv[1], ignore_geometry=True) as file, open("samples.bin", "wb") as out:
    file.mmap()
    for first in range(0, file.tracecount, 1000):
        file.trace.raw[first : first + 1000].tofile(out)
    if sys.argv[2] == "all":
        np.array([file.attributes(int(key))[:] for key in segyio.TraceField.enums()]).T.copy().tofile("headers.bin")
"""
_SEGYIO_WRITE = f"""
import sys, numpy as np, segyio
traces = np.memmap("traces.rsf@", np.float32, "r").reshape(-1, {SAMPLES})
headers = np.fromfile("headers.rsf@", np.int32).reshape(-1, 91)
spec = segyio.spec()
spec.format, spec.samples, spec.tracecount = 5, 2.0 * np.arange({SAMPLES}), len(traces)
with segyio.create("segyio.sgy", spec) as file:
    file.trace = np.asarray(traces)
    if sys.argv[1] == "all":
        used = np.flatnonzero(headers.any(axis=0))
        keys = [int(segyio.TraceField.enums()[key]) for key in used]
        file.header = (dict(zip(keys, row)) for row in headers[:, used].tolist())
"""


def write_survey(records: int, samples: int) -> None:
    record, channel = np.divmod(np.arange(records * CHANNELS), CHANNELS)
    headers = np.zeros((len(record), len(KEY)), np.int32)
    keys = {"fldr": record + 1, "tracf": channel + 1, "sx": 50 * record, "gx": 25 * channel + 50 * record}
    for name, values in (keys | {"offset": 25 * channel}).items():
        headers[:, KEY[name]] = values
    headers[:, [KEY["trid"], KEY["ns"], KEY["dt"]]] = 1, samples, 2000
    rsf.write("headers.rsf", headers)
    gather = np.random.default_rng(0).standard_normal((CHANNELS, samples), np.float32)
    rsf.write("traces.rsf", np.tile(gather, (records, 1)), [Axis(samples, 0, 0.002, "Time", "s")])


def script(text: str, arguments: str) -> Cost:
    Path("peer.py").write_text(text)
    return command(f'rm -f samples.bin headers.bin segyio.sgy; "{sys.executable}" peer.py {arguments}', repeats=3)


def compared(work: str, ours: Cost, whole: Cost, samples_alone: Cost) -> Row:
    detail = f"{ours}; {whole}; segyio with no headers, {samples_alone.seconds:.3g} s"
    return Row(work, "segyio", ours.seconds / whole.seconds, "times as long", detail)


def rows(small: bool) -> Iterator[Row]:
    records = 4 if small else 400
    size = f"{records * CHANNELS:,} traces of {SAMPLES:,} samples"
    write_survey(records, SAMPLES // 4)
    short = command(WRITE).peak, command(READ).peak
    write_survey(records, SAMPLES)
    writing = command(WRITE, repeats=3)
    yield compared(f"`sfwriteshots`, {size}", writing, script(_SEGYIO_WRITE, "all"), script(_SEGYIO_WRITE, "samples"))
    Path("segyio.sgy").unlink()
    for kind, code in (("IBM", 1), ("IEEE", 5)):
        command(f"{WRITE} format={code}")
        reading = command(READ, repeats=3)
        peers = (script(_SEGYIO_READ, f"line.sgy {part}") for part in ("all", "samples"))
        yield compared(f"`sfreadshots`, {size}, {kind}", reading, *peers)
    if has_madagascar("sfsegyread"):
        peer = command("rm -f out.rsf@; sfsegyread tape=line.sgy tfile=head.rsf > out.rsf", repeats=2)
        detail = f"{reading}; {peer}"
        yield Row(f"`sfreadshots`, {size}", "`sfsegyread`", reading.seconds / peer.seconds, "times as long", detail)
    for name, before, cost in zip(("sfwriteshots", "sfreadshots"), short, (writing, reading), strict=True):
        detail, against = f"{cost.peak / 1e6:.0f} MB; {before / 1e6:.0f} MB", "a quarter of the samples"
        yield Row(f"`{name}`, {size}", against, cost.peak / before, "times the memory", detail)
