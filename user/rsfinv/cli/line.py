"""``line=``: how the map is projected onto the lateral axis of a 2-D model."""

import numpy as np

from rsfinv import rsfio as rsf
from rsfinv.axis import Axis
from rsfinv.errors import InputError
from rsfinv.geometry.line import Line
from rsfinv.geometry.table import TraceTable
from rsfinv.rsfio.header import parse_number


def survey_line(par: rsf.Par, table: TraceTable, model: Axis | None = None) -> Line:
    """The line that the user gives, or else the one that fits the receivers, placed on the ``model``'s lateral axis."""
    text = par.string("line", None)  # with head=: x0,y0,x1,y1, the model's x=0 and a point further along it
    if not text:
        return table.line(model)
    numbers = [parse_number(word) for word in text.split(",")]
    if len(numbers) != 4 or None in numbers or numbers[:2] == numbers[2:]:
        raise InputError(f"line={text}: expected two different points, as x0,y0,x1,y1")
    origin, further = np.array(numbers, np.float64).reshape(2, 2)
    return Line(origin, (further - origin) / np.linalg.norm(further - origin))
