"""Imports point one way: program -> method -> waves, solvers."""

import ast

import pytest

from rsfinv.rsfio.selfdoc import PACKAGE

BASE = {
    "axis",
    "compiled",
    "errors",
    "geometry",
    "grids",
    "lazy",
    "limits",
    "memory",
    "parallel",
    "progress",
    "ranks",
    "resume",
    "Axis",
    "InputError",
    "__version__",
}
ALLOWED = {
    "geometry": set(),
    "rsfio": set(),
    "formats": {"rsfio"},
    "firstbreaks": {"solvers"},
    "nearsurface": {"solvers"},
    "solvers": set(),
    "waves": set(),
    "datuming": {"waves", "solvers"},
    "imaging": {"waves", "solvers"},
    "multiples": {"waves", "solvers"},
    "statics": {"solvers"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", [layer for layer in ALLOWED if (PACKAGE / layer).is_dir()])
def test_imports_point_one_way(layer):
    paths = list((PACKAGE / layer).rglob("*.py"))
    assert paths
    for path in paths:
        ours = {name.split(".")[1] for name in imported(path) if name.startswith("rsfinv.")}
        assert ours <= BASE | ALLOWED[layer] | {layer}, path
