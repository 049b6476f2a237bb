"""The titles that people and their programs give to columns, and the units that they write beside them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from rsfinv.errors import InputError
from rsfinv.rsfio.symbols import METRES, SECONDS, symbol

LENGTHS = METRES | {"cm": 0.01, "mm": 0.001}
_UNIT_SPELLINGS = {"mcs": "us", "mks": "us", "microsec": "us", "millisec": "ms", "millis": "ms", "usft": "ft"}
_UNIT_SPELLINGS |= dict.fromkeys(("sample", "samp", "smp", "samples", "index", "idx"), "samples")
_UNIT_SPELLINGS |= dict.fromkeys(("deg", "degree", "degrees", "\N{DEGREE SIGN}"), "degrees")
_UNITS = {*LENGTHS, *SECONDS, "samples", "degrees", "min", "ns", "mi", "miles", "yd"}

# Patterns of whole titles, in lower case and with nothing but their letters.
SOURCE = "(s|src|sou|source|shot|shotpoint|sht|sp|vp|tx|energysourcepoint)"
RECEIVER = "(g|r|rec|rcv|rcvr|recv|receiver|receivergroup|group|grp|geo|geophone|phone|sensor|station|rx|srf)"
_NUMBER = "(number|num|no|nr|id|idx|index|stn|station|sloc|point)"
_RECORD = f"(record|fieldrecord|ffid|fldr|file|fieldfile){_NUMBER}?"
_CHANNEL = f"(channel|chan|ch|trace|tracf){_NUMBER}?"
_FILLER = re.compile(
    r"coordinates?|coords?|surface|utm|(?<=[xyz])(pos(ition)?|loc(ation)?)|(pos(ition)?|loc(ation)?)(?=[xyz])"
)
_AXES = {
    "x": "(x|e|east|easting)",
    "y": "(y|n|north|northing)",
    "z": "(z|h|el|ele|elev|elevation|height|alt|altitude|topo|topography)",
}
_ALONG = "(pos|position|loc|location|dist|distance|chainage)"
_NO_POSITION = "line|stat|dep|datum|del|time|ut|uphole|name|type|code|fold|delay|gain|weight"
_DEGREES = ".*(lat|latitude|lon|long|longitude)|(latitude|longitude).*"
_BREAK = "(fb|fbp|fa|firstbreaks?|firstarrivals?|arrival|onset|pick(s|ed)?|travel)"


def _either_order(side: str, axis: str) -> str:
    return f"(?![sgr][enh]$|[enh][sgr]$)({side}{axis}|{axis}{side})"  # "sn" is more often signal to noise


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The columns of one kind of table. The first pattern that matches a title names it."""

    patterns: dict[str, str]
    parameter: str  # with which a user names the columns
    choices: str

    def name(self, title: str) -> str:
        word = _FILLER.sub("", re.sub(r"[^a-z]", "", title.lower()))
        return next((name for name, pattern in self.patterns.items() if re.fullmatch(pattern, word)), "")


PICK_COLUMNS = Vocabulary(
    {
        "t": f"t|tt|tobs|times?|time{_BREAK}|{_BREAK}(pick|times?|picktime)?(?<!travel)",
        "sample": f"{_BREAK}?samples?{_NUMBER}?",
        "sx": _either_order(SOURCE, f"({_AXES['x']}|{_ALONG})"),
        "gx": _either_order(RECEIVER, f"({_AXES['x']}|{_ALONG})"),
        **{f"s{axis}": _either_order(SOURCE, _AXES[axis]) for axis in "yz"},
        **{f"g{axis}": _either_order(RECEIVER, _AXES[axis]) for axis in "yz"},
        "shot": SOURCE,
        "receiver": RECEIVER,
        "shot number": f"{SOURCE}{_NUMBER}{{1,2}}|ep|sin",
        "receiver number": f"{RECEIVER}{_NUMBER}{{1,2}}",
        "record": _RECORD,
        "channel": _CHANNEL,
        "offset": "offset|signedoffset",
        "valid": "valid",
        "scalco": "scalco|sourcegroupscalar",
        "scalel": "scalel|elevationscalar",
        "degrees": _DEGREES,
    },
    "columns",
    "sx sy sz gx gy gz offset shot receiver t",
)
_END = f"({SOURCE}|{RECEIVER}|point|ground)?"
STATION_COLUMNS = Vocabulary(
    {
        **{axis: f"{_END}{words}|{words}{_END}" for axis, words in _AXES.items()},
        "distance": f"({_END}|profile|inline|tape){_ALONG}(alongline)?|offset",
        "record": _RECORD,
        "channel": _CHANNEL,
        "station": f"({SOURCE}|{RECEIVER}|sta|pt|peg|flag|name|label|{_NUMBER})({_NUMBER}|name)?",
        "depth": f"({SOURCE}|hole|charge)?depth",
        "uphole": "uphole(time)?|sut",
        "static": f"{_END}(field)?statics?|[sg]stat",
        "degrees": _DEGREES,
    },
    "listcolumns",
    "station record channel x y z distance depth uphole static",
)


