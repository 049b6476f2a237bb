"""The files by which Madagascar knows a user directory: a launcher for each program, and one module of self-doc.

Madagascar would scrape ``M<name>.py`` alone, and miss the parameters that programs share; so we write its module.
"""

import shlex
import sys

from rsfinv import __version__
from rsfinv.rsfio import selfdoc

MARK = "# Written by rsfinv."
DOC_MODULE = "sfrsfinv"  # Madagascar's name for it: sf and the user directory


def launchers() -> dict[str, str]:
    """Each program's script, which is both shell and Python so that the interpreter's path may hold spaces."""
    start = f"#!/bin/sh\n{MARK}\n'''exec' {shlex.quote(sys.executable)} \"$0\" \"$@\"\n' '''\n"
    return {
        f"sf{path.stem[1:]}": f"{start}from rsfinv.{path.stem} import main\n\nmain()\n" for path in selfdoc.programs()
    }


def doc_module() -> str:
    """The source of ``rsf.sfrsfinv``. It imports nothing of ours, since Madagascar may run on another Python."""
    lines = [MARK, "import rsf.doc"]
    for doc in map(selfdoc.scrape, selfdoc.programs()):
        name = doc.program
        words = [name, doc.streams]
        lines += ["", f"{name} = rsf.doc.rsfprog({name!a}, 'user/rsfinv/M{name[2:]}.py', {doc.summary!a})"]
        for par in doc.parameters:
            is_file = par.kind in ("input", "output")
            text = f"{par.description} (auxiliary {par.kind} file name)" if is_file else par.description
            fields = ("file" if is_file else par.kind, par.default, par.choices, text)
            lines.append(f"{name}.par({par.name!a}, rsf.doc.rsfpar{fields!a})")
            words.append(f"{par.name}={par.default}")
        lines += [
            f"{name}.synopsis({' '.join(words)!a}, {doc.comments!a})",
            f"{name}.version('rsfinv {__version__}')",
            f"rsf.doc.progs[{name!a}] = {name}",
        ]
    return "\n".join(lines) + "\n"
