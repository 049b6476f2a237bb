"""The file layer: RSF files, parameters, trace headers and units. Programs import it as ``rsf``."""

from rsfinv.rsfio.checkpoint import CheckpointFile
from rsfinv.rsfio.files import read, write
from rsfinv.rsfio.input import Input
from rsfinv.rsfio.labels import axis_meaning, require_meanings
from rsfinv.rsfio.output import Output, PlainOutput
from rsfinv.rsfio.par import Par
from rsfinv.rsfio.program import mpi_program, program
from rsfinv.rsfio.session import input_path, read_bytes
from rsfinv.rsfio.text import decode
from rsfinv.rsfio.traceheaders import TraceHeaders
from rsfinv.rsfio.units import Units

__all__ = [
    "CheckpointFile",
    "Input",
    "Output",
    "Par",
    "PlainOutput",
    "TraceHeaders",
    "Units",
    "axis_meaning",
    "decode",
    "input_path",
    "mpi_program",
    "program",
    "read",
    "read_bytes",
    "require_meanings",
    "write",
]