@dataclass(frozen=True)
class Heading:
    """What each column holds and its unit; "" where either is unknown."""

    names: list[str]
    units: list[str]

    @classmethod
    def named(cls, names: Sequence[str]) -> "Heading":
        return cls(list(names), [""] * len(names))

    @classmethod
    def of(cls, titles: Sequence[str], vocabulary: Vocabulary) -> "Heading":
        meanings = [_meaning(title, vocabulary) for title in titles]
        names = [name for name, _ in meanings]
        for column, title in enumerate(titles):  # N is a northing beside an easting, and else a number
            if names[column].endswith("y") and re.fullmatch(r"(.*[^a-z])?n", title.lower()):
                has_easting = any(re.search(r"(?i)(?<![a-z])e(ast(ing)?)?(?![a-z])", each) for each in titles)
                follows_x = names[column] != "y" and names[column - 1 : column] == [names[column][0] + "x"]
                if names.count(names[column]) > 1 or not (has_easting or follows_x):
                    names[column] = {"sy": "shot number", "gy": "receiver number", "y": "station"}[names[column]]
        return cls(names, [unit for _, unit in meanings])

    @classmethod
    def given(cls, columns: str, vocabulary: Vocabulary) -> "Heading":
        """From the command line, where "-" skips a column."""
        titles = columns.split(",")
        heading = cls.of(titles, vocabulary)
        for title, name in zip(titles, heading.names, strict=True):
            if title not in ("-", "") and (not name or heading.names.count(name) > 1):
                raise InputError(f"{vocabulary.parameter}={columns}: expected each of {vocabulary.choices} once, or -")
        return heading

    @property
    def known(self) -> int:
        return len(set(self.names) - {""})

    def with_units(self, units: Sequence[str]) -> "Heading":
        """With these units for the columns that state none, and with a column for each."""
        width = max(len(self.names), len(units))
        names, own, other = ([*each, *[""] * (width - len(each))] for each in (self.names, self.units, units))
        return Heading(names, [mine or theirs for mine, theirs in zip(own, other, strict=True)])


def unknown_pair(titles: Sequence[str]) -> list[str]:
    """Two titles that are not known, and name one property of the source and of the receiver that may be a position."""
    words = {re.sub(r"[^a-z]", "", title.lower()): title for title in titles if not _meaning(title, PICK_COLUMNS)[0]}
    for pattern in ("{}(?P<rest>.+)", "(?P<rest>.+?){}"):
        ends = [
            {
                match["rest"]: title
                for word, title in words.items()
                for side in sides.strip("()").split("|")
                if (match := re.fullmatch(pattern.format(side), word))
            }
            for sides in (SOURCE, RECEIVER)
        ]
        for rest in sorted(ends[0].keys() & ends[1].keys()):
            if not re.search(_NO_POSITION, rest):
                return [end[rest] for end in ends]
    return []


def unit_of(text: str) -> str:
    """The unit that a word or two name, or ""."""
    unit = symbol(re.sub(r"(?i)^in |\.$|(?<=m) ?a\.?m?\.?s\.?l\.?$", "", text.strip("()[] ")))
    unit = _UNIT_SPELLINGS.get(unit, unit)
    return unit if unit in _UNITS else ""


@cache
def _meaning(title: str, vocabulary: Vocabulary) -> tuple[str, str]:
    """A title's name and unit. The unit may stand in brackets, after a blank or a mark, or joined to the last word."""
    title = title[:80].strip()
    if bracket := re.fullmatch(r"(.*?)[(\[](.*?)[)\]]", title):
        is_multiple = re.fullmatch(r"[\d./ex*^ -]*\d\s*(\w+)", bracket[2])  # as in "0.1 ms", which is then refused
        unit = bracket[2] if is_multiple and unit_of(is_multiple[1]) else unit_of(bracket[2].replace(" sec", "sec"))
        return vocabulary.name(bracket[1]), "samples" if "sampl" in bracket[2].lower() else unit
    parted = re.fullmatch(r"(.+?)[\s_/,.:-]+(?:in[ _])?([^\s_/,.:-]+)", title)
    if parted and unit_of(parted[2]) and (name := vocabulary.name(parted[1])):
        is_number = unit_of(parted[2]) == "samples" and name != "t"  # as in "shot index"
        if not is_number and (unit_of(parted[2]) in SECONDS) <= (name[-1:] not in "xyz"):  # "x_s" is the source's x
            return name, unit_of(parted[2])
    if name := vocabulary.name(title):
        return name, ""
    if joined := re.fullmatch(r"(?i)(.+?)(msec|usec|sec|ms|us|km|ft|m)", title):
        return vocabulary.name(joined[1]), unit_of(joined[2])
    return "", unit_of(parted[2]) if parted else ""


def titles_of(words: Sequence[str], width: int, vocabulary: Vocabulary) -> list[str]:
    """Join the words of a heading that is spaced with blanks into ``width`` titles, of which most are known."""
    titles: list[str] = []
    for word in words:
        if titles and (word.startswith(("(", "[")) or re.search(r"[(\[][^)\]]*$", titles[-1])):
            titles[-1] += " " + word
        else:
            titles.append(word)
    if not width < len(titles) <= 100:
        return titles
    best: dict[int, tuple[int, list[str]]] = {0: (0, [])}  # by the number of words taken: how many are known, and how
    for _ in range(width):
        options: dict[int, list[tuple[int, list[str]]]] = {}
        for start, (known, joined) in best.items():
            for end in range(start + 1, min(start + 4, len(titles)) + 1):
                title = " ".join(titles[start:end])
                taken = {"", *(_meaning(earlier, vocabulary)[0] for earlier in joined)}
                gain = (end - start) * (_meaning(title, vocabulary)[0] not in taken)
                options.setdefault(end, []).append((known + gain, [*joined, title]))
        best = {end: max(ways) for end, ways in options.items()}
    known, joined = best.get(len(titles), (0, []))
    return joined if known > Heading.of(titles[:width], vocabulary).known else titles
