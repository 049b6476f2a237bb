"""The first pass: find the first arrival to within about half a period, from its energy alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel
from rsfinv.firstbreaks.energy import CELLS, cell_length, energy_ratio
from rsfinv.firstbreaks.neighbours import Survey
from rsfinv.firstbreaks.prediction import predict
from rsfinv.firstbreaks.recording import Recording
from rsfinv.firstbreaks.tracking import best_path, moveout_path
from rsfinv.grids import groups
from rsfinv.parallel import parallel_imap
from rsfinv.progress import track

_PER_CLASS = 300  # traces of each offset class that are stacked to find the survey's moveout
_STIFFNESS = 0.3  # the cost of a step of one cell between neighbours, in units of the score
_PULL = 0.5  # the greatest cost of lying far from the moveout. More resists ground roll, and follows relief less
_GUIDED_PULL = 2.0  # the same where a user's picks have set the moveout
_REACH = 10  # traces on each side over which the score is averaged, to see a faint first arrival
_FAINT = 0.05  # a mean score this far above that of noise halves the score of every later arrival
_GUIDE = 30.0  # the score of a user's pick, which no arrival outweighs


@dataclass(frozen=True)
class _Scores:
    """The energy ratio as a score, on one axis of cells for all traces, whatever their start times."""

    recording: Recording
    earliest: NDArray[np.float64]  # the time before which each trace can have no break
    guide: NDArray[np.float64]

    @property
    def cell(self) -> float:
        return cell_length(self.recording.period) / self.recording.period

    @cached_property
    def times(self) -> NDArray[np.float64]:
        first, last = self.recording.starts.min(), self.recording.starts.max()
        cells = self.recording.traces.shape[1] // cell_length(self.recording.period)
        return first + self.cell * np.arange(cells + round((last - first) / self.cell))

    def of(self, members: NDArray[np.intp], traces: NDArray[np.float32]) -> NDArray[np.float32]:
        # The root keeps one clear trace, or a burst of noise, from outvoting many faint ones.
        score = np.sqrt(energy_ratio(traces, self.recording.period) + 0.5) - 0.5**0.5
        if score.shape[1] < len(self.times):
            first = np.rint((self.recording.starts[members] - self.times[0]) / self.cell).astype(np.intp)
            own, score = score, np.zeros((len(members), len(self.times)), np.float32)
            np.put_along_axis(score, first[:, None] + np.arange(own.shape[1]), own, axis=1)
        early = np.searchsorted(self.times, self.earliest[members].max())
        score[:, :early] *= self.times[:early] >= self.earliest[members, None]
        guided = self.guide[members] > 0
        score[guided] = _GUIDE / (1 + (2 * (self.times - self.guide[members[guided], None])) ** 2)
        return score


def coarse_breaks(recording: Recording, survey: Survey, guide: NDArray) -> NDArray[np.float64]:
    """The expected time of each trace's break, in periods."""
    # Crosstalk from the trigger reaches all channels at time zero. A wave takes half a period to the median offset.
    earliest = np.minimum(survey.offsets / (np.median(survey.offsets) + 1e-30), 1) - 0.4
    scores = _Scores(recording, earliest, guide)
    moveout = _moveout(scores, survey)
    gathers, guided = survey.shots.members, guide.any()

    def pick_gather(gather: tuple[NDArray, NDArray]) -> NDArray:
        members, traces = gather
        score = scores.of(members, traces)
        expected = np.rint((moveout[members] - scores.times[0]) / scores.cell).astype(np.int64)
        score = score if guided else _favour_first(score, expected, _REACH)
        shift = _gather_shift(score, expected)
        width = (1 + 0.15 * np.abs(moveout[members])) / scores.cell
        path = best_path(
            _pulled(score, expected + shift, width, _GUIDED_PULL if guided else _PULL), expected, _STIFFNESS
        )
        strength = np.minimum(score[np.arange(len(path)), path], 3)
        return np.array([scores.times[path], strength, moveout[members] + shift * scores.cell])

    read = ((members, recording.read(members)) for members in gathers)
    found = np.empty((3, len(moveout)))
    found[:, survey.shots.order] = np.hstack(list(track(parallel_imap(pick_gather, read), "first pass", len(gathers))))
    picks, strength, shifted = found
    return predict(survey, picks, strength**2 + 0.01, shifted, scale=0.7).times


