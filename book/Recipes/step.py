"""Run one function of a study on files: ``python -m Recipes.step FUNCTION SOURCE... -- TARGET... name=value...``."""

import dataclasses
import inspect
import json
import sys
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from Recipes.data import Data
from rsfinv import rsfio as rsf
from rsfinv.rsfio import session


def encode(parameters: Mapping[str, object]) -> str:
    """Parameters as words in which no character means anything to the shell, SCons or ``rsf.proj``."""
    words = []
    for name, value in parameters.items():
        text = value if isinstance(value, str) and _decode(value) == value else json.dumps(value, default=_plain)
        words.append(f"{name}={quote(text, safe='/,:+').replace('~', '%7E')}")
    return " ".join(words)


def _decode(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _plain(value: Any) -> object:
    """What JSON can hold of a numpy value or a dataclass."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else dataclasses.asdict(value)


def _load(path: Path, wanted: object) -> object:
    if wanted in (Path, "Path") or path.suffix not in (".rsf", ".json"):
        return path
    if path.suffix == ".json":
        return json.loads(path.read_text("utf-8"))
    return Data(*rsf.read(path), rsf.Input(path=path).keys)


def _save(path: Path, result: Any) -> None:
    if path.suffix == ".rsf":
        _save_rsf(path, result if isinstance(result, Data) else Data(np.atleast_1d(result)))
    elif path.suffix == ".json":
        path.write_text(json.dumps(result, default=_plain, indent=1) + "\n", "utf-8")
    elif isinstance(result, str | bytes):
        path.write_bytes(result.encode() if isinstance(result, str) else result)
    else:
        import_module("Recipes.figures").save(result, path)


def _save_rsf(path: Path, data: Data) -> None:
    """Write under the flow's datapath. SCons watches the header alone, so it carries a checksum of the samples."""
    values = np.ascontiguousarray(data.values, np.int32 if data.values.dtype.kind in "iub" else np.float32)
    axis_words = ("n", "o", "d", "label", "unit")
    keys = {key: value for key, value in data.keys.items() if not (key[-1:].isdigit() and key[:-1] in axis_words)}
    with session.running(session.Session("step")):
        output = rsf.Output(path=path, axes=data.axes, dtype=values.dtype)
        output.keys = keys | {"step_checksum": zlib.crc32(values.data)}
        output.write(values)


def run(function: Callable[..., Any], sources: Sequence[str], targets: Sequence[str], parameters: dict) -> None:
    """Call the function with one argument a source, and save one result a target."""
    declared = [each for each in inspect.signature(function).parameters.values() if each.kind != each.KEYWORD_ONLY]
    types = [each.annotation for each in declared] or [None]
    arguments = [_load(Path(name), types[min(i, len(types) - 1)]) for i, name in enumerate(sources)]
    results = function(*arguments, **parameters)
    for name, result in zip(targets, [results] if len(targets) == 1 else results, strict=True):
        _save(Path(name), result)


def main(name: str, *words: str) -> None:
    module, _, function = name.rpartition(".")
    divider = words.index("--")
    pairs = [word.partition("=") for word in words[divider + 1 :]]
    parameters = {key: _decode(unquote(value)) for key, equals, value in pairs if equals}
    targets = [key for key, equals, _ in pairs if not equals]
    with redirect_stdout(sys.stderr):  # a flow sends stdout to the first target
        run(getattr(import_module(module), function), words[:divider], targets, parameters)


if __name__ == "__main__":
    main(*sys.argv[1:])
