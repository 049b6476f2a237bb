"""One depth step through laterally varying velocity, by nonstationary phase shift.

For a spectrum with numpy's sign, in which a delay t is exp(-i w t), a step of thickness h through slowness s(x) is

    P = S  sum_r  w_r(x)  F^-1  exp(-i h (kz_r - w s_r))  F  S,        S = exp(-i w h s(x) / 2),

with F the lateral Fourier transform, kz_r = sqrt(w^2 s_r^2 - k^2) for the reference slowness s_r, and w_r the
weights that interpolate linearly between references. Vertical waves are exact, and evanescent waves decay. A step
costs v + 1 transforms for v references.

The windows w_r may act after the phase shifts (PSPI) or before them (NSPS). The two are transposes, and their
leading errors are opposite, so a path should alternate them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

Field = NDArray[np.complex64]

APERTURE_WAVELENGTHS = 8


def phasor(phase: NDArray) -> Field:
    """exp(i phase) in single precision. Real sines and cosines are many times faster than numpy's complex exp."""
    phase = np.asarray(phase, np.float32)
    result = np.empty(phase.shape, np.complex64)
    result.real, result.imag = np.cos(phase), np.sin(phase)
    return result


def squared_wavenumbers(shape: Sequence[int], spacing: Sequence[float]) -> NDArray[np.float64]:
    """|k|^2 on a lateral grid, in the FFT's order."""
    squares = [(2 * np.pi * fft.fftfreq(n, step)) ** 2 for n, step in zip(shape, spacing, strict=True)]
    return np.sum(np.meshgrid(*squares, indexing="ij"), axis=0)


def diffraction(vertical_phase: NDArray, lateral_phase_squared: NDArray, decay: bool = True) -> Field:
    """exp(-i h (kz - w s)), from w s h and (k h)^2: a phase shift less its vertical delay.

    Without ``decay``, evanescent waves pass unchanged.
    """
    vertical = np.asarray(vertical_phase, np.float32)
    square = vertical**2 - np.asarray(lateral_phase_squared, np.float32)
    root = np.sqrt(np.abs(square))
    travelling = root * (square > 0)
    shift = phasor(vertical - travelling)
    if decay:
        shift *= np.exp(np.maximum(travelling - root, -30))  # the floor keeps slow denormal numbers out
    return shift


def reference_slownesses(slowness: NDArray, radians: float, angle: float, error: float) -> NDArray[np.float64]:
    """The fewest references, in rising order, that interpolate a phase shift to within ``error`` up to ``angle``.

    ``error`` is per radian of vertical phase, of which the step holds at most ``radians``. Between references a
    ratio exp(g) apart it is  g^2 / 8 * |i sin^2 / cos^3 + radians (1 / cos - 1)^2|,  at ``angle`` degrees.
    """
    cosine = np.cos(np.radians(angle))
    gap = np.sqrt(8 * error / np.hypot((1 - cosine**2) / cosine**3, radians * (1 / cosine - 1) ** 2))
    values = np.unique(slowness).astype(np.float64)
    if values[-1] - values[0] < 1e-5 * values[0]:
        return values[:1]
    ladder = np.geomspace(values[0], values[-1], int(np.ceil(np.log(values[-1] / values[0]) / gap)) + 1)
    if len(values) <= len(ladder):
        return values
    above = np.searchsorted(ladder, values).clip(1, len(ladder) - 1)
    return ladder[np.union1d(above - 1, above)]


def edge_absorption(shape: Sequence[int], spacing: Sequence[float], widths: Sequence[int]) -> NDArray[np.float64]:
    """Decay per unit depth, rising through the outer ``widths`` samples of each axis.

    A wave 80 degrees from the vertical keeps about 5% of its amplitude as it wraps round.
    """
    profiles = []
    for n, step, width in zip(shape, spacing, widths, strict=True):
        inside = np.minimum(np.arange(n), np.arange(n)[::-1])
        profiles.append(25 * np.maximum(width - inside, 0) ** 2 / (max(width, 1) ** 3 * abs(step)))
    return np.sum(np.meshgrid(*profiles, indexing="ij"), axis=0)


