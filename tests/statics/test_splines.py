import numpy as np

from rsfinv.statics.layout import Layout
from rsfinv.statics.splines import Structure


def test_the_variance_is_that_of_the_dense_smoother():
    random, count = np.random.default_rng(0), 80
    structure = Structure(Layout(random.random((count, 2)) * [9, 6], 0.5), (slice(0, 30), slice(30, count)), 3.0)
    weights, wavelengths, responses = 1 + random.random(count), np.array([9.0, 20.0]), []
    for spike in np.eye(count):
        fit = structure.fit(structure.normal_equations(spike, weights), wavelengths)
        responses.append(fit.values @ spike)
    ratios = structure.variance(fit) / (np.array(responses) / weights)  # the smoother is covariance times weight
    assert abs(ratios.mean() - 1) < 0.1 and np.abs(ratios - 1).max() < 0.4
