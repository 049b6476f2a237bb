"""Dips of reflectors, from a migrated section."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from rsfinv.axis import Axis

# Half-widths along x and z, in shortest wavelengths. A longer _FIT resists noise, and rounds off tight folds.
_FIT, _BALANCE, _RESIDUAL = (3.0, 0.4), (5.0, 2.0), (0.5, 0.25)
_NOISE = 0.02  # of the dip: residuals below this are weighted alike
_STEEPEST = 2.0


def section_dips(section: NDArray, line: Axis, depths: Axis, wavelength: float) -> NDArray[np.float32]:
    """dz/dx as (x, z): the local least-squares solution of the plane-wave equation, dm/dx + dip dm/dz = 0.

    The section is first balanced, so that a strong reflector does not lend its dip to weak ones beside it. A second
    pass gives less weight to the samples that the first could not fit, such as migration's smiles. Where there is no
    reflector, the dip falls to zero.
    """

    def local(values: NDArray, window: tuple[float, float], floor: float = 0.0) -> NDArray:
        mean = ndimage.gaussian_filter(
            values, np.multiply(window, wavelength) / (abs(line.d), depths.d), mode="nearest"
        )
        return mean + (floor * mean.mean() + 1e-200 if floor else 0)

    m = section / np.sqrt(local(section.astype(np.float64) ** 2, _BALANCE, 1e-3))
    m_x = ndimage.gaussian_filter(m, 1.0, order=(1, 0), mode="nearest") / line.d
    m_z = ndimage.gaussian_filter(m, 1.0, order=(0, 1), mode="nearest") / depths.d
    weight = np.ones_like(m)
    for _ in range(2):
        dips = -local(weight * m_x * m_z, _FIT) / local(weight * m_z**2, _FIT, 1e-2)
        weight = 1 / (local((m_x + dips * m_z) ** 2, _RESIDUAL) / local(m_z**2, _RESIDUAL, 1e-2) + _NOISE**2)
    return np.clip(dips, -_STEEPEST, _STEEPEST).astype(np.float32)
