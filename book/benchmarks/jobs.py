"""A job of everyday size for each program and method.

Each function writes its input files, at full size or very small, and returns the size in words.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks import datuming, datuming_line, firstbreaks, imaging, multiples, multiples_recorded, nearsurface_scale
from benchmarks.harness import command
from benchmarks.statics import write_picks
from datuming import lines
from imaging import earth
from Recipes import poland, refraction
from Recipes.analytic import marine_survey, pulses
from Recipes.data import Data
from rsfinv import Axis
from rsfinv import rsfio as rsf


@dataclass(frozen=True)
class Job:
    """Commands that differ by ``variants``, and share their input and their other ``words``."""

    write: Callable[[bool], str]
    words: str
    variants: tuple[str, ...]
    released: bool = True  # whether the last release can run them


def shot_records(small: bool) -> str:
    shots, patch, samples = (2, (4, 40), 300) if small else (100, (10, 100), 1000)
    return f"{len(firstbreaks.write_survey(shots, *patch, samples)):,} traces x {samples:,} samples, 3-D"


def pick_file(small: bool) -> str:
    count = len(write_picks(*refraction.rolling_line(*((10, 24) if small else (1000, 300)))))
    np.savetxt("picks.csv", rsf.read("picks.rsf")[0], "%.4f", ",")
    return f"{count:,} rows"


def refractor_picks(small: bool) -> str:
    picks = nearsurface_scale.areal_picks(8 if small else 36)
    rsf.write("picks.rsf", picks)
    return f"{len(picks):,} picks, 3-D"


def line_picks(small: bool) -> str:
    return f"{len(write_picks(*refraction.rolling_line(*((10, 24) if small else (3334, 300))))):,} picks on a line"


def areal_picks(small: bool) -> str:
    return f"{len(write_picks(*refraction.rolling_patch(2 if small else 32))):,} picks, 3-D"


def traces_and_statics(small: bool) -> str:
    shots, stations, shot, receiver = refraction.rolling_line(*((10, 24) if small else (700, 300)))
    write_picks(shots, stations, shot, receiver)
    command("sfl1statics < picks.rsf shot=shot.rsf receiver=receiver.rsf > total.rsf 2> /dev/null")
    rsf.write("head.rsf", poland.trace_headers(shots[shot], stations[receiver]))
    rsf.write("traces.rsf", np.ones((len(shot), 250), np.float32), [Axis(250, 0, 0.004)])
    return f"{len(shot):,} traces x 250 samples"


def _gather(traces: int, samples: int) -> str:
    datuming.write_gather(traces, samples)
    return f"{traces:,} traces x {samples} samples"


def long_gather(small: bool) -> str:
    return _gather(32, 32) if small else _gather(2048, 500)


def short_gather(small: bool) -> str:
    return _gather(32, 32) if small else _gather(1024, 64)


def land_line(small: bool) -> str:
    return "{} shots x {} receivers in hills".format(*datuming_line.write_hills(small))


def fixed_spread(small: bool) -> str:
    return "{} shots x {} receivers x {} samples".format(*multiples.write_line(12 if small else 160, 384).shape)


def streamer_cube(small: bool) -> str:
    """A line over flat layers, from 4 stations of offset on."""
    shots, channels, samples = (20, 6, 160) if small else (150, 96, 500)
    time, flat = Axis(samples, 0, 0.004), [(depth, 0, coefficient) for depth, _, coefficient in multiples.REFLECTORS]
    gather = marine_survey(time, [channels + 4], 15, flat, 22, 32)[0][0, 4:]
    axes = [time, Axis(channels, 60, 15), Axis(shots, 0, 15)]
    rsf.write("line.rsf", np.broadcast_to(gather, (shots, channels, samples)), axes)
    return f"{shots} shots x {channels} channels x {samples} samples"


def recorded_streamer(small: bool) -> str:
    return "{} shots x {} channels x {} samples".format(*multiples_recorded.write_line("deep", small).kept.shape)


def midpoint_cube(small: bool) -> str:
    """The book's lens, as cmps.rsf and vel.rsf."""
    velocity, time = earth.lens(step=25, scale=1), Axis(384, 0, 0.012)
    if small:
        data = Data(np.tile(pulses(time, np.full(4, 2.0), 8.8), (8, 1, 1)), [time, Axis(4, 0, 25), Axis(8, 0, 25)])
    else:
        line, sampling = [201, -2500, 25], [time.n, time.o, time.d]
        data = earth.record(velocity, depth=2000, line=line, mirrored=True, offsets=81, time=sampling, peak=8.8)
    rsf.write("cmps.rsf", data.values, data.axes)
    rsf.write("vel.rsf", velocity.values, velocity.axes)
    return "{} midpoints x {} offsets x {} samples".format(*data.values.shape)


def reflection_shots(small: bool) -> str:
    shots = 2 if small else 320
    imaging.write_flat_line(shots)
    return f"{shots} shots x 24 channels x 120 samples"


_LENS = "--input=cmps.rsf vel=vel.rsf zmin=1750 zmax=2250 np=21 dp=0.00004 fmax=22"
_RECORDS = "< traces.rsf head=head.rsf"
JOBS = (
    Job(shot_records, _RECORDS, ("sfpickbreaks",), released=False),
    Job(pick_file, "< picks.csv", ("sfreadpicks",)),
    Job(refractor_picks, "< picks.rsf", ("sfnearsurface",), released=False),
    Job(line_picks, "< picks.rsf", ("sfl1statics", "sfl1statics method=cog")),
    Job(areal_picks, "< picks.rsf", ("sfl1statics",)),
    Job(traces_and_statics, f"{_RECORDS} shot=shot.rsf receiver=receiver.rsf", ("sfapplystatics",)),
    Job(long_gather, f"< data.rsf {datuming.WORDS}", ("sfnsps", "sfnspcg", "sfnspcg method=cg", "sfnspcg method=pcg")),
    Job(short_gather, f"< data.rsf {datuming.WORDS}", ("sfnspcg method=direct", "sfnspcg method=implicit")),
    Job(land_line, f"< traces.rsf {lines.WORDS}", ("sfnspcg side=both",), released=False),
    Job(
        fixed_spread,
        "--input=line.rsf tmin=0.1 fmax=60",
        ("sfrepsi", "sfmultilevel", "sfrepsi method=paper", "sfmultilevel method=paper", "mpirun -np 2 sfmpirepsi"),
    ),
    Job(streamer_cube, "< line.rsf fmax=60", ("sfrepsi geometry=offset",)),
    Job(recorded_streamer, "< traces.rsf", ("sfmultilevel head=head.rsf",), released=False),
    Job(midpoint_cube, _LENS, ("sfdsrangle adj=y", "sfrip niter=3", "mpirun -np 2 sfmpirip niter=3")),
    Job(reflection_shots, "< traces.rsf vel=vel.rsf fmax=24", ("sfrip head=head.rsf",), released=False),
)
