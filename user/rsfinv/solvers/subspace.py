"""Damped solutions of a symmetric system in a small subspace, where every damping costs the same."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_DAMPINGS = np.geomspace(0.04, 20, 80)  # that cross-validation tries
_NEW = 1e-3  # a vector with less than this share outside the subspace adds only rounding error


def damped_solution(
    K: Callable[[NDArray], NDArray], d: NDArray, start: NDArray, fitted: NDArray[np.bool_], eps: float, steps: int
) -> tuple[NDArray[np.float32], NDArray[np.float32], float]:
    """The Galerkin solution y of (K + eps^2) y = d on the rows that are ``fitted``, with d - K y and eps.

    Vectors are (row, sample). The subspace V begins with ``start``, and grows by the residual at each step. Where some
    rows are not fitted, eps becomes the damping whose K y predicts those best (cross-validation).
    """
    V, KV = np.empty((2, steps, *d.shape), np.float32)
    VKV, Vd = np.zeros((steps, steps)), np.zeros(steps)
    y, misfit, vector = np.zeros_like(d), d, start
    for n in range(1, steps + 1):
        vector = vector * fitted[:, None]
        new = vector - _combination(_dots(V[: n - 1], vector), V[: n - 1])
        size = _dots(new[None], new)[0] ** 0.5
        if size <= max(_NEW * _dots(vector[None], vector)[0] ** 0.5, 1e-20):
            break
        V[n - 1] = new / np.float32(size)
        KV[n - 1] = K(V[n - 1])
        VKV[n - 1, :n], Vd[n - 1] = _dots(V[:n], KV[n - 1]), _dots(V[n - 1 : n], d)[0]
        if n >= 3 and not fitted.all():
            trials = _coefficients(VKV[:n, :n], Vd[:n], _DAMPINGS)
            images = KV[:n, ~fitted].reshape(n, -1).astype(np.float64)
            errors = np.sum(trials * (trials @ (images @ images.T) - 2 * images @ d[~fitted].ravel()), axis=1)
            eps = float(_DAMPINGS[np.argmin(errors)])
        coefficients = _coefficients(VKV[:n, :n], Vd[:n], np.array([eps]))[0]
        y, misfit = _combination(coefficients, V[:n]), d - _combination(coefficients, KV[:n])
        vector = misfit - np.float32(eps**2) * y
    return y, misfit, eps


def _coefficients(VKV: NDArray, Vd: NDArray, dampings: NDArray) -> NDArray[np.float64]:
    """(V^T K V + eps^2)^-1 V^T d for each damping, from the matrix's lower triangle."""
    values, vectors = np.linalg.eigh(VKV)
    return (Vd @ vectors / (np.maximum(values, 0) + dampings[:, None] ** 2 + 1e-8)) @ vectors.T


def _dots(vectors: NDArray, vector: NDArray) -> NDArray[np.float64]:
    return np.einsum("vrs,rs->vr", vectors, vector).sum(axis=1, dtype=np.float64)


def _combination(coefficients: NDArray, vectors: NDArray) -> NDArray[np.float32]:
    return np.einsum("v,vrs->rs", coefficients.astype(np.float32), vectors)
