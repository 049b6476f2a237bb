"""The second step of method=cog, against dense least squares."""

import numpy as np
import pytest

from rsfinv.statics.decomposition import decompose, l_curve_corner
from rsfinv.statics.survey import Survey


@pytest.mark.parametrize("channels", [8, 60])
@pytest.mark.parametrize("damping", [0.0, 0.7, None])
def test_the_statics_are_those_of_dense_least_squares(damping, channels):
    random, shots, count = np.random.default_rng(0), 12, 42
    spread = abs(np.arange(count - shots) - np.linspace(0, count - shots - 1, shots)[:, None]) < channels / 2
    shot, receiver = np.nonzero(spread & (random.random(spread.shape) < 0.9))
    receiver += shots
    design = np.eye(count)[shot] + np.eye(count)[receiver]
    total = design @ random.standard_normal(count) + random.standard_normal(len(shot))
    found = decompose(Survey(np.zeros((count, 3)), shots, shot, receiver, total, total), total, damping)

    def solved(each):
        return np.linalg.lstsq(np.r_[design, each * np.eye(count)], np.r_[total, np.zeros(count)], rcond=None)[0]

    if damping is None:
        dampings = np.sqrt(np.median(design.sum(axis=0))) * np.geomspace(3, 0.03, 15)
        norms = [[np.linalg.norm(design @ each - total), np.linalg.norm(each)] for each in map(solved, dampings)]
        damping = dampings[l_curve_corner(np.log(norms))]
    np.testing.assert_allclose(design @ found, design @ solved(damping), atol=1e-4)
