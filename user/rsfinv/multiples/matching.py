"""The filter that takes predicted multiples out of a sample of traces and leaves them sparsest."""

import numpy as np
from numpy.typing import NDArray

from rsfinv.multiples.band import Band
from rsfinv.multiples.estimates import envelope
from rsfinv.multiples.exchange import by_shots
from rsfinv.multiples.problem import solve_filter

_REWEIGHTINGS = 3
_FLOOR = 0.01  # of the mean power: below it the norm is quadratic
_SHORT = 0.8  # dominant periods to each side of a filter's centre: these lags shape a wavelet, and reach no other event
_REFINEMENT = 0.18  # of the multiples: longer lags that change them by more are suspected of reaching a primary
_DELAYED = 4  # a filter's centre is at time zero, unless an earlier one explains so many times more: a delayed wavelet


def guarded_filter(normal: NDArray, right: NDArray, columns: NDArray, periods: NDArray, most: float) -> NDArray:
    """A filter's coefficients from its normal equations, with long lags allowed only to refine what short ones give.

    The sparsest result would also subtract a primary that lies within the filter's reach of a multiple. That shows as
    a large difference between the multiples of the short and of the whole filter, and above the share ``most`` the
    short one takes over. ``columns`` is (..., coefficient, sample), and ``periods`` each coefficient's lag in periods.
    """

    def short_filter(centre: float) -> NDArray:
        inside, coefficients = abs(periods - centre) <= _SHORT, np.zeros(len(right))
        coefficients[inside] = solve_filter(normal[np.ix_(inside, inside)], right[inside])
        return coefficients

    whole, short = solve_filter(normal, right), short_filter(0)
    delayed = max(map(short_filter, periods[periods <= 0]), key=lambda each: each @ right)
    short = delayed if delayed @ right > _DELAYED * short @ right else short
    change, size = (np.linalg.norm(each.astype(np.float32) @ columns) for each in (whole - short, short))
    return short + (whole - short) / (1 + min(float(change / (most * size + 1e-30)), 10) ** 8)


class SparseMatch:
    """Minimise the L1 norm of the envelope of ``data + a * predicted``, by reweighted least squares.

    ``predicted`` is (trace, frequency), ``data`` is compact traces, and a is a real combination of the columns of
    ``basis``, whose lags are ``periods``. Each trace's normal equations are formed in single precision, and
    they are summed in double.
    """

    def __init__(self, predicted: NDArray, data: NDArray, basis: NDArray, periods: NDArray, band: Band) -> None:
        self._data, self._basis, self._periods = data, basis, periods
        filters = basis.astype(np.complex64)
        self._columns = by_shots(lambda spectra: band.traces(spectra[:, :, None] * filters), predicted)
        self._primaries = data

    def _weights(self) -> NDArray[np.float32]:
        power = envelope(self._primaries)
        return 1 / np.sqrt(power + max(_FLOOR * power.mean(), 1e-30))

    def fit(self, primaries: NDArray) -> NDArray[np.complex128]:
        """The filter's spectrum, starting from the weights of an earlier estimate of the primaries."""

        def normal_equations(columns: NDArray, data: NDArray, weights: NDArray) -> NDArray:
            weighted = columns * weights[:, None]
            return np.concatenate([weighted @ columns.swapaxes(1, 2), weighted @ data[..., None]], axis=2)

        self._primaries = primaries
        for _ in range(_REWEIGHTINGS):
            both = by_shots(normal_equations, self._columns, self._data, self._weights()).sum(axis=0, dtype=np.float64)
            coefficients = guarded_filter(both[:, :-1], -both[:, -1], self._columns, self._periods, _REFINEMENT)
            self._primaries = self._data + coefficients.astype(np.float32) @ self._columns
        return self._basis @ coefficients

    def imbalance(self) -> float:
        """How far apart the scales are that the early and the late half of the multiples would each prefer."""
        multiples, weights = self._data - self._primaries, self._weights()
        power, cross = ((weights * multiples * other).sum(axis=0) for other in (multiples, self._primaries))
        early = np.cumsum(power) <= power.sum() / 2
        if not (power[early].any() and power[~early].any()):
            return 0.0
        return float(abs(cross[early].sum() / power[early].sum() - cross[~early].sum() / power[~early].sum()))
