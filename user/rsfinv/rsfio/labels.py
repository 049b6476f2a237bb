"""What the label of an axis says that it holds, so that a file is never read against its own labels."""

import re
from typing import TYPE_CHECKING

from rsfinv.axis import Axis
from rsfinv.errors import InputError

if TYPE_CHECKING:
    from rsfinv.rsfio.input import Input

# The first pattern that matches a label, in lower case and without its unit, gives the meaning.
_MEANINGS = {
    "half-offset": r"half[\s_-]*off|^h[xy]?$",
    "offset": r"offset|^off$|(source|shot).receiver distance",
    "time": r"time|^(t|twt|tau)$",
    "frequency": r"freq|^omega$",
    "depth": r"depth|^z$",
    "elevation": r"elevation|altitude|height",
    "angle": r"angle|ray.?param|slowness|^p[hx]?$",
    "midpoint": r"mid.?point|^c[md]p",
    "shot": r"shot|source|^(s[xy]?|xs|src|sp|ffid|fldr|record)$",
    "receiver": r"receiver|geophone|hydrophone|^(g[xy]?|r[xy]?|x[gr]|rec|rcv)$",
    "trace": r"^trac|channel",
    "lateral": r"distance|lateral|position|easting|northing|in.?line|cross.?line|^[xy]$",
}


def axis_meaning(axis: Axis) -> str:
    """One of time, frequency, depth, elevation, angle, offset, half-offset, midpoint, shot, receiver, trace (a mere
    count) and lateral (any position along the surface); or "" where the label says nothing that we know."""
    words = re.sub(r"[(\[].*?[)\]]", "", axis.label).strip().lower()
    return next((meaning for meaning, pattern in _MEANINGS.items() if re.search(pattern, words)), "")


def require_meanings(file: "Input", *expected: str, remedy: str = "") -> None:
    """Refuse a file whose labels contradict the axes that a program expects.

    There is one string of accepted meanings for each axis from the first, as in ``"time", "offset", "shot lateral"``;
    its first word names the axis in the message. An axis with an unknown label, or of one sample, passes.
    """
    for number, accepted in enumerate(expected, 1):
        axis = file.axis(number)
        if axis.n > 1 and axis_meaning(axis) not in ("", *accepted.split()):
            names = ", ".join(words.split()[0] for words in expected)
            raise InputError(
                f"{file.name}: expected the axes ({names}), found {file.describe()}: "
                + (remedy or f"reorder them with sftransp, or correct label{number}= with sfput")
            )
