"""``Flow``, ``Result`` and ``End`` for an SConstruct: Madagascar's own where ``rsf.proj`` imports, else a stand-in.

The stand-in runs the same file on plain SCons. It knows rsfinv's programs, with or without their prefix, and runs
any other command as typed. Binaries go beside their headers.
"""

import os
import re
import sysconfig
from collections.abc import Sequence
from typing import Any

from SCons.Script import Environment

from rsfinv.rsfio import selfdoc

__all__ = ["End", "Flow", "Result"]

Names = str | Sequence[str] | None


def file_names(names: Names, suffix: str = ".rsf") -> list[str]:
    """A list, or words in a string, as file names: one with no dot in it gains the suffix."""
    words = names.split() if isinstance(names, str) else names or []
    return [word if "." in word else word + suffix for word in words]


def programs_in(flow: str) -> list[str]:
    """The rsfinv programs that a flow runs, without their prefix."""
    ours = [path.stem[1:] for path in selfdoc.programs()]
    first_words = [stage.split()[0].removeprefix("sf") for stage in re.split(r"\||&&", flow) if stage.strip()]
    return [word for word in first_words if word in ours]


def _stage(text: str, ranks: int) -> str:
    """One program of a pipeline, on one line."""
    words = text.split()
    for name in programs_in(text):
        words[0] = f"mpirun -np {ranks} sf{name}" if name.startswith("mpi") else f"sf{name}"
    return " ".join(words)


class _StandIn:
    """The part of ``rsf.proj.Project`` that a flow needs."""

    def __init__(self) -> None:
        self.env = Environment(tools=[], ENV=os.environ | {"DATAPATH": "./"})
        self.env.PrependENVPath("PATH", sysconfig.get_path("scripts"))

    def Flow(
        self,
        target: Names,
        source: Names,
        flow: str,
        stdout: int = 1,
        stdin: int = 1,
        suffix: str = ".rsf",
        src_suffix: str = ".rsf",
        np: int = 1,
        split: Sequence[object] = (),
        reduce: str = "cat",
    ) -> Any:
        """Run ``< source flow > target``. ``split`` and ``reduce`` are accepted, and the file is run whole."""
        targets, sources = file_names(target, suffix), file_names(source, src_suffix)
        command = " ".join(_stage(text, np) for text in re.split(r"(\||&&)", flow))
        parallel = any(name.startswith("mpi") for name in programs_in(flow))
        if stdout >= 0:
            command += " > /dev/null" if stdout == 0 else " --output=$TARGET" if parallel else " > $TARGET"
        if stdin and sources:
            command = f"{command} --input=$SOURCE" if parallel else f"< $SOURCE {command}"
        nodes = self.env.Command(targets, sources, command)
        self.env.Clean(nodes, [f"{name}@" for name in targets if name.endswith(".rsf")])
        self.env.Default(nodes)
        return nodes

    def Result(self, target: str, source: Names, flow: str = "", suffix: str = ".vpl", **options: Any) -> Any:
        """A figure in ``Fig/``. With two arguments, the second is the flow and the source is named as the target."""
        if not flow:
            source, flow = target, str(source)
        return self.Flow(f"Fig/{target}{suffix}", source, flow, suffix=suffix, **options)

    def End(self) -> None:
        """Close the flow. Every target is a default already."""


try:
    from rsf.proj import project as _project

    environment = _project
except ModuleNotFoundError:
    _project = _StandIn()
    environment = _project.env

Flow, Result, End = _project.Flow, _project.Result, _project.End
