"""Fuzz the parsers of headers, parameters and picks: anything but a result or an InputError is a fault.

pip install atheris
python tests/fuzz/parsers.py header|par|picks [libFuzzer options, such as -max_total_time=1200] [corpus folder]
"""

import logging
import os
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["rsfinv"]):
    from rsfinv import InputError
    from rsfinv import rsfio as rsf
    from rsfinv.formats.pickfiles import read_picks
    from rsfinv.formats.sheet import Sheet

SEEDS = {
    "header": [
        b'n1=2 n2=2 o1=0 d1=0.004 d2=10 unit1=s unit2="m" label1="Time (s)" unit="km/s" esize=4 '
        b'data_format="native_float" in="stdin"\n\x0c\x0c\x04' + b"\0\0\x80\x3f" * 4,
        b"n1=2 n2=2 d1=5 unit1=km unit=m/s n10=1 data_format=ascii_int in=stdin \x0c\x0c\x041500 2e3\n1800 1700",
        b"n1=1 data_format=xdr_double in=stdin \x0c\x0c\x04\x40\0\0\0\0\0\0\0",
    ],
    "par": [b'x=1 niter=5 verb=y\nx="a b" #x=2', "x=1.5e3\r\n".encode("utf-16")],
    "picks": [
        b"0 10.5 0.0125\n0 21 nan\n",
        b'Title\nsep=;\nSource X;sy;gx;gy;t (ms);valid\n"1.200,5";0;2;0;3,5;1\n',
        b"sx,offset,time\nm,m,ms\n0,10,12\n",
        b"2 #points\n#x y\n0 5\n10.5 6\n1\n#g s t err\n2 1 0.0125 1\n0\n",
        b"1996 0 3.0\n0 1 10.5\n0 2 0.0\n10.5 12.5 1\n21 20 1\n0 0\n0\n",
        b"shot receiver t\n1 2 0.01\n\x0c1 0 0 0\n2 5 0 0\n",
        b"1 2 0.01 0 0.02\n\x0c1 0\n2 5\n\x0cshot,receiver,t",
    ],
}


def header(raw):
    Path("case").write_bytes(raw)
    with suppress(InputError):
        file = rsf.Input(path="case")
        units = rsf.Units.of(file)
        with suppress(InputError):
            units.time_axis(file)
        if file.size < 1000:
            rsf.Units(length="m").velocity(file, 2)


def par(raw):
    Path("case").write_bytes(raw)
    words = [word for word in os.fsdecode(raw).split("\0") if not word.startswith("par=")]
    for arguments in (["par=case"], words):
        with suppress(InputError):
            parsed = rsf.Par(arguments)
            parsed.warn_of_unknown(["niter", "x"])
            for getter in (parsed.int, parsed.float, parsed.bool, parsed.string):
                with suppress(InputError):
                    getter("x")


def picks(raw):
    """Form feeds part the picks from a list of stations, and that from columns=."""
    text, stations, columns = [*raw.split(b"\x0c"), b"", b""][:3]
    with suppress(InputError):
        lists = [Sheet(stations, "stations")] * 2 if stations else []
        read_picks(Sheet(text, "picks"), os.fsdecode(columns), lists).timed("picks").in_seconds("picks", None)


if __name__ == "__main__":
    target, *options = sys.argv[1:]
    options = [word if word.startswith("-") else os.path.abspath(word) for word in options]
    findings = f"-artifact_prefix={os.getcwd()}/"
    logging.disable()
    warnings.simplefilter("error")
    os.chdir(tempfile.mkdtemp())
    os.mkdir("seeds")
    for number, seed in enumerate(SEEDS[target]):
        Path(f"seeds/{number}").write_bytes(seed)
    atheris.Setup([sys.argv[0], findings, *options, "seeds"], globals()[target])
    atheris.Fuzz()
