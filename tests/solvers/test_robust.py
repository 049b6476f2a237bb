import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsfinv.solvers import robust


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=40))
def test_the_deviation_follows_the_median_size(values):
    assert robust.deviation(np.array(values, np.float32)) == pytest.approx(1.4826 * np.median(np.abs(values)))


def test_outliers_barely_move_the_deviation():
    residuals = 2 * np.random.default_rng(0).standard_normal(20_000)
    residuals[:200] = 1e6
    assert robust.deviation(residuals) == pytest.approx(2, rel=0.04)
