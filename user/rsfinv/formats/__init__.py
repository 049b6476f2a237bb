"""Other people's files: SEG-Y, SU, SEG-2, SPS, station lists and first-break picks.

``read_shots`` gives the traces, their time axis and their trace table, as the methods take them.
"""

from typing import TYPE_CHECKING

from rsfinv.lazy import on_first_use

if TYPE_CHECKING:
    from rsfinv.formats.shots.inmemory import Shots, read_shots, write_segy
    from rsfinv.formats.shots.survey import Options

__all__ = ["Options", "Shots", "read_shots", "write_segy"]
__getattr__ = on_first_use(
    __name__, Options="shots.survey", Shots="shots.inmemory", read_shots="shots.inmemory", write_segy="shots.inmemory"
)
