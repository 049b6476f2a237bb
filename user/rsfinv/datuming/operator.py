"""The operator from traces at the datum to traces at the surface."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from rsfinv.axis import Axis
from rsfinv.datuming.continuation import Continuation
from rsfinv.datuming.geometry import Overburden, Spread
from rsfinv.datuming.grid import PaddedGrid
from rsfinv.datuming.spectra import fourier_transform, frequency_axis, padded_length
from rsfinv.memory import require_memory


class NonstationaryPhaseShift(LinearOperator):
    """Upward continuation of a wavefield from the datum to the traces, as a scipy ``LinearOperator``.

    Parameters
    ----------
    spread : Spread
        The grid at the datum, and the positions and depths of the traces.
    overburden : Overburden
        The velocity model and the datum.
    time : Axis
        Of both wavefields, in seconds.
    fmax : float, optional
        Higher frequencies are dropped, Hz. By default Nyquist's.

    Attributes
    ----------
    model_shape : tuple
        ([y,] x, t), on the spread's grid. The wavefield is zero beyond it.
    data_shape : tuple
        ``(*spread.shape, t)``.

    Notes
    -----
    The operator is :math:`F^H U E F`. :math:`F` is the Fourier transform in time, :math:`E` pads the grid with
    absorbing edges, and :math:`U` is the nonstationary phase shift (Smith, Sen and Ferguson, equation 5), stepped
    through flat levels and read at each trace's own position and depth.

    Examples
    --------
    A flat event at 0.1 s arrives 0.05 s later, 100 m higher:

    >>> from rsfinv import Axis
    >>> from rsfinv.datuming import Overburden, Spread
    >>> time, earth = Axis(64, 0, 0.005), Overburden(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], datum=100)
    >>> U = NonstationaryPhaseShift(Spread([Axis(64, 0, 10)], depth=0), earth, time)
    >>> surface = U @ np.tile(np.sinc(50 * (time.values - 0.1)), 64)
    >>> print(f"{time.values[surface.reshape(U.data_shape)[32].argmax()]:.2f}")
    0.15
    """

    def __init__(self, spread: Spread, overburden: Overburden, time: Axis, fmax: float | None = None) -> None:
        grid = PaddedGrid(spread, overburden)
        length = padded_length(time, grid.reach * grid.slowest)
        work, field_bytes = f"a wavefield of {grid.size} nodes x {length} times", 16.0 * length * grid.size
        require_memory(field_bytes, work)
        frequencies = frequency_axis(time, length, fmax)
        continuation = Continuation(grid, frequencies.values, 0.5 / time.d)
        require_memory(field_bytes + continuation.stored_bytes(), f"continuing {work}")

        F, E, U = fourier_transform(time, frequencies), grid.crop.H, continuation.whole()
        self._product = F.H @ U @ E @ F
        self.model_shape, self.data_shape = (*spread.grid_shape, time.n), (*spread.shape, time.n)
        super().__init__(np.float32, (math.prod(self.data_shape), math.prod(self.model_shape)))

    def _matvec(self, model: NDArray) -> NDArray:
        return self._product(np.asarray(model, np.float32).reshape(-1, self.model_shape[-1])).ravel()

    def _rmatvec(self, data: NDArray) -> NDArray:
        return self._product.H(np.asarray(data, np.float32).reshape(-1, self.data_shape[-1])).ravel()
