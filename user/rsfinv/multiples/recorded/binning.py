"""From a list of traces to the regular wavefield that predicts multiples, and from its multiples back to the traces."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.grids import groups, ramp
from rsfinv.multiples.recorded.layout import BACK_APERTURE, Layout
from rsfinv.multiples.recorded.recording import Recording
from rsfinv.multiples.recorded.resampling import MoveoutField, along_dips, cubic_weights, moved
from rsfinv.parallel import parallel_map

_FAR_TAPER = 12  # stations extrapolated beyond the longest offset, over which the aperture is tapered
_BACK_TAPER = 0.65  # of the aperture behind the source
_TREND = 1.6  # offsets up to so many times the nearest give the trend of amplitude and moveout into the gap
_TREND_DAMPING = 0.3
_WAVELENGTHS = 0.4  # the greatest station interval, in dominant wavelengths of the water
_LACKING = (0.2, 0.4)  # shares of a trace's offset beyond the last shot, over which its prediction fails
_DIP_REACH = 3.0  # dominant wavelengths, over which dips are measured and trusted: further suits planes, not folds
_COVERED = 0.3  # where a smaller share of the traces has its whole aperture, all count as if they had
_SUBBINS = 16  # a trace is moved to the centre of its offset bin from the nearest of so many places


class Binning:
    """Stations at a regular ``spacing``, with a shot on every ``step``-th, for the traces that are ``wanted``.

    A wavefield is (station, column, t), where the columns are the ``offsets``: from a little behind the source to a
    little beyond the last channel. Shot i is at station ``back + i * step``. Over flat layers there is one station.
    """

    def __init__(self, layout: Layout, wanted: NDArray[np.bool_], recording: Recording) -> None:
        self._layout, self._wanted, self._recording = layout, layout[wanted], recording
        self.flat = not layout.shot_interval
        longest = _WAVELENGTHS * recording.velocity * recording.period / (1.5 if self.flat else 1)
        self.spacing = layout.interval / max(round(layout.interval / longest + 0.3), 1)
        self.step = max(int(layout.shot_interval / self.spacing + 0.05), 1)
        near, far = layout.offset.min() / self.spacing, layout.offset.max() / self.spacing
        self.back = int(min(max(BACK_APERTURE * far, 2 * near, 24), far))
        self.offsets = self.spacing * np.arange(-self.back, round(far) + _FAR_TAPER + 1)
        self.recorded = slice(self.back + int(np.ceil(near - 0.1)), self.back + int(far + 0.1) + 1)  # columns
        pitch = self.step * self.spacing
        phase = np.angle(np.exp(2j * np.pi * layout.start / pitch).mean()) / (2 * np.pi)
        self._all_shots, self.shots = (_covering(each.start, pitch, phase) for each in (layout, self._wanted))
        count = (len(self.shots) - 1) * self.step + len(self.offsets)
        self._stations = self.shots if self.flat else self.shots[0] + self.offsets[0] + self.spacing * np.arange(count)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._stations), len(self.offsets)

    @property
    def lacking(self) -> NDArray[np.float32]:
        """For each (shot, column), from 0 to 1: how surely its multiples bounce beyond the line's last shot."""
        beyond = (self.shots[:, None] + self.offsets - self._layout.start.max()) / np.maximum(
            self.offsets, self.spacing
        )
        return ramp((beyond - _LACKING[0]) / np.ptp(_LACKING) * (not self.flat)).astype(np.float32)

    @property
    def reliable(self) -> NDArray[np.bool_]:
        """For each (shot, column): whether it was recorded, and so was its aperture."""
        column, covered = np.arange(len(self.offsets)), self.lacking == 0
        recorded = (column >= self.recorded.start) & (column < self.recorded.stop)
        return recorded & (covered | (covered[:, recorded].mean() < _COVERED))

    @property
    def taper(self) -> NDArray[np.float32]:
        """A weight for each column, so that the ends of the aperture diffract nothing."""
        column = np.arange(len(self.offsets))
        return (ramp((column + 1) / (_BACK_TAPER * self.back + 1)) * ramp((column[::-1] + 1) / _FAR_TAPER)).astype("f4")

    def wavefield(self, traces: NDArray, time: Axis) -> tuple[NDArray[np.float32], MoveoutField]:
        """The traces on every station and column, and the moveout along which they were interpolated."""
        layout, recording = self._layout, self._recording
        live = traces.any(axis=1)
        bins = [np.flatnonzero(live)[members] for members in groups(layout.bin[live])]
        most = [max(map(len, bins[max(j - 2, 0) : j + 3])) for j in range(len(bins))]
        bins = [members for members, count in zip(bins, most, strict=True) if 2 * len(members) >= count]
        offsets = np.array([layout.offset[members].mean() for members in bins])

        def section(j: int) -> NDArray:
            centred = self._within_bin(traces[bins[j]], time, layout.offset[bins[j]], offsets[j], to_centre=True)
            return self._along(centred, layout.start[bins[j]], self._all_shots)

        gathers = np.stack(parallel_map(section, range(len(bins))), axis=1)
        moveout = MoveoutField.scanned(gathers, offsets, time, recording.velocity, recording.period)
        gap = int(np.ceil(offsets[0] / self.spacing - 0.1))  # columns from zero offset that were not recorded
        regular = moveout.resampled(gathers, offsets, self.offsets[self.back + gap :])
        wavefield = np.empty((*self.shape, time.n), np.float32)

        def fill(k: int) -> None:
            offset = k * self.spacing
            if k < gap:
                section = self._near_offset(gathers, offsets, offset, time)
                starts = self._all_shots + (offsets[0] - offset) / 2
            else:
                section, starts = regular[:, k - gap], self._all_shots
            wavefield[:, self.back + k] = self._along(section, starts, self._stations)
            if 0 < k <= self.back:  # by reciprocity
                wavefield[:, self.back - k] = self._along(section, starts, self._stations - offset)

        parallel_map(fill, range(len(self.offsets) - self.back))
        return wavefield, moveout

    def extend(self, wavefield: NDArray, time: Axis) -> None:
        """Beyond the last shot, its gather stands for the missing ones. Move it along the dips there, in place."""
        recording, ahead = self._recording, wavefield[:, self.back :]
        first, end = np.searchsorted(self._stations, self._all_shots[[0, -1]] + [-0.5, 0.5] * np.array(self.spacing))
        if self.flat or end - first < 3 or end == len(ahead):
            return
        reach = _DIP_REACH * recording.velocity * recording.period / self.spacing
        distances = reach * (1 - np.exp(-np.arange(1, len(ahead) - end + 1) / reach))
        recorded = ahead[max(end - 2 - int(reach), first) : end]
        for station, gather in enumerate(along_dips(recorded, distances, recording.period / time.d), end):
            ahead[station] = gather
        for k in range(1, self.back + 1):  # by reciprocity
            wavefield[end + k :, self.back - k] = ahead[end:-k, k]

    def gathers(self, wavefield: NDArray) -> NDArray:
        """The wavefield at the shots: a view of (shot, column, t)."""
        return wavefield if self.flat else wavefield[self.back :: self.step][: len(self.shots)]

    def _near_offset(self, gathers: NDArray, offsets: NDArray, wanted: float, time: Axis) -> NDArray:
        """An offset that was not recorded, at the midpoints of the nearest that was.

        A midpoint gather is an even function of offset. So after moveout at the water's velocity, what is left is
        nearly linear in the squared offset, and that line is fitted to the nearest traces.
        """
        count = max(int(np.sum(offsets <= _TREND * offsets[0])), 2)
        squares = (np.r_[offsets[:count], wanted] / offsets[0]) ** 2
        known, target = squares[:-1] - squares[:-1].mean(), squares[-1] - squares[:-1].mean()
        weights = 1 / count + target * known / (known @ known + _TREND_DAMPING**2)
        section = np.zeros_like(gathers[:, 0])
        for j, weight in enumerate(weights.astype(np.float32)):
            nearer = moved(gathers[:, j], time, offsets[j], wanted, 1 / self._recording.velocity)
            section += weight * self._along(nearer, self._all_shots + (offsets[j] - offsets[0]) / 2, self._all_shots)
        return section

    def traces(self, gathers: NDArray, moveout: MoveoutField) -> NDArray[np.float32]:
        """The wanted traces, from (shot, column, t)."""
        layout, bins = self._wanted, groups(self._wanted.bin)
        offsets = np.array([layout.offset[members].mean() for members in bins])
        sections = moveout.resampled(gathers[:, self.back :], self.offsets[self.back :], offsets)
        traces = np.empty((len(layout.traces), moveout.time.n), np.float32)
        for j, members in enumerate(bins):
            centred = self._along(sections[:, j], self.shots, layout.start[members])
            traces[members] = self._within_bin(centred, moveout.time, layout.offset[members], offsets[j], False)
        return traces

    def _along(self, section: NDArray, starts: NDArray, wanted: NDArray) -> NDArray:
        if self.flat:
            return section.mean(axis=0, keepdims=True).repeat(len(wanted), axis=0)
        return cubic_weights(starts, wanted, 0.3 * self.spacing) @ section

    def _within_bin(self, traces: NDArray, time: Axis, offsets: NDArray, centre: float, to_centre: bool) -> NDArray:
        """The traces moved from their own offsets to their bin's centre, or back. They are overwritten."""
        for members in groups(np.rint(_SUBBINS * (offsets - centre) / self._layout.interval)):
            own = offsets[members].mean()
            old, new = (own, centre) if to_centre else (centre, own)
            traces[members] = moved(traces[members], time, old, new, 0.85 / self._recording.velocity)
        return traces


def _covering(positions: NDArray, pitch: float, phase: float) -> NDArray[np.float64]:
    """The places ``(n + phase) * pitch`` that span the positions."""
    numbers = positions / pitch - phase
    return pitch * (np.arange(np.floor(numbers.min() + 0.1), np.ceil(numbers.max() - 0.1) + 1) + phase)
