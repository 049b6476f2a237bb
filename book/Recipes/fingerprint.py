"""A digest of the code that a function can reach, read from the source without importing it.

It follows names from definition to definition through the book and rsfinv, so an edit to one function changes the
digest of its callers alone. Comments, docstrings and layout do not count; nor does the file layer, ``rsfinv.rsfio``.
"""

import ast
import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import rsfinv

BOOK = Path(os.path.abspath(__file__)).parent.parent  # not resolved: Recipes may be a link in another book
_PACKAGE = Path(rsfinv.__file__).parent


class _Module:
    def __init__(self, name: str, path: Path) -> None:
        self.name = name
        tree = ast.parse(path.read_text("utf-8"), path)
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        self.imports: dict[str, str] = {}
        for node in ast.walk(tree):
            self.imports.update(_imported(node, package))
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
                del node.body[0]
        # Statements by the name that they define; under "" those that define none, and so may bear on any.
        self.statements: dict[str, list[ast.stmt]] = defaultdict(list)
        for statement in tree.body:
            if not isinstance(statement, ast.Import | ast.ImportFrom):
                for defined in _defined(statement) or [""]:
                    self.statements[defined].append(statement)

    def references(self, node: ast.AST) -> Iterator[str]:
        """The full dotted name of everything at module level that the node uses."""
        attributes: list[str] = []
        while isinstance(node, ast.Attribute):
            attributes.insert(0, node.attr)
            node = node.value
        if not isinstance(node, ast.Name):
            for child in ast.iter_child_nodes(node):
                yield from self.references(child)
        elif node.id in self.statements:
            yield f"{self.name}.{node.id}"
        elif node.id in self.imports:
            yield ".".join([self.imports[node.id], *attributes])


def _imported(node: ast.AST, package: str) -> Iterator[tuple[str, str]]:
    """Each name that an import binds, with its full name."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            top = alias.name.partition(".")[0]
            yield (alias.asname, alias.name) if alias.asname else (top, top)
    elif isinstance(node, ast.ImportFrom):
        origin = resolve_name("." * node.level + (node.module or ""), package)
        for alias in node.names:
            yield alias.asname or alias.name, f"{origin}.{alias.name}"


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    return [node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


@cache
def _module(name: str) -> _Module | None:
    top, *rest = name.split(".")
    stem = (_PACKAGE if top == "rsfinv" else BOOK / top).joinpath(*rest)
    return next(
        (_Module(name, path) for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None
    )


@cache
def _look_up(name: str) -> tuple[list[str], list[str]]:
    """The code that a dotted name stands for, and the names that this code uses."""
    words = name.split(".")
    if words[:2] == ["rsfinv", "rsfio"]:
        return [], []
    for count in range(len(words), 0, -1):
        if module := _module(".".join(words[:count])):
            break
    else:
        return [], []
    attribute, *rest = words[count:] or ["*"]
    if attribute in module.imports and attribute not in module.statements:
        return [], [".".join([module.imports[attribute], *rest])]
    wanted = ["", attribute] if attribute in module.statements else list(module.statements)
    statements = [statement for key in wanted for statement in module.statements.get(key, [])]
    return list(map(ast.dump, statements)), [used for each in statements for used in module.references(each)]


def fingerprint(name: str) -> str:
    """The digest for a name such as ``datuming.models.velocity``."""
    code: set[str] = set()
    waiting, seen = [name], {name}
    while waiting:
        texts, used = _look_up(waiting.pop())
        code.update(texts)
        waiting += set(used) - seen
        seen.update(used)
    if not code:
        raise LookupError(f"{name} is not in the book: name a step's function as study.module.function")
    return hashlib.sha256("\n".join(sorted(code)).encode()).hexdigest()
