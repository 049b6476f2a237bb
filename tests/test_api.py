"""The public API is learnt from ``help()``: every name shows, has a docstring, and has an example that runs."""

import doctest
import inspect
import pydoc
import re
from importlib import import_module

import pytest

import rsfinv
from support import ROOT

PACKAGES = [f"rsfinv.{name}" for name in rsfinv.__all__ if name.islower()]
NAMES = [
    *((package, name) for package in PACKAGES for name in import_module(package).__all__),
    *(("rsfinv", name) for name in rsfinv.__all__ if not name.islower()),
    ("rsfinv.rsfio", "read"),
    ("rsfinv.rsfio", "write"),
]


@pytest.mark.parametrize("package", ["rsfinv", *PACKAGES])
def test_dir_and_help_show_every_public_name(package):
    module = import_module(package)
    page = pydoc.render_doc(module, renderer=pydoc.plaintext)
    assert set(module.__all__) <= set(dir(module))
    assert [name for name in module.__all__ if name not in page] == []


@pytest.mark.parametrize(("package", "name"), NAMES)
def test_the_docstring_is_whole_and_its_example_runs(package, name):
    member = getattr(import_module(package), name)
    text = inspect.getdoc(member)
    assert "Examples\n--------" in text
    if inspect.isfunction(member):
        assert "Parameters\n----------" in text
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(member):
        runner.run(test)
    assert runner.tries and not runner.failures


def test_the_api_page_is_whole_and_its_example_runs():
    page = (ROOT / "docs/api.md").read_text()
    for package in PACKAGES:
        section = page.split(f"| `{package}` |")[1].split("\n| `rsfinv")[0].split("\n\n")[0]
        assert set(re.findall(r"`(\w+)`", section)) - {"LinearOperator"} == set(import_module(package).__all__)
        assert f"automodule:: {package}\n" in (ROOT / "docs/reference.rst").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
