"""``qc=``: the file for a program's quality-control page."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from rsfinv import rsfio as rsf
from rsfinv.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class QcPage:
    """Make it before the work, so that a bad name is found at once. It is false where ``qc=`` is not given."""

    def __init__(self) -> None:
        self._file = rsf.PlainOutput("qc")  # a quality-control page, as .pdf, .png or .svg
        self._format = Path(self._file.path or "qc.pdf").suffix[1:].lower()
        if self._format not in ("pdf", "png", "svg"):
            raise InputError(f"qc={self._file.path}: the name must end in .pdf, .png or .svg")

    def __bool__(self) -> bool:
        return bool(self._file)

    def write(self, figure: "Figure") -> None:
        page = io.BytesIO()
        figure.savefig(page, format=self._format, dpi=130)
        self._file.write(page.getvalue())
