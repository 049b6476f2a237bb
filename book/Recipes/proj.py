"""What an experiment's SConstruct uses: Madagascar's ``Flow`` and ``Result``, and a command for a Python function."""

import os
import re
import shlex
import sys
import traceback
from pathlib import Path
from typing import Any, TypeVar

from SCons.Errors import BuildError
from SCons.Script import Action, GetOption

from Recipes import field, options, step
from Recipes.fingerprint import BOOK, fingerprint
from rsfinv import InputError
from rsfinv.rsfio import flows
from rsfinv.rsfio.flows import End, Names

__all__ = ["End", "FieldData", "Flow", "Result", "python", "sized"]

Size = TypeVar("Size")

_env = flows.environment
_env.PrependENVPath("PYTHONPATH", str(BOOK))
_env.PrependENVPath("PATH", str(Path(sys.executable).parent))
_spawn_shell = _env["SPAWN"]
_RUNNER = f"{Path(sys.executable).name} -m Recipes.step"
_LONE_STEP = re.compile(rf"(?:< \S+ )?{re.escape(_RUNNER)} ([^|&<>]+)(?:> \S+)?")


def _spawn(shell: str, escape: Any, program: str, words: list[str], variables: dict[str, str]) -> int:
    """Run a step in this process unless jobs run side by side. Loading its libraries anew would cost it two seconds."""
    lone_step = _LONE_STEP.fullmatch(" ".join(words))
    if not lone_step or GetOption("num_jobs") > 1:
        return _spawn_shell(shell, escape, program, words, variables)
    os.environ.update(variables)
    if str(BOOK) not in sys.path:
        sys.path.insert(0, str(BOOK))
    try:
        step.main(*shlex.split(lone_step[1]))
    except Exception:
        traceback.print_exc()
        return 1
    return 0


_env["SPAWN"] = _spawn


def sized(full: Size, small: Size) -> Size:
    """The first value or, under ``scons small=y``, the second."""
    return small if options.SMALL else full


def python(function: str, /, **parameters: object) -> str:
    """The command that makes a flow's targets as ``function(*sources, **parameters)``. See book/README.md."""
    return f"{_RUNNER} {function} $SOURCES -- $TARGETS {step.encode(parameters)}"


def _follow_code(nodes: Any, flow: str, *others: str) -> Any:
    """Rebuild the nodes when code that the flow's programs or Python functions reach has changed."""
    programs = [f"rsfinv.M{name}.main" for name in flows.programs_in(flow)]
    functions = re.findall(rf"{re.escape(_RUNNER)} (\S+)", flow)
    if nodes and not GetOption("clean"):
        _env.Depends(nodes, [_env.Value(fingerprint(name)) for name in (*programs, *functions, *others)])
    return nodes


def Flow(target: Names, source: Names, flow: str, **settings: Any) -> Any:
    """Madagascar's ``Flow``, which is also rebuilt when the code behind its command changes."""
    return _follow_code(flows.Flow(target, source, flow, **settings), flow)


def Result(target: str, source: Names, flow: str, suffix: str = ".pdf", **settings: Any) -> Any:
    """Madagascar's ``Result``, rebuilt likewise. The figure is ``Fig/<target>.pdf`` unless another suffix is given."""
    return _follow_code(flows.Result(target, source, flow, suffix=suffix, **settings), flow, "Recipes.figures.save")


def FieldData(collection: str, names: str) -> bool:
    """Provide public files as ``fetched/<name>``. Where they cannot be had, say so and return False."""
    files = [field.FILES[collection][name] for name in names.split()]
    absent = [file for file in files if not (Path("fetched", file.name).is_file() or field.find(file, options.DATA))]
    if absent and not (options.DOWNLOAD or GetOption("clean")):
        print(
            f"Skipped in {Path.cwd().name}: the field data {collection}/{absent[0].name} are not here. "
            "Run scons download=y to fetch them, or scons data=FOLDER to take them from a folder."
        )
        _env.Default(_env.Alias("skipped", []))  # with no default, rsf.proj would build its own bookkeeping
        return False
    for file in files:

        def fetch(target: Any, source: Any, env: Any, file: field.File = file) -> object:
            try:
                field.fetch(file, Path(str(target[0])), options.DATA, download=options.DOWNLOAD)
            except InputError as error:
                return BuildError(errstr=str(error))  # one line, where raising would add a traceback
            return 0

        action = Action(fetch, "Fetching $TARGET")
        _env.Default(_env.Precious(_env.Command(f"fetched/{file.name}", _env.Value(file.sha256), action)))
    return True
