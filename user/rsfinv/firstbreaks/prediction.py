"""Predict each trace's break from the picks of the other traces. Times are in dominant periods."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsfinv.compiled import kernel
from rsfinv.firstbreaks.neighbours import Survey

_ITERATIONS = 3  # of the surface-consistent terms, and again with the local ones
_REACH = 5  # neighbours on each side. More of them average more noise, and follow the geology less closely
_DAMPING = 0.3  # of a mean pick's weight: holds a term at zero where few picks support it
_RECIPROCAL = 0.3  # the share of the local term that a good reciprocal pick gives


class Prediction(NamedTuple):
    times: NDArray[np.float64]  # of each trace
    shot_delays: NDArray[np.float64]  # of each shot gather


def predict(survey: Survey, picks: NDArray, weights: NDArray, start: NDArray, scale: float) -> Prediction:
    """Fit picks = moveout(offset) + shot + receiver + local, by backfitting with Cauchy weights of that scale (equation 3).

    The local term is what the trace's neighbours in its shot and receiver gathers, and its reciprocal, have left over.
    It leaves out the trace's own pick, so that the prediction can test that pick.
    """
    shots, receivers, partner = survey.shots, survey.receivers, survey.reciprocal
    moveout_of = _MoveoutFit(survey)
    predicted, shot, receiver = start, np.zeros(len(picks)), np.zeros(len(picks))
    along_receiver = np.zeros(len(picks))
    for iteration in range(2 * _ITERATIONS):
        robust = weights / (1 + ((picks - predicted) / scale) ** 2)
        damping = _DAMPING * robust.mean()
        moveout = moveout_of(picks - shot - receiver, robust)
        shot_delays = shots.mean(picks - moveout - receiver, robust)
        shot = shot_delays[shots.index]
        receiver = receivers.mean(picks - moveout - shot, robust, 5 * damping)[receivers.index]
        predicted = moveout + shot + receiver
        if iteration >= _ITERATIONS:
            residual = picks - predicted
            along_shot = shots.nearby_mean(residual - along_receiver, robust, _REACH, damping)
            along_receiver = receivers.nearby_mean(residual - along_shot, robust, _REACH, 3 * damping)
            share = _RECIPROCAL * np.where(partner >= 0, robust[partner] / (robust[partner] + damping), 0)
            predicted = predicted + (1 - share) * (along_shot + along_receiver) + share * residual[partner]
    return Prediction(predicted, shot_delays)


class _MoveoutFit:
    """Weighted least squares for a function of offset that is linear between the survey's knots."""

    def __init__(self, survey: Survey) -> None:
        knots = survey.knots if len(survey.knots) > 1 else survey.knots + np.arange(2)
        place = np.interp(survey.offsets, knots, np.arange(len(knots)))
        self._knot = np.minimum(place.astype(np.intp), len(knots) - 2)
        self._fraction = place - self._knot
        steps = np.diff(knots)[:, None]
        bends = np.diff(np.diff(np.eye(len(knots)), axis=0) / steps, axis=0) * np.minimum(steps[1:], steps[:-1])
        self._roughness = 0.3 * bends.T @ bends + 1e-9 * np.eye(len(knots))  # goes straight on where picks are few

    def __call__(self, times: NDArray, weights: NDArray) -> NDArray[np.float64]:
        normal, right = _normal_equations(self._knot, self._fraction, times, weights, len(self._roughness))
        at_knots = np.linalg.solve(normal + weights.mean() * self._roughness, right)
        return at_knots[self._knot] + self._fraction * np.diff(at_knots)[self._knot]


@kernel(fastmath=True)
def _normal_equations(knot: NDArray, fraction: NDArray, times: NDArray, weights: NDArray, size: int) -> tuple:
    normal, right = np.zeros((size, size)), np.zeros(size)
    for i in range(len(knot)):
        hats = (1 - fraction[i], fraction[i])
        for a in range(2):
            right[knot[i] + a] += weights[i] * hats[a] * times[i]
            for b in range(2):
                normal[knot[i] + a, knot[i] + b] += weights[i] * hats[a] * hats[b]
    return normal, right
