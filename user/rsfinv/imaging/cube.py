"""The operator for a regular cube of common-midpoint gathers."""

from collections.abc import Sequence

from numpy.typing import NDArray

from rsfinv.axis import Axis
from rsfinv.imaging.operator import Dsr
from rsfinv.imaging.positions import cube_positions
from rsfinv.ranks import SERIAL, Ranks


class DsrAngle(Dsr):
    r"""Modelling of common-midpoint gathers from an angle-domain image; its adjoint is migration.

    It is a scipy ``LinearOperator`` from an image of shape ``image_shape``, (midpoint, p, z), to data of shape
    ``data_shape``, (midpoint, half-offset, t), both flattened.

    Parameters
    ----------
    velocity : array, (x, z)
        In the axes' unit of length per second.
    velocity_axes : Axis, Axis
        Its depth and distance.
    data_axes : Axis, Axis, Axis
        Time in seconds, half-offset and midpoint.
    image_axes : Axis, Axis
        Depth, and the offset ray parameter p = dt/dh from 0. The image has the data's midpoints.
    surface : float
        The depth of the sources and receivers.
    fmin, fmax : float
        The band in Hz. By default it reaches the most that the depth step can hold.
    aperture : float, optional
        A trace sees the image to at least this distance from its midpoint. By default 1.5 times the greatest depth.
    ranks
        Internal: under MPI, each rank holds its share of the midpoints of both spaces.

    Notes
    -----
    This is Clapp's L, the adjoint of downward continuation by the double-square-root equation, a slant stack at each
    depth, and imaging at time zero. At each angular frequency,

    .. math:: D = v_0 \sqrt{2 \pi / i \omega} \; S \sum_z G_z R_z G_z^T, \qquad
              R_z(k_s, k_r) = (J m)(k_r + k_s, |k_r - k_s| / \omega, z).

    G carries a wave from depth z to the surface, whose velocity is v0, and S samples the wavefield at the traces.
    J = 2 dz cos(angle) / v is the two-way time through a sample, which is zero past the critical angle. So the image
    has the data's wavelet, and in a uniform earth a flat reflector of peak m gives the peak m / sqrt(t in seconds).

    Examples
    --------
    A flat reflector at 400 m in 2000 m/s arrives at 0.4 s, and at 0.5 s for a half-offset of 300 m:

    >>> import numpy as np
    >>> time, line = Axis(80, 0, 0.01), Axis(40, 0, 25)
    >>> data_axes, image_axes = [time, Axis(2, 0, 300), line], [Axis(9, 360, 10), Axis(8, 0, 1e-4)]
    >>> L = DsrAngle(np.full((1, 1), 2000.0), [Axis(1), Axis(1)], data_axes, image_axes, fmax=25)
    >>> image = np.zeros(L.image_shape, np.float32)
    >>> image[..., 4] = 1
    >>> time.values[(L @ image.ravel()).reshape(L.data_shape)[20].argmax(axis=1)].round(2).tolist()
    [0.4, 0.5]
    """

    def __init__(
        self,
        velocity: NDArray,
        velocity_axes: Sequence[Axis],
        data_axes: Sequence[Axis],
        image_axes: Sequence[Axis],
        *,
        surface: float = 0.0,
        fmin: float = 0.0,
        fmax: float | None = None,
        aperture: float | None = None,
        ranks: Ranks = SERIAL,
    ) -> None:
        time, offsets, line = data_axes
        geometry = time, cube_positions(offsets, line), (line.n, offsets.n), [*image_axes, line]
        super().__init__(
            velocity, velocity_axes, *geometry, surface=surface, fmin=fmin, fmax=fmax, aperture=aperture, ranks=ranks
        )