def _moveout(scores: _Scores, survey: Survey) -> NDArray[np.float64]:
    """The survey's first arrival as a function of offset alone, from scores stacked in each offset class."""
    offsets, stacks = [], []
    for members in groups(survey.offset_class[survey.shots.order]):
        members = survey.shots.order[members]
        guided = members[scores.guide[members] > 0]
        members = guided if len(guided) else members
        members = np.sort(np.random.default_rng(0).permutation(members)[:_PER_CLASS])
        offsets.append(survey.offsets[members].mean() + 1e-9)
        stack = scores.of(members, scores.recording.read(members)).mean(axis=0)[None]
        stacks.append(
            (stack if scores.guide.any() else _favour_first(stack, np.zeros(1, np.int64), 0, len(members)))[0]
        )
    times = scores.times[moveout_path(np.array(stacks), np.array(offsets), -scores.times[0] / scores.cell)]
    back = max(len(times) - 5, 0)
    slowness = (times[-1] - times[back]) / (offsets[-1] - offsets[back] + 1e-30)
    return np.interp(survey.offsets, offsets, times) + slowness * np.maximum(survey.offsets - offsets[-1], 0)


@kernel(fastmath=True)
def _favour_first(score: NDArray[np.float32], expected: NDArray, reach: int, stacked: int = 1) -> NDArray[np.float32]:
    """Lower the score wherever the traces within ``reach`` show an arrival over two periods earlier (equation 2).

    A faint head wave then wins against the strong reflection or ground roll behind it. Each row is the mean of
    ``stacked`` traces.
    """
    count, cells = score.shape
    result, latest = score.copy(), expected.max()
    running_sum = np.zeros(cells + latest - expected.min(), np.float32)  # along the expected moveout
    for i in range(-reach, count):
        for j, sign in ((i + reach, 1), (i - reach - 1, -1)):
            if 0 <= j < count:
                part = running_sum[latest - expected[j] :]
                for k in range(3 * CELLS, cells):  # before that, the ratio has seen too little noise
                    part[k] += np.float32(sign) * min(score[j, k], np.float32(0.6))  # one burst is no arrival
        if i >= 0:
            part, fold = running_sum[latest - expected[i] :], min(i + reach + 1, count) - max(i - reach, 0)
            noise = 0.03 + 0.25 / np.sqrt(fold * stacked) + 0.25 / (fold * stacked)  # the most that noise gives
            earlier, factor = np.float32(noise * fold), np.float32(1)
            for k in range(2 * CELLS, cells):
                if part[k - 2 * CELLS] > earlier:
                    earlier = part[k - 2 * CELLS]
                    factor = np.float32(1 / (1 + ((earlier / fold - noise) / _FAINT) ** 2))
                result[i, k] *= factor
    return result


@kernel(fastmath=True)
def _gather_shift(score: NDArray[np.float32], expected: NDArray[np.int64]) -> int:
    """The cells by which a gather lies later than expected, as after a mistimed trigger. Small shifts are favoured."""
    cells, latest = score.shape[1], expected.max()
    stack = np.zeros(cells + latest - expected.min() + 4, np.float32)
    for i in range(len(score)):
        part = stack[latest - expected[i] + 2 :]
        for k in range(cells):
            part[k] += score[i, k]
    shifts = np.arange(len(stack) - 4) - latest
    smooth = stack[:-4] + 2 * stack[1:-3] + 3 * stack[2:-2] + 2 * stack[3:-1] + stack[4:]
    return shifts[np.argmax(smooth * (1 + 1 / (1 + (shifts / (2 * CELLS)) ** 2)))]


@kernel(fastmath=True, error_model="numpy")
def _pulled(score: NDArray[np.float32], expected: NDArray, width: NDArray, pull: float) -> NDArray[np.float32]:
    result = np.empty_like(score)
    for i in range(len(score)):
        centre, squared_width = np.float32(expected[i]), np.float32(4 * width[i] ** 2)
        for k in range(score.shape[1]):
            distance = (np.float32(k) - centre) ** 2
            result[i, k] = score[i, k] - np.float32(pull) * distance / (squared_width + distance)
    return result
