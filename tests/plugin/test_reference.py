"""docs/parameters.md is generated, and must follow the programs."""

import runpy

from rsfinv.rsfio import selfdoc
from support import ROOT


def test_the_parameter_reference_is_current():
    page = (ROOT / "docs/parameters.md").read_text("utf-8")
    assert page == runpy.run_path(str(ROOT / "docs/parameters.py"))["page"](), "run: python docs/parameters.py"
    for doc in map(selfdoc.scrape, selfdoc.programs()):
        section = page.split(f"## {doc.program}\n")[1].split("\n## ")[0]
        assert all(f"`{parameter.name}=" in section for parameter in doc.parameters if parameter != selfdoc.VERB)
