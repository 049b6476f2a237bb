"""The operator from the datum to the traces, at all frequencies."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from rsfinv.axis import Axis
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.path import Extrapolator, Path, Run
from rsfinv.errors import InputError, require_range
from rsfinv.memory import require_memory
from rsfinv.solvers.sweep import paired_runs
from rsfinv.threads import parallel_map
from rsfinv.waves.phaseshift import Field

_KEPT_BYTES = 10**9  # of phase-shift tables; more are made again at each use


class Propagator:
    """U for every frequency up to ``fmax``. Spectra are (..., frequency, node or trace), of padded records."""

    def __init__(self, path: Path, time: Axis, fmax: float | None, length: int | None = None) -> None:
        require_range("d1", time.d, 0, above=True)
        require_range("fmax", fmax, 0, above=True)
        self.path, self.time = path, time
        # Room for the delay of a wave 70 degrees from the vertical.
        needed = math.ceil(1.1 * time.n + 3 * path.reach * path.slowest / time.d)
        self.length = length or fft.next_fast_len(needed, real=True)
        require_memory(24.0 * self.length * path.size, f"a wavefield of {path.size} nodes x {self.length} times")
        every = fft.rfftfreq(self.length, time.d)[: (self.length + 1) // 2]
        self.frequencies = every[every <= (fmax or np.inf) * (1 + 1e-6)]
        if len(self.frequencies) < min(len(every), 2):
            raise InputError(f"fmax={fmax:g}: must be at least {every[1]:.3g} Hz for this record")

    @cached_property
    def runs(self) -> list[Run]:
        return list(self.path.runs(self.frequencies, 0.5 / self.time.d))

    @cached_property
    def _kept(self) -> list[Extrapolator]:
        count = np.searchsorted(np.cumsum([run.table_bytes for run in self.runs]), _KEPT_BYTES)
        return parallel_map(Extrapolator, self.runs[:count])

    def _each_run(self, apply: Callable[[Extrapolator, Field], Field], spectra: Field, size: int) -> Field:
        result, kept = np.empty((*spectra.shape[:-1], size), np.complex64), self._kept

        def task(index: int) -> None:
            run = self.runs[index]
            extrapolator = kept[index] if index < len(kept) else Extrapolator(run)
            for gather in np.ndindex(spectra.shape[:-2]):
                result[gather][run.rows] = apply(extrapolator, spectra[gather][run.rows])

        parallel_map(task, reversed(range(len(self.runs))))
        return result

    def forward(self, datum: Field, live: NDArray[np.intp] | None = None) -> Field:
        """U datum, at the traces that are ``live``; by default, all."""
        if live is None:
            return self._each_run(Extrapolator.forward, datum, len(self.path.heights))
        return self._each_run(lambda each, field: each.forward(field).take(live, axis=-1), datum, len(live))

    def adjoint(self, traces: Field, live: NDArray[np.intp] | None = None) -> Field:
        def among_all(each: Extrapolator, some: Field) -> Field:
            whole = np.zeros((len(some), len(self.path.heights)), np.complex64)
            whole[:, live] = some
            return each.adjoint(whole)

        return self._each_run(Extrapolator.adjoint if live is None else among_all, traces, self.path.size)

    def spectra(self, traces: NDArray, gain: NDArray | None = None) -> Field:
        """From (..., trace, time), times a ``gain`` of that shape."""
        spectra = np.empty((*traces.shape[:-2], len(self.frequencies), traces.shape[-2]), np.complex64)

        def transform(block: tuple) -> None:
            whole = fft.rfft(traces[block] if gain is None else traces[block] * gain[block], self.length, norm="ortho")
            spectra.swapaxes(-1, -2)[block] = whole[:, : len(self.frequencies)]

        parallel_map(transform, self._blocks(traces.shape[:-1]))
        return spectra

    def traces(self, spectra: Field, gain: NDArray | None = None) -> NDArray[np.float32]:
        """Back to (..., trace, time), times a ``gain`` of that shape."""
        traces = np.empty((*spectra.shape[:-2], spectra.shape[-1], self.time.n), np.float32)

        def transform(block: tuple) -> None:
            band = spectra.swapaxes(-1, -2)[block].T
            whole = np.zeros((self.length // 2 + 1, band.shape[1]), np.complex64)
            whole[: len(band)] = band
            traces[block] = fft.irfft(whole.T, self.length, norm="ortho")[:, : self.time.n]
            if gain is not None:
                traces[block] *= gain[block]

        parallel_map(transform, self._blocks(traces.shape[:-1]))
        return traces

    def _blocks(self, shape: tuple[int, ...]) -> list[tuple]:
        """Runs of each gather's traces that stay in the cache while they are transformed and turned."""
        runs = paired_runs(shape[-1], math.ceil(shape[-1] * self.length / 2**17))
        return [(*gather, run) for gather in np.ndindex(shape[:-1]) for run in runs]

    def on_grid(self, datum: Field) -> NDArray[np.float32]:
        """Traces on the wanted grid, as (..., [y,] x, time), from spectra on the padded one."""
        inside = datum.reshape(*datum.shape[:-1], *self.path.shape)[(..., *self.path.window)]
        traces = self.traces(inside.reshape(*datum.shape[:-1], -1))
        return traces.reshape(*datum.shape[:-2], *inside.shape[datum.ndim - 1 :], self.time.n)


class NonstationaryPhaseShift(LinearOperator):
    """Traces from an upcoming wavefield at the datum: per frequency, d = U m.

    U steps m through the model and reads each trace at its own position and depth. The model is ([y,] x, t) on the
    spread's grid, and zero beyond it; the data are shaped as the spread. Frequencies above ``fmax`` are dropped.
    """

    def __init__(self, spread: Spread, overburden: Overburden, time: Axis, fmax: float | None = None) -> None:
        self._propagator = Propagator(Path(spread, overburden), time, fmax)
        self.model_shape, self.data_shape = (*spread.grid_shape, time.n), (*spread.shape, time.n)
        super().__init__(np.float32, (math.prod(self.data_shape), math.prod(self.model_shape)))

    def _matvec(self, model: NDArray) -> NDArray:
        propagator, path = self._propagator, self._propagator.path
        spectra = propagator.spectra(np.asarray(model, np.float32).reshape(-1, self.model_shape[-1]))
        datum = np.zeros((len(spectra), *path.shape), np.complex64)
        datum[(..., *path.window)] = spectra.reshape(-1, *self.model_shape[:-1])
        return propagator.traces(propagator.forward(datum.reshape(len(datum), -1))).ravel()

    def _rmatvec(self, data: NDArray) -> NDArray:
        spectra = self._propagator.spectra(np.asarray(data, np.float32).reshape(-1, self.data_shape[-1]))
        return self._propagator.on_grid(self._propagator.adjoint(spectra)).ravel()
