"""Each parser as a function of bytes, with inputs to start from. Anything but a result or an InputError is a fault."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from formats_support import SAMPLES, seg2_bytes, segy_bytes, sps_point, sps_relation, su_bytes
from rsfinv import InputError
from rsfinv import rsfio as rsf
from rsfinv.formats.pickfiles import read_picks
from rsfinv.formats.sheet import Sheet
from rsfinv.formats.shots.inmemory import read_shots
from rsfinv.formats.shots.survey import Options
from rsfinv.formats.stationfiles import read_station_lists


def _sps(revision):
    receivers = "".join(sps_point("R", 1, point, 431000 + 10 * point, 5612200, 50, revision) for point in (1, 2, 3))
    files = (
        sps_point("S", 5, 9, 431000, 5612200, 50, revision),
        receivers,
        sps_relation(7, 5, 9, (1, 3), 1, (1, 3), revision),
    )
    return ("H00 SPS 2.1\n" + "\f".join(files)).encode()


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
        b"Shot #  Shot X  Rec X  Time (ms)\n1 0 10 12\n1 0 20 9999\n",
        b"0 5 0.01\n0 10 0.02\n0 15 0.03\n20 15 0.01\n20 10 0.02\n20 5 0.03\n",
    ],
    "geometry": [
        b"1 0 0 5\x0c1 0 100\n2 5 101\n3 10 102\n",
        b"FFID;x (km);depth;uphole\n7;0,5;3;12\x0c"
        b'Name,E,N,"Elev\n(ft)"\nG1,431200,5612300,5\nG2,431205,5612300,6\nG3,431210,5612300,6',
        b"\x0c\x0c\x0c0 431200 5612300 5\n50 431230 5612340 7\n",
        b"5\x0c0 7\n5 8\n10 9\x0c\x0c0 1\n9 2\x0cdistance,z",
        _sps(0),
        _sps(2.1),
    ],
    "shots": [
        segy_bytes(kind="ibm", gx=5),
        segy_bytes(order="<", kind="i3", binary={"revision": 2, "extra_headers": 1, "traces": 3}, padding=240),
        segy_bytes(binary={"text_headers": -1, "ns": 0}, between=b"((SEG: EndText))".ljust(3200)),
        su_bytes(order="<", delrt=-10, tscalar=-10),
        seg2_bytes(
            file={"UNITS": "FEET", "ACQUISITION_DATE": "1/FEB/2020", "ACQUISITION_TIME": "10:20:30"},
            DELAY="-0.01",
            DESCALING_FACTOR="2.5E-001",
            CHANNEL_NUMBER=["1", "2", "3"],
            RECEIVER_LOCATION="1.5 2 3",
        ),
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
        lists = read_station_lists([Sheet(stations, "stations")] * 2, numbered=True) if stations else []
        found = read_picks(Sheet(text, "picks"), os.fsdecode(columns), lists).timed("picks").in_seconds("picks", None)
        assert np.isfinite(np.c_[found.sources, found.receivers, found.times]).all()


def geometry(raw):
    """Form feeds part the lists of shots and of receivers, the relations, the topography, and listcolumns=."""
    *texts, columns = [*raw.split(b"\x0c"), *[b""] * 4][:5]
    names = [name for name, text in zip(("shots", "receivers", "relations", "topography"), texts, strict=True) if text]
    for name, text in zip(names, filter(None, texts), strict=True):
        Path(name).write_bytes(text)
    if not os.path.exists("record.sgy"):
        Path("record.sgy").write_bytes(segy_bytes(gx=[0, 5, 10]))
    with suppress(InputError):
        found = read_shots("record.sgy", Options(**{name: name for name in names}, listcolumns=os.fsdecode(columns)))
        assert (found.traces == SAMPLES).all()


def shots(raw):
    Path("case").write_bytes(raw)
    with suppress(InputError):
        found = read_shots("case")
        assert np.isfinite(found.traces).all() and found.time.d > 0
        assert found.traces.size <= len(raw) or raw[:2] in (b"U:", b":U")  # SEG-2 traces may share their samples


TARGETS = {target.__name__: target for target in (header, par, picks, geometry, shots)}
