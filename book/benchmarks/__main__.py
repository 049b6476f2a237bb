"""Run the benchmarks and print their table in Markdown. Nothing else should be running."""

import argparse
import os
import platform
import tempfile
from importlib import import_module, metadata

from benchmarks.harness import Row

PARTS = (
    "programs",
    "formats",
    "firstbreaks",
    "nearsurface",
    "nearsurface_scale",
    "statics",
    "datuming",
    "datuming_accuracy",
    "datuming_line",
    "multiples",
    "multiples_recorded",
    "multiples_cluster",
    "imaging",
    "imaging_marmousi",
)


def machine() -> str:
    import numpy  # noqa: F401  (loads the BLAS that is reported)
    from threadpoolctl import threadpool_info

    blas = next((f"{pool['internal_api']} ({pool.get('architecture')})" for pool in threadpool_info()), "unknown")
    packages = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba", "pylops", "spgl1"))
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}, {blas}"


def line(row: Row) -> str:
    figure = "not measured" if row.value is None else f"{row.value:.3g} {row.meaning}"
    return f"| {row.work} | {row.against} | {figure} | {row.detail} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--long", action="store_true", help="the long runs, in place of the short ones")
    parser.add_argument("--small", action="store_true", help="tiny sizes, to check that the benchmarks run")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no benchmark of {', '.join(sorted(unknown))}")
    modules = [import_module(f"benchmarks.{part}") for part in arguments.parts or PARTS]
    print(f"{machine()}\n\n| Work | Against | Measured | Detail |\n{'|---' * 4}|")
    home = os.getcwd()
    for rows in filter(None, (getattr(module, "long_rows" if arguments.long else "rows", None) for module in modules)):
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            for row in rows(arguments.small):
                print(line(row), flush=True)
            os.chdir(home)


if __name__ == "__main__":
    main()
