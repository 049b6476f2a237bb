"""What the tests share: running programs, finding optional data, and the dot test."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from rsfinv import rsfio as rsf

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared" / "data"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public test files in ../shared are absent")
needs_madagascar = pytest.mark.skipif("RSFROOT" not in os.environ, reason="RSFROOT is unset: no Madagascar here")


def environment(**changes):
    """This interpreter's programs first on PATH, then Madagascar's, and no datapath."""
    folders = [str(Path(sys.executable).parent)]
    if "RSFROOT" in os.environ:
        folders.append(os.path.join(os.environ["RSFROOT"], "bin"))
    variables = {key: value for key, value in os.environ.items() if key not in ("DATAPATH", "RSFINV_TRACEBACK")}
    return variables | {"PATH": os.pathsep.join([*folders, os.environ["PATH"]]), "PYTHONWARNINGS": "error"} | changes


def shell(command, timeout=300, **variables):
    """Run a shell line in the working directory, however it ends."""
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        env=environment(**variables),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout,
    )


def run(command, **variables):
    """Run a shell line that must succeed."""
    done = shell(command, **variables)
    assert done.returncode == 0, done.stderr
    return done


def refused(command, **variables):
    """Run a shell line that must be refused in one clear line, and return that line."""
    done = shell(command, **variables)
    lines = [line for line in done.stderr.splitlines() if ": warning: " not in line]
    assert done.returncode == 1 and len(lines) == 1, (done.returncode, done.stderr)
    return lines[0]


def write_raw(name, values, words):
    """Write float samples and a header word for word, with no checks: for files that our writer would refuse."""
    values = np.asarray(values, "f4")
    values.tofile(f"{name}@")
    counts = " ".join(f"n{i}={n}" for i, n in enumerate(values.shape[::-1], 1))
    Path(name).write_text(f'{counts} data_format=native_float in="{name}@" {words}\n')


def decibels(estimate, truth):
    """The signal-to-noise ratio of an estimate."""
    return 20 * np.log10(float(np.linalg.norm(truth)) / max(float(np.linalg.norm(estimate - truth)), 1e-100))


def assert_adjoint(operator, tolerance=1e-4, seed=0):
    """The dot test on a LinearOperator: <A x, y> = <x, A' y>."""
    random = np.random.default_rng(seed)

    def noise(count):
        values = random.standard_normal(count)
        if operator.dtype.kind == "c":
            values = values + 1j * random.standard_normal(count)
        return values.astype(operator.dtype)

    x, y = noise(operator.shape[1]), noise(operator.shape[0])
    forward, adjoint = operator.matvec(x).astype(complex), operator.rmatvec(y).astype(complex)
    typical = np.linalg.norm(forward) * np.linalg.norm(y) / np.sqrt(y.size)
    assert typical > 0
    assert abs(np.vdot(y, forward) - np.vdot(adjoint, x)) <= tolerance * typical


def killed_and_resumed(command):
    """The output of a whole run, and of one that is killed once it has saved state.npz, and run again."""
    run(f"{command} --output=whole.rsf")
    again = f"{command} checkpoint=state.npz --output=resumed.rsf"
    with subprocess.Popen(again.split(), env=environment(), stderr=subprocess.DEVNULL, start_new_session=True) as first:
        while not Path("state.npz").exists() and first.poll() is None:
            time.sleep(0.001)
        with suppress(ProcessLookupError):
            os.killpg(first.pid, signal.SIGKILL)
    time.sleep(0.5 * command.startswith("mpirun"))  # the ranks follow their launcher
    assert "resuming from" in run(f"{again} verb=y").stderr
    return rsf.read("whole.rsf")[0], rsf.read("resumed.rsf")[0]
