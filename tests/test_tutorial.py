"""The land tutorial's commands run as they are printed, on the real line."""

import re
from pathlib import Path

import numpy as np

from rsfinv import formats
from support import ROOT, SHARED, needs_shared, run


@needs_shared
def test_the_land_tutorial_removes_the_trigger_errors():
    Path("Example").symlink_to(SHARED / "field/land_pyrefra")
    page = (ROOT / "docs/tutorials/land.md").read_text().split("## 6.")[0]
    report = run("set -e\n" + "".join(re.findall(r"```sh\n(.*?)```", page, re.S))).stderr
    assert re.search(r"```text\n(.*?)```", page, re.S)[1] in report
    applied = formats.read_shots(["corrected.sgy"])["sstat"][::60]
    assert np.flatnonzero(applied > np.median(applied) + 50).tolist() == [5, 6, 7, 21]
