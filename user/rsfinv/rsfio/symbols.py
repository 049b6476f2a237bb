"""The units of time, length and velocity, in the spellings that files use."""

import re
from collections.abc import Mapping

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
METRES = {"m": 1.0, "km": 1e3, "ft": 0.3048, "kft": 304.8}

_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec msecs millisecond milliseconds",
    "us": "\u00b5s \u03bcs usec microsecond microseconds",
    "m": "meter meters metre metres",
    "km": "kilometer kilometers kilometre kilometres",
    "ft": "foot feet",
    "kft": "kilofeet",
}
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words.split()}
_SYMBOLS |= {"fps": "ft/s", "mps": "m/s", "kmps": "km/s"}


def symbol(unit: str, label: str = "") -> str:
    """A unit's usual symbol. SEPlib and many users put it in the label, as in "offset (km)" or "Velocity, ft/s"."""
    if not unit.strip():
        return _in_label(label)
    unit = re.sub(r"\s+per\s+|\s*/\s*", "/", unit.strip().strip("'()[]").lower())
    unit = re.sub(r"^(\w+?)[ .]?s\^?-1$", r"\1/s", unit)
    return "/".join(_SYMBOLS.get(word, word) for word in unit.split("/"))


def _in_label(label: str) -> str:
    """Whatever stands in brackets at the end; without brackets, only a last word that is a known unit."""
    if bracket := re.search(r"[(\[](?:in )?(\w+(?: ?/ ?\w+| per \w+|[ .]s\^?-1)?)[)\]]\s*$", label):
        return symbol(bracket[1])
    last = re.search(r"\w[\s,_:]+(\w+(?:/\w+)?)\s*$", label)
    unit = symbol(last[1]) if last else ""
    return unit if all(word in SECONDS | METRES for word in unit.split("/")) else ""


def value_unit(keys: Mapping[str, str]) -> str:
    """The unit of a file's samples, from ``unit=`` or else from ``label=``; "" where it states none."""
    return symbol(keys.get("unit", ""), keys.get("label", ""))
