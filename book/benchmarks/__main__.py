"""Run the benchmarks and print their table in Markdown. Nothing else should be running."""

import argparse
import os
import platform
import tempfile
from importlib import import_module, metadata
from pathlib import Path

from benchmarks.harness import Row

# Every module here that has ``rows`` is a benchmark.
METHODS = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py") if "\ndef rows(" in path.read_text())


def machine() -> str:
    import numpy  # noqa: F401  (loads the BLAS that is reported)
    from threadpoolctl import threadpool_info

    blas = next((f"{pool['internal_api']} ({pool.get('architecture')})" for pool in threadpool_info()), "unknown")
    packages = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba", "pylops", "spgl1"))
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}, {blas}"


def line(row: Row) -> str:
    figure = "not measured" if row.value is None else f"{row.value:.3g} {row.meaning}"
    targets = " / ".join(f"{target:g}" for target in (row.must, row.aim) if target is not None)
    return f"| {row.work} | {row.against} | {figure} | {targets} | {row.verdict} | {row.detail} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("methods", nargs="*", help=f"of {', '.join(METHODS)}; all by default")
    parser.add_argument("--small", action="store_true", help="tiny sizes, to check that the benchmarks run")
    arguments = parser.parse_args()
    if unknown := set(arguments.methods) - set(METHODS):
        parser.error(f"no benchmark of {', '.join(sorted(unknown))}")
    modules = [import_module(f"benchmarks.{method}") for method in arguments.methods or METHODS]
    print(f"{machine()}\n\n| Work | Against | Measured | Target / aim | Verdict | Detail |\n{'|---' * 6}|")
    home = os.getcwd()
    for module in modules:
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            for row in module.rows(arguments.small):
                print(line(row), flush=True)
            os.chdir(home)


if __name__ == "__main__":
    main()
