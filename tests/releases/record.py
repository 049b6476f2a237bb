"""Record what a release promises: ``python record.py COMMIT``, with the Python of that release's checkout.

COMMIT.json gets its programs, parameters and public signatures. COMMIT.zip gets files that it wrote: a checkpoint from
the middle of each kind of run, station tables, the results that belong to them, and the commands in runs.json.
"""

import dataclasses
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np

import rsfinv
from rsfinv import Axis
from rsfinv import rsfio as rsf
from rsfinv.rsfio import selfdoc

HERE = Path(__file__).resolve().parent
IMAGE = "--input=cmps.rsf vel=vel.rsf zmin=400 zmax=600 np=4 fmax=16 niter=4"
CHECKPOINTED = {  # ranks, program, parameters, and the save after which the run is stopped
    "repsi": (1, "repsi", "--input=line.rsf", 2),
    "repsi-streamer": (1, "repsi", "--input=streamer.rsf geometry=offset", 2),
    "repsi-paper": (1, "repsi", "--input=line.rsf method=paper niter=20", 2),
    "multilevel": (1, "multilevel", "--input=line.rsf levels=1", 1),
    "multilevel-paper": (1, "multilevel", "--input=line.rsf method=paper levels=1 niter=20", 1),
    "mpirepsi": (2, "mpirepsi", "--input=line.rsf levels=1", 2),
    "rip": (1, "rip", IMAGE, 2),
    "rip-geological": (1, "rip", f"{IMAGE} dip=dip.rsf", 2),
    "mpirip": (2, "mpirip", IMAGE, 2),
}
STOPPING = """
import importlib, os, sys
from rsfinv.rsfio import CheckpointFile

save, program, last = CheckpointFile.save, sys.argv.pop(1), int(sys.argv.pop(1))

def save_and_stop(self, state):
    save(self, state)
    if self._generation == last:
        os._exit(0)

CheckpointFile.save = save_and_stop
importlib.import_module(f"rsfinv.M{program}").main()
"""


def arguments(function):
    """Each argument's name, kind and default. A default that is an object is known by its type."""
    plain = (type(None), bool, int, float, str, tuple)
    return [
        [each.name, each.kind.name, repr(each.default) if isinstance(each.default, plain) else "an object"]
        if each.default is not each.empty
        else [each.name, each.kind.name, "required"]
        for each in inspect.signature(function).parameters.values()
    ]


def interface():
    """The programs and the public API of the rsfinv that is installed."""
    docs = map(selfdoc.scrape, selfdoc.programs())
    programs = {doc.program: {each.name: each.kind for each in doc.parameters} for doc in docs}
    public = {"rsfinv.Axis": Axis, "rsfinv.rsfio.read": rsf.read, "rsfinv.rsfio.write": rsf.write}
    for package in (import_module(f"rsfinv.{name}") for name in rsfinv.__all__ if name.islower()):
        public |= {f"{package.__name__}.{name}": getattr(package, name) for name in package.__all__}
    signatures, attributes = {name: arguments(member) for name, member in public.items()}, {}
    for name, member in public.items():
        if dataclasses.is_dataclass(member):
            fields = [field.name for field in dataclasses.fields(member)]
            properties = [key for key, _ in inspect.getmembers(member, lambda value: isinstance(value, property))]
            attributes[name] = fields + [key for key in properties if not key.startswith("_")]
    return {"programs": programs, "signatures": signatures, "attributes": attributes}


def write_inputs():
    from Recipes import poland, refraction
    from Recipes.analytic import marine_survey, pulses, to_offsets

    time, stations = Axis(64, 0, 0.008), Axis(12, 0, 20, unit="m")
    total = marine_survey(time, [stations.n], stations.d, [(110, 0.03, 0.4)], 14)[0]
    rsf.write("line.rsf", total, [time, stations, stations])
    rsf.write("streamer.rsf", to_offsets(total, np.arange(1, 7)), [time, Axis(6, 20, 20), stations])

    time, half, model = Axis(48, 0, 0.016), Axis(6, 0, 20), [Axis(32, 0, 20, unit="m"), stations]
    gather = pulses(time, np.hypot(500, half.values) / 1000, 7)
    rsf.write("cmps.rsf", np.tile(gather, (stations.n, 1, 1)), [time, half, stations])
    rsf.write("vel.rsf", 2000 + 10 * np.arange(stations.n)[:, None] + np.zeros(32), model)
    rsf.write("dip.rsf", np.zeros((stations.n, 32)), model)

    shots, receivers, shot, receiver = refraction.rolling_line(10, 24)
    random, time = np.random.default_rng(0), Axis(40, 0, 0.004)
    delays = refraction.random_statics(random, len(shots))[shot]
    delays = delays + refraction.random_statics(random, len(receivers))[receiver]
    rsf.write("times.rsf", refraction.head_wave_times(shots[shot], receivers[receiver]) + delays)
    rsf.write("head.rsf", poland.trace_headers(shots[shot], receivers[receiver]))
    rsf.write("traces.rsf", pulses(time, 0.08 + delays, 25), [time])


def write_stored_files():
    """Return the command that resumes or reads each stored file."""
    variables = os.environ | {"DATAPATH": "./", "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def run(command, check=True):
        subprocess.run(command, shell=True, env=variables | {"STOPPING": STOPPING}, check=check)

    runs = {}
    for name, (ranks, program, words, last) in CHECKPOINTED.items():
        launcher = f"mpirun -np {ranks} " * (ranks > 1)
        run(f"{launcher}sf{program} {words} --output={name}.rsf")
        words += f" checkpoint={name}.npz"
        run(f'{launcher}python -c "$STOPPING" {program} {last} {words} --output=stopped.rsf', check=False)
        assert Path(f"{name}.npz").exists() and not Path("stopped.rsf").exists(), name
        runs[name] = f"{launcher}sf{program} {words}"
    tables = "head=head.rsf shot=shot.rsf receiver=receiver.rsf"
    run(f"sfl1statics < times.rsf {tables} > /dev/null")
    runs["tables"] = f"sfapplystatics --input=traces.rsf {tables}"
    run(f"{runs['tables']} --output=tables.rsf")
    return runs


def main(commit):
    sys.path.append(str(Path(rsfinv.__file__).parents[2] / "book"))
    groups = (
        f'"{group}": {{\n' + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        for group, items in interface().items()
    )
    (HERE / f"{commit}.json").write_text("{" + "\n},\n".join(groups) + "\n}}\n")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write_inputs()
        Path("runs.json").write_text(json.dumps(write_stored_files(), indent=1))
        for header in Path().glob("*.rsf"):
            # As if they were written here and then moved, with no name of this machine or its user.
            keys = rsf.Input(path=header).keys | {"in": f"{header}@"}
            header.write_text("".join(f'\t{key}="{value}"\n' for key, value in keys.items()))
        for draft in Path().glob(".*"):
            draft.unlink()
        shutil.make_archive(str(HERE / commit), "zip")


if __name__ == "__main__":
    main(*sys.argv[1:])