class Layer:
    """What a depth step needs that does not depend on frequency.

    ``slowness`` is (x) or (y, x), on a periodic grid that already holds any padding, and ``spacing`` has a step for
    each of its axes. ``fmax``, ``angle`` and ``error`` choose the references: see ``reference_slownesses``.
    ``absorption`` is from ``edge_absorption``. ``windows_first`` chooses NSPS over PSPI. On a line, a step with an
    ``aperture`` reaches sideways no farther than that, or eight wavelengths if that is more.
    """

    def __init__(
        self,
        slowness: NDArray,
        thickness: float,
        spacing: Sequence[float],
        *,
        fmax: float,
        angle: float = 70.0,
        error: float = 0.01,
        absorption: NDArray | float = 0.0,
        windows_first: bool = False,
        aperture: float | None = None,
    ) -> None:
        self.aperture, self.spacing = aperture, spacing
        self.slowness, self.thickness, self.windows_first = slowness, thickness, windows_first
        self.references = reference_slownesses(slowness, 2 * np.pi * fmax * thickness * slowness.max(), angle, error)
        self.lateral_phase_squared = (squared_wavenumbers(slowness.shape, spacing) * thickness**2).astype(np.float32)
        self.half_decay = np.exp(-0.5 * thickness * np.asarray(absorption)).astype(np.float32)
        count = len(self.references)
        rung = np.interp(slowness, self.references, np.arange(count))
        self.windows = np.stack([np.maximum(1 - np.abs(rung - r), 0) for r in range(count)]).astype(np.complex64)

    def at(self, frequency: ArrayLike, decay: bool = True) -> "Step":
        """The step at one frequency in Hz, or at each of an array of them."""
        return Step(self, np.asarray(frequency, np.float64), decay)


class Step:
    """A layer's step, which delays: upcoming waves go up, and downgoing waves down.

    Fields are ``complex64`` of shape (..., *frequency.shape, *slowness.shape), and are left unchanged. The caller
    threads, over frequencies. A batch is fastest where it holds 10^4 to 10^5 samples.
    """

    def __init__(self, layer: Layer, frequency: NDArray[np.float64], decay: bool) -> None:
        rank = layer.slowness.ndim
        self._fft, self._ifft = (fft.fft, fft.ifft) if rank == 1 else (fft.fft2, fft.ifft2)
        self._references = -rank - 1  # the axis along which references are stacked
        self._stacked = (..., None, *[slice(None)] * rank)
        self._windows, self._windows_first = layer.windows, layer.windows_first
        scale = (2 * np.pi * layer.thickness * frequency).reshape(frequency.shape + (1,) * rank)
        self._screen = phasor((-0.5 * scale).astype(np.float32) * layer.slowness.astype(np.float32))
        self._screen *= layer.half_decay
        vertical = scale[..., None] * layer.references.reshape((-1,) + (1,) * rank)
        self._shifts = diffraction(vertical, layer.lateral_phase_squared, decay)
        if layer.aperture and rank == 1:
            count = layer.slowness.size
            distance = np.abs(fft.fftfreq(count) * count * layer.spacing[0])
            reach = np.minimum(1 / layer.aperture, frequency * layer.slowness.mean() / APERTURE_WAVELENGTHS)[
                ..., None, None
            ]
            taper = np.cos(np.pi / 2 * np.clip(2 * distance * reach - 1, 0, 1)).astype(np.float32) ** 2
            self._shifts = fft.fft(fft.ifft(self._shifts, overwrite_x=True) * taper, overwrite_x=True)

    def forward(self, field: Field) -> Field:
        """P field."""
        return self._window_then_shift(field) if self._windows_first else self._shift_then_window(field)

    def transpose(self, field: Field) -> Field:
        """P^T field, not conjugated: the same layer crossed the other way."""
        return self._shift_then_window(field) if self._windows_first else self._window_then_shift(field)

    def adjoint(self, field: Field) -> Field:
        """P^H field, which advances."""
        result = self.transpose(field.conj())
        return np.conjugate(result, out=result)

    def _shift_then_window(self, field: Field) -> Field:
        spectrum = self._fft(field * self._screen, overwrite_x=True)
        stack = self._ifft(spectrum[self._stacked] * self._shifts, overwrite_x=True)
        stack *= self._windows
        result = stack.sum(axis=self._references)
        result *= self._screen
        return result

    def _window_then_shift(self, field: Field) -> Field:
        stack = (field * self._screen)[self._stacked] * self._windows
        stack = self._fft(stack, overwrite_x=True)
        stack *= self._shifts
        result = self._ifft(stack.sum(axis=self._references), overwrite_x=True)
        result *= self._screen
        return result
