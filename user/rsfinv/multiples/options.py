"""What a user may choose."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_choice, require_finite, require_range

METHODS = ("feedback", "repsi")
GEOMETRIES = ("fixed", "offset")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices for ``demultiple``. None leaves a choice to the data. Times are in seconds.

    method: "feedback" finds the wavelet and the missing traces that leave the sparsest primaries;
        "paper" is REPSI as Lin and Herrmann published it.
    geometry: "fixed" for (t, receiver, shot) or (t, rx, ry, sx, sy); "offset" for (t, offset, shot).
    levels: coarse levels that are solved first.
    iterations: the most passes on a level (feedback: 20), or gradient steps from a cold start (paper: 70).
    fill_rounds: the most rounds of solving for missing traces (feedback); 0 keeps them as interpolated.
    tmin: the impulse response is zero before this time.
    fmax: the highest frequency that is modelled, in Hz. The data above it pass unchanged.
    sigma: the norm of the noise over that of the data.
    velocity: the moveout velocity for interpolating traces, in the axes' lengths per second.
    cut_off: the highest frequency on every second station, in Hz; it halves with each further level (paper).
    gain: the data carry a gain of t to this power. It is undone for the inversion, and restored.
    oblique: apply the obliquity factor, sqrt(i w) on a line and i w on an areal grid.
    pad: stations extrapolated beyond each end of the spread (feedback: up to 8; paper: 0).
    taper: stations tapered at each end of the padded spread; by default, ``pad``.
    wavelet_length: how far the estimated filter reaches to each side of time zero.
    signature: a known wavelet and its time axis. Only its scale is then estimated.
    """

    method: str = "feedback"
    geometry: str = "fixed"
    levels: int | None = 0
    iterations: int | None = None
    fill_rounds: int = 3
    tmin: float | None = None
    fmax: float | None = None
    sigma: float | None = None
    velocity: float | None = None
    cut_off: float | None = None
    gain: float = 0.0
    oblique: bool = False
    pad: int | None = None
    taper: int | None = None
    wavelet_length: float | None = None
    signature: tuple[NDArray, Axis] | None = None

    def __post_init__(self) -> None:
        if self.method == "paper":  # the earlier name
            object.__setattr__(self, "method", "repsi")
        require_choice("method", self.method, METHODS)
        require_choice("geometry", self.geometry, GEOMETRIES)
        require_range("levels", self.levels, 0, 16)
        require_range("niter", self.iterations, 1)
        require_range("nfill", self.fill_rounds, 0)
        require_range("tmin", self.tmin, 0)
        require_range("fmax", self.fmax, 0, above=True)
        require_range("sigma", self.sigma, 0, 1)
        require_range("vnmo", self.velocity, 0, above=True)
        require_range("cutoff", self.cut_off, 1)
        require_range("tpow", self.gain, -4, 4)
        require_range("pad", self.pad, 0)
        require_range("taper", self.taper, 0)
        require_range("wlen", self.wavelet_length, 0)
        if self.signature is not None:
            samples, axis = self.signature
            require_finite(samples, "signature")
            if np.shape(samples) != (axis.n,) or not np.any(samples):
                raise InputError(f"signature: expected one trace of {axis.n} samples that is not all zero")
