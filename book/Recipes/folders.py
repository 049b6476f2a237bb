"""Run scons in other folders, each of which is a project of its own, as Madagascar's are."""

import subprocess
import sys
from collections.abc import Sequence

from SCons.Script import Alias, Default, DefaultEnvironment, Exit, GetOption

from Recipes import options

_FLAGS = {"clean": "-c", "no_exec": "-n", "silent": "-s", "keep_going": "-k", "question": "-q"}

DefaultEnvironment(tools=[])


def Folders(names: Sequence[str]) -> None:
    """Build or clean each folder now, so that the rest of the calling SConstruct finds their files."""
    Default(Alias("folders", []))
    if GetOption("help"):
        return
    flags = [flag for option, flag in _FLAGS.items() if GetOption(option)]
    command = [sys.executable, "-m", "SCons", "-Q", f"-j{GetOption('num_jobs')}", *flags, *options.passed_on()]
    status = 0
    for name in names:
        if not GetOption("silent"):
            print(f"scons: in {name}", flush=True)
        status = subprocess.run(command, cwd=name).returncode or status
        if status and not GetOption("keep_going"):
            break
    if status:
        Exit(status)
