"""What an experiment's SConstruct uses. Each builder is a ``Flow`` or a ``Result``, so ``rsf.proj`` can run it."""

import os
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
from rsfinv.rsfio.flows import End, Names, Result

__all__ = ["Draw", "End", "FieldData", "Flow", "Result", "Step", "sized"]

Size = TypeVar("Size")

_env = flows.environment
_env.PrependENVPath("PYTHONPATH", str(BOOK))
_env.PrependENVPath("PATH", str(Path(sys.executable).parent))
_spawn_shell = _env["SPAWN"]


def _spawn(shell: str, escape: Any, program: str, words: list[str], variables: dict[str, str]) -> int:
    """Run a step in this process unless jobs run side by side. Loading its libraries anew would cost it two seconds."""
    if words[1:3] != ["-m", "Recipes.step"] or GetOption("num_jobs") > 1:
        return _spawn_shell(shell, escape, program, words, variables)
    os.environ.update(variables)
    if str(BOOK) not in sys.path:
        sys.path.insert(0, str(BOOK))
    try:
        step.main(*shlex.split(" ".join(words[3:])))
    except Exception:
        traceback.print_exc()
        return 1
    return 0


_env["SPAWN"] = _spawn


def sized(full: Size, small: Size) -> Size:
    """The first value or, under ``scons small=y``, the second."""
    return small if options.SMALL else full


def _follow_code(nodes: Any, *functions: str) -> Any:
    """Rebuild the nodes when code that the functions reach has changed."""
    if nodes:
        _env.Depends(nodes, [_env.Value(fingerprint(function)) for function in functions])
    return nodes


def Flow(target: Names, source: Names, flow: str, **settings: Any) -> Any:
    """Madagascar's ``Flow``, which is also rebuilt when the code behind one of rsfinv's programs changes."""
    mains = [f"rsfinv.M{name}.main" for name in flows.programs_in(flow)]
    return _follow_code(flows.Flow(target, source, flow, **settings), *mains)


def _command(function: str, source: Names, parameters: dict[str, object]) -> str:
    sources = " ".join(f"${{SOURCES[{i}]}}" for i in range(len(flows.file_names(source))))
    return f"{Path(sys.executable).name} -m Recipes.step {function} {sources} -- $TARGETS {step.encode(parameters)}"


def Step(target: Names, source: Names, function: str, /, **parameters: object) -> Any:
    """Make the targets as ``function(*sources, **parameters)``; book/README.md gives the types."""
    nodes = flows.Flow(target, source, _command(function, source, parameters), stdin=0, stdout=-1)
    return _follow_code(nodes, function)


def Draw(name: str, source: Names, function: str, /, **parameters: object) -> Any:
    """A ``Step`` whose function returns a matplotlib figure, saved as the result ``Fig/<name>.pdf``."""
    nodes = Result(name, source, _command(function, source, parameters), suffix=".pdf", stdin=0, stdout=-1)
    return _follow_code(nodes, function, "Recipes.figures.save")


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
