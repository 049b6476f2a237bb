"""A program's estimate of its memory is within a factor of two of what it allocates.

Allocations are counted, so the result does not depend on the machine. The benchmarks measure resident memory.
"""

import re
import sys

import pytest

from benchmarks import datuming, firstbreaks, imaging, multiples, statics
from Recipes import refraction
from support import run

# The first run loads the libraries and the kernels.
COUNTED = """
import importlib, sys, tracemalloc
main = importlib.import_module("rsfinv.M" + sys.argv.pop(1)).main
main()
tracemalloc.start()
main()
print("peak", tracemalloc.get_traced_memory()[1], file=sys.stderr)
"""
GATHER = f"nspcg --input=data.rsf {datuming.WORDS}"
LINE = "repsi --input=line.rsf tmin=0.1 fmax=60 niter=3"
RUNS = {
    GATHER: lambda: datuming.write_gather(1024, 100),
    f"{GATHER} method=pcg": lambda: datuming.write_gather(512, 64),
    f"{GATHER} method=direct": lambda: datuming.write_gather(384, 32),
    "l1statics --input=picks.rsf": lambda: statics.write_picks(*refraction.rolling_line(400, 300)),
    "pickbreaks --input=traces.rsf head=head.rsf": lambda: firstbreaks.write_survey(40, 4, 100, 300),
    LINE: lambda: multiples.write_line(64, 256),
    f"{LINE} method=repsi": lambda: multiples.write_line(64, 256),
    "rip --input=traces.rsf head=head.rsf vel=vel.rsf fmax=24 niter=1": lambda: imaging.write_flat_line(40),
}


@pytest.mark.parametrize("words", RUNS)
def test_the_estimate_is_within_a_factor_of_two(words):
    RUNS[words]()
    said = run(f'"{sys.executable}" -c "$COUNTED" {words} --output=out.rsf verb=y', COUNTED=COUNTED).stderr
    estimate = 1e6 * max(map(float, re.findall(r"needs about (\d+) MB", said)))
    assert 0.5 < int(re.search(r"peak (\d+)", said)[1]) / estimate < 2
