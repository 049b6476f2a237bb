"""A program's manual page, scraped from its source as Madagascar's is.

The source is ``M<name>.py`` and the modules of ``rsfinv.cli`` that it imports. A declaration is one line, with
its description as the comment: ``niter = par.int("niter", 70)  # [range] gradient steps``.
"""

import ast
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

PACKAGE = Path(__file__).parent.parent

_COMMENT = r"(?:[^#\n]*#\s*(?P<range>\[[^\]\n]+\])?[ \t]*(?P<text>[^\n]*))?"
_DECLARATION = re.compile(
    r'(?:par\.(?P<type>bool|int|float|string)\("(?P<name>\w+)"(?:,\s*(?P<default>[^)\n]+))?\)'
    r'|rsf\.(?P<file>Input|Output|PlainOutput)\("(?P<tag>\w+)")' + _COMMENT
)
_SHARED_IMPORT = re.compile(r"^from rsfinv\.cli(?:\.(\w+) import| import (.+))", re.MULTILINE)
_MAIN_OUTPUT = re.compile(r'rsf\.Output\((?!")')
_DEFAULTS = {"True": "y", "False": "n", "None": ""}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str  # bool, int, float, string, input or output
    default: str
    choices: str  # in brackets, or empty
    description: str


VERB = Parameter("verb", "bool", "n", "[y/n]", "report on stderr how the work went and why it stopped")


@dataclass(frozen=True)
class SelfDoc:
    program: str
    summary: str
    comments: str  # the rest of the docstring, with the examples
    parameters: list[Parameter]
    takes_files: bool = False  # its input is files named on the command line, not stdin
    writes_stdout: bool = True

    @property
    def streams(self) -> str:
        """How the synopsis names the main input and output."""
        if self.program.startswith("sfmpi"):
            return "--input=in --output=out"
        return ("FILE..." if self.takes_files else "< in") + " > out" * self.writes_stdout

    def page(self) -> str:
        """The page, laid out as ``sfdoc`` lays out Madagascar's own."""
        words = [f"{p.name}={p.default}" for p in self.parameters]
        synopsis = textwrap.fill(" ".join([self.program, self.streams, *words]), 100, break_on_hyphens=False)
        rows = [
            f"{p.kind:7} {word} {p.choices}".rstrip().ljust(31) + f" {p.description}"
            for p, word in zip(self.parameters, words, strict=True)
        ]
        sections = {
            "NAME": self.program,
            "DESCRIPTION": self.summary,
            "SYNOPSIS": synopsis,
            "COMMENTS": self.comments,
            "PARAMETERS": "\n".join(rows),
            "SOURCE": f"user/rsfinv/M{self.program[2:]}.py",
        }
        return "".join(f"{title}\n{textwrap.indent(text, ' ' * 8)}\n" for title, text in sections.items() if text)


def programs() -> list[Path]:
    """The source of every program."""
    return sorted(PACKAGE.glob("M*.py"))


def sources(main: Path) -> list[Path]:
    """A program's own file, then the shared modules that it imports, directly or not."""
    found = [main]
    for path in found:
        for module, modules in _SHARED_IMPORT.findall(path.read_text("utf-8")):
            names = [module] if module else [name.split()[0] for name in modules.split(",")]
            found += [shared for name in names if (shared := PACKAGE / "cli" / f"{name}.py") not in found]
    return found


def scrape(main: Path) -> SelfDoc:
    """The self-doc of the program in ``M<name>.py``, or in a copy of it named ``sf<name>``."""
    texts = [path.read_text("utf-8") for path in sources(main)]
    parameters: dict[str, Parameter] = {}
    for match in _DECLARATION.finditer("\n".join(texts)):
        name = match["name"] or match["tag"]
        if name not in parameters or not parameters[name].description:
            parameters[name] = _parameter(name, match)
    summary, _, comments = (ast.get_docstring(ast.parse(texts[0])) or "").partition("\n")
    name = "sf" + re.sub(r"^(M|sf)", "", main.stem)
    return SelfDoc(
        name,
        summary,
        comments.strip("\n"),
        list((parameters | {"verb": parameters.get("verb", VERB)}).values()),
        takes_files="par.paths()" in texts[0],
        writes_stdout=any(_MAIN_OUTPUT.search(text) for text in texts),
    )


def _parameter(name: str, match: re.Match[str]) -> Parameter:
    kind = match["type"] or ("input" if match["file"] == "Input" else "output")
    default = _DEFAULTS.get(match["default"] or "None", match["default"]).strip('"')
    choices = match["range"] or ("[y/n]" if kind == "bool" else "")
    required = " (required)" if match["type"] and not match["default"] else ""
    return Parameter(name, kind, default, choices, (match["text"] or "").strip() + required)
