"""Fuzz the parsers, guided by coverage. The targets and their first inputs are in ``fuzz_support``.

pip install atheris
python tests/fuzz/parsers.py header|par|picks|geometry|shots [libFuzzer options, such as -max_total_time=1200] [corpus]
"""

import logging
import os
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
with atheris.instrument_imports(include=["rsfinv"]):
    from fuzz_support import SEEDS, TARGETS

if __name__ == "__main__":
    target, *options = sys.argv[1:]
    options = [word if word.startswith("-") else os.path.abspath(word) for word in options]
    findings = f"-artifact_prefix={os.getcwd()}/"
    logging.disable()
    warnings.simplefilter("error")
    os.chdir(tempfile.mkdtemp())
    os.mkdir("seeds")
    for number, seed in enumerate(SEEDS[target]):
        Path(f"seeds/{number}").write_bytes(seed)
    atheris.Setup([sys.argv[0], findings, *options, "seeds"], TARGETS[target])
    atheris.Fuzz()
