"""Predict each trace's break from the picks of the other traces. Times are in dominant periods."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel
from rsfinv.firstbreaks.neighbours import Survey

_WIDENINGS = (3, 1.5, 1)  # of the weights' scale in each iteration, so that a poor start is not held to
_REACH = 5  # neighbours on each side. More of them average more noise, and follow the geology less closely
_RECIPROCAL = 0.3  # the share of the local term that a good reciprocal pick gives
# Damping, in units of the mean pick's weight, holds a term at zero where few picks support it.
_RECEIVER_DAMPING, _ALONG_SHOT_DAMPING, _ALONG_RECEIVER_DAMPING, _RECIPROCAL_DAMPING = 1.5, 0.06, 0.9, 0.3


class Prediction(NamedTuple):
    times: NDArray[np.float64]  # of each trace
    local: NDArray[np.float64]  # the part of those times that is not surface consistent
    shot_delays: NDArray[np.float64]  # of each shot gather


def predict(survey: Survey, picks: NDArray, weights: NDArray, start: NDArray, scale: float) -> Prediction:
    """Fit picks = moveout + shot + receiver + local (equation 3), by backfitting with Cauchy weights of that scale.

    The local term is what the trace's neighbours in its shot and receiver gathers, and its reciprocal, have left over.
    It leaves out the trace's own pick, so that the prediction can test that pick.
    """
    shots, receivers, partner = survey.shots, survey.receivers, survey.reciprocal
    moveout_of, predicted = _MoveoutFit(survey), start
    shot, receiver, along_receiver = np.zeros((3, len(picks)))
    for widening in _WIDENINGS:
        robust = weights / (1 + ((picks - predicted) / (widening * scale)) ** 2)
        robust /= robust.mean()
        reduced = picks - moveout_of(picks - shot - receiver, robust)
        shot_delays = shots.mean(reduced - receiver, robust)
        shot = shot_delays[shots.index]
        receiver = receivers.mean(reduced - shot, robust, _RECEIVER_DAMPING)[receivers.index]
        residual = reduced - shot - receiver
        along_shot = shots.nearby_mean(residual - along_receiver, robust, _REACH, _ALONG_SHOT_DAMPING)
        along_receiver = receivers.nearby_mean(residual - along_shot, robust, _REACH, _ALONG_RECEIVER_DAMPING)
        share = _RECIPROCAL * (partner >= 0) * (robust / (robust + _RECIPROCAL_DAMPING))[partner]
        local = (1 - share) * (along_shot + along_receiver) + share * residual[partner]
        predicted = picks - residual + local
    return Prediction(predicted, local, shot_delays)


class _MoveoutFit:
    """Weighted least squares for a function of offset that is linear between knots, plus azimuthal anisotropy."""

    def __init__(self, survey: Survey) -> None:
        knots = survey.knots if len(survey.knots) > 1 else survey.knots + np.arange(2)
        self._place = np.interp(survey.offsets, knots, np.arange(len(knots)))
        self._anisotropy = survey.anisotropy
        steps = np.diff(knots)[:, None]
        bends = np.diff(np.diff(np.eye(len(knots)), axis=0) / steps, axis=0) * np.minimum(steps[1:], steps[:-1])
        self._penalty = 1e-9 * np.eye(len(knots) + 2)
        self._penalty[:-2, :-2] += 0.3 * bends.T @ bends  # so that it goes straight on where picks are few
        self._penalty[-2:, -2:] += 0.01 * np.eye(2) * np.sum(self._anisotropy**2)  # where few azimuths were recorded

    def __call__(self, times: NDArray, weights: NDArray) -> NDArray[np.float64]:
        normal, right = _normal_equations(self._place, self._anisotropy, times, weights, len(self._penalty))
        return _moveout(self._place, self._anisotropy, np.linalg.solve(normal + self._penalty, right))


@kernel(fastmath=True, inline="always")
def _row(place: float, anisotropy: NDArray, size: int) -> tuple:
    """The four columns of a trace's row in the design matrix, and their values."""
    knot = min(int(place), size - 4)
    return (knot, knot + 1, size - 2, size - 1), (knot + 1 - place, place - knot, anisotropy[0], anisotropy[1])


@kernel(fastmath=True)
def _normal_equations(place: NDArray, anisotropy: NDArray, times: NDArray, weights: NDArray, size: int) -> tuple:
    normal, right = np.zeros((size, size)), np.zeros(size)
    for i in range(len(place)):
        columns, values = _row(place[i], anisotropy[i], size)
        for a in range(4):
            right[columns[a]] += weights[i] * values[a] * times[i]
            for b in range(4):
                normal[columns[a], columns[b]] += weights[i] * values[a] * values[b]
    return normal, right


@kernel(fastmath=True)
def _moveout(place: NDArray, anisotropy: NDArray, solution: NDArray) -> NDArray[np.float64]:
    times = np.zeros(len(place))
    for i in range(len(place)):
        columns, values = _row(place[i], anisotropy[i], len(solution))
        for a in range(4):
            times[i] += values[a] * solution[columns[a]]
    return times
