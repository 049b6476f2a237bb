"""Write parameters.md, beside this file, from the programs' self-doc."""

import re
from pathlib import Path

from rsfinv.rsfio import selfdoc

PAGE = Path(__file__).with_suffix(".md")
INTRODUCTION = """# Parameters

`python docs/parameters.py` writes this page from the programs, which print the same when run bare.
[Files, parameters and units](files.md#parameters) lists what every program takes besides, `verb=` among them."""


def cell(text: str) -> str:
    """Plain text in a Markdown table."""
    return re.sub(r"([\\|*_<\[`$])", r"\\\1", text)


def row(parameter: selfdoc.Parameter) -> str:
    kind = f"{parameter.kind} file" if parameter.kind in ("input", "output") else parameter.kind
    choices = "" if parameter.kind == "bool" else cell(parameter.choices[1:-1])
    return f"| `{parameter.name}={parameter.default}` | {kind} | {choices} | {cell(parameter.description)} |"


def section(doc: selfdoc.SelfDoc) -> str:
    rows = [row(parameter) for parameter in doc.parameters if parameter != selfdoc.VERB]
    table = "\n".join(["| Parameter and default | Type | Values | Meaning |", "|---|---|---|---|", *rows])
    return f"## {doc.program}\n\n{doc.summary}\n\n```text\n{doc.comments}\n```\n\n{table}"


def page() -> str:
    docs = [selfdoc.scrape(path) for path in selfdoc.programs()]
    index = [f"| [`{doc.program}`](#{doc.program}) | {cell(doc.summary)} |" for doc in docs]
    return "\n\n".join([INTRODUCTION, "\n".join(["| Program | |", "|---|---|", *index]), *map(section, docs)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
