"""What a user may choose."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.errors import InputError, require_choice, require_finite, require_range

METHODS = ("feedback", "repsi")
GEOMETRIES = ("fixed", "offset", "cmp")
SOURCES = ("auto", "point", "line")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices for ``remove_multiples`` and ``demultiple``. None leaves a choice to the data.

    Times are in seconds, and lengths in the data's unit.

    Parameters
    ----------
    method : {"feedback", "repsi"}
        "feedback" finds the inverse wavelet that leaves the sparsest primaries. "repsi", which may also be spelt
        "paper", is REPSI as Lin and Herrmann published it.
    geometry : {"fixed", "offset", "cmp"}
        A cube's axes: "fixed" for (t, receiver, shot) or (t, rx, ry, sx, sy), and "offset" for (t, offset, shot).
        With "cmp", ``remove_multiples`` treats each gather alone, as if over flat layers.
    levels : int or None
        Coarse levels that are solved first.
    iterations : int, optional
        The most passes on a level ("feedback"), or gradient steps from a cold start ("repsi": 70).
    tmin : float, optional
        The impulse response is zero before this time.
    fmax : float, optional
        The highest frequency that is modelled, in Hz. The data above it pass unchanged.
    gain : float
        The data carry a gain of t to this power. It is undone for the inversion, and restored.
    wavelet_length : float, optional
        How far the estimated filter reaches to each side of time zero.
    signature : (array, Axis), optional
        A known source wavelet. For a cube only its scale is then estimated, and for recorded traces a short filter.
    water_velocity : float, optional
        For recorded traces. By default 1500 m/s: in km/s if the group interval is under 0.5, and in ft/s if the direct
        wave says so.
    source_depth, cable_depth : float, optional
        For recorded traces. By default they come from the table or the ghost's notch. Both 0 means no ghosts.
    source : {"auto", "point", "line"}
        For recorded traces: whether waves spread in three dimensions or in two. "auto" tries both.
    piece : int, optional
        For recorded traces: the shots that are solved at a time. Fewer need less memory, and more time.
    fill_rounds : int
        For cubes: the most rounds of solving for missing traces ("feedback"); 0 keeps them as interpolated.
    sigma : float, optional
        For cubes: the norm of the noise over that of the data.
    velocity : float, optional
        For cubes: the moveout velocity for interpolating traces.
    cut_off : float, optional
        The low-pass frequency of the first coarse level, in Hz; it halves with each further level ("repsi").
    oblique : bool
        For cubes: apply the obliquity factor, sqrt(i w) on a line and i w on an areal grid.
    pad, taper : int, optional
        For cubes: stations extrapolated beyond each end of the spread ("feedback": up to 8; "repsi": 0), and stations
        tapered at each end of the padded spread (by default, ``pad``).

    Examples
    --------
    >>> Options(method="paper", levels=2).method
    'repsi'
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
    water_velocity: float | None = None
    source_depth: float | None = None
    cable_depth: float | None = None
    source: str = "auto"
    piece: int | None = None

    def __post_init__(self) -> None:
        if self.method == "paper":  # the earlier name
            object.__setattr__(self, "method", "repsi")
        require_choice("method", self.method, METHODS)
        require_choice("geometry", self.geometry, GEOMETRIES)
        require_choice("source", self.source, SOURCES)
        require_range("vwater", self.water_velocity, 0, above=True)
        require_range("sdepth", self.source_depth, 0)
        require_range("gdepth", self.cable_depth, 0)
        require_range("piece", self.piece, 1)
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
