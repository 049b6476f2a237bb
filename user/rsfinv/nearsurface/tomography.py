"""Turning-ray traveltime tomography, by damped Gauss-Newton steps with iteratively reweighted least squares."""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from rsfinv import progress
from rsfinv.nearsurface.layers import LAYERS, WEATHERING, Layers
from rsfinv.nearsurface.prior import CosineBasis, Spectrum
from rsfinv.nearsurface.rays import linearize
from rsfinv.nearsurface.survey import Observations
from rsfinv.solvers.robust import deviation

log = logging.getLogger(__name__)

_BLUNDER = 8.0  # standard deviations at which a pick has a quarter of its weight; less also rejects real structure
_SKETCH = 128  # random sums of rays from which the preconditioner is estimated
_LONGEST_STEP = 0.7  # in the logarithm of any unknown: beyond it the rays move too far for their Jacobian to hold
_FIRST_DAMPING = 1.0  # Levenberg and Marquardt's, in units of the prior: it holds back what the rays barely see
_SETTLING = 2  # steps that find the rays roughly, before the prior is learnt
_INNER = 60  # conjugate-gradient iterations in a step: with 20, the model's edges are left unconverged
_TOLERANCE = 2e-3  # the fall in the objective, per pick, that is worth another step


def tomography(
    background: Layers, start: NDArray, observed: Observations, iterations: int, smoothing: float
) -> tuple[Layers, NDArray[np.float64]]:
    """The model, and the length of ray in each of its cells (nodes, LAYERS).

    It minimises sum(rho(r / sigma)) + c^T C^-1 c, where the model is the ``background`` perturbed by B c.
    ``start`` (nodes, 3) is the first perturbation, as ``delay_times`` gives it.
    """
    basis = CosineBasis(background)
    spectrum = Spectrum(basis)
    coefficients, variance = basis.uniform_in_depth(start), spectrum.power_law / smoothing**2

    def evaluate(coefficients: NDArray) -> tuple[NDArray, sparse.csr_array]:
        predicted, jacobian = linearize(background.perturbed(basis(coefficients)), observed.pairs)
        return observed.times - predicted, jacobian

    residual, jacobian = evaluate(coefficients)
    best, damping = (residual, coefficients), _FIRST_DAMPING
    for iteration in progress.track(range(iterations), "tomography"):
        noise = noise_level(best[0], observed, background)
        hessian = Hessian(jacobian, robust_weight(residual / noise) / noise**2, basis)
        if iteration >= _SETTLING:
            variance = spectrum.learnt(coefficients, hessian.resolution(variance)) / smoothing**2
        descent = hessian.back_project(residual) - coefficients / variance
        step = hessian.solve(descent, 1 / (1 / variance + damping / spectrum.power_law), _INNER)
        coefficients = coefficients + step * _LONGEST_STEP / max(np.abs(basis(step)).max(), _LONGEST_STEP)
        del hessian, jacobian  # to make room for the next
        residual, jacobian = evaluate(coefficients)

        # Where rays jump to other paths a step may raise the misfit, and the next, more damped, mends that.
        gain = objective(*best, noise, variance) - objective(residual, coefficients, noise, variance)
        best, damping = ((residual, coefficients), 0.6 * damping) if gain > 0 else (best, 5 * damping)
        log.info("step %d: residuals scatter by %.3g ms", iteration + 1, 1e3 * deviation(residual))
        if iteration > 2 * _SETTLING and abs(gain) < _TOLERANCE * len(residual):
            break
    if best[1] is not coefficients:
        del jacobian
        coefficients = best[1]
        residual, jacobian = evaluate(coefficients)

    layers, weight = (
        background.perturbed(basis(coefficients)),
        robust_weight(residual / noise_level(residual, observed, background)),
    )
    time_in_cells = (jacobian.T @ (weight > 0.25).astype(np.float32)).reshape(-1, LAYERS + 1)[:, :LAYERS]
    return layers, time_in_cells / layers.slowness


def noise_level(residual: NDArray, observed: Observations, layers: Layers) -> NDArray[np.float64]:
    """Each pick's standard deviation: its uncertainty, scaled to the residuals of the picks at similar offsets.

    The layers and their rays only approximate the earth, and that error does not average out over many picks. It is
    added, so that very precise picks are not fitted by detail that is not there.
    """
    offsets, uncertainty = observed.pairs.offsets, observed.uncertainty
    bins = np.array_split(np.argsort(offsets), int(np.clip(len(offsets) // 200, 1, 12)))
    scales = [deviation(residual[members] / uncertainty[members]) for members in bins]
    scale = np.interp(offsets, [offsets[members].mean() for members in bins], scales)
    in_weathering = layers.thickness * layers.slowness[:, :WEATHERING].mean(axis=1)
    return np.hypot(uncertainty * scale, max(0.004 * np.median(observed.times), 0.05 * np.median(in_weathering)))


def robust_weight(residual: NDArray) -> NDArray[np.float64]:
    """The weight that Geman and McClure's misfit gives a residual of so many standard deviations."""
    return 1 / (1 + (residual / _BLUNDER) ** 2) ** 2


def objective(residual: NDArray, coefficients: NDArray, noise: NDArray, variance: NDArray) -> float:
    squared = (residual / noise) ** 2
    return float((squared / (1 + squared / _BLUNDER**2)).sum() + (coefficients**2 / variance).sum())


class Hessian:
    """H = B^T J^T W J B, on coefficients (wavenumbers, modes).

    If rays covered the survey evenly, H would couple only the modes of one wavenumber. Those blocks are estimated from
    random sums of the rays, and serve as the preconditioner and to count the coefficients that the picks resolve.
    """

    def __init__(self, jacobian: sparse.csr_array, weight: NDArray, basis: CosineBasis) -> None:
        self._jacobian, self._transpose, self._weight, self._basis = jacobian, jacobian.T, weight, basis
        random, rays = np.random.default_rng(0), np.arange(len(weight), dtype=np.int32)
        signed = (random.choice([-1, 1], len(rays)) * np.sqrt(weight)).astype(np.float32)
        sums = sparse.csr_array((signed, (random.permutation(rays) % _SKETCH, rays)), (_SKETCH, len(rays)))
        sketch = basis.adjoint((sums @ jacobian).toarray().reshape(_SKETCH, -1, LAYERS + 1)).astype(np.float64)
        self._blocks = sketch.transpose(1, 2, 0) @ sketch.transpose(1, 0, 2)

    def back_project(self, times: NDArray) -> NDArray[np.float32]:
        """B^T J^T W of a time for each ray."""
        weighted = (self._weight * times).astype(np.float32)
        return self._basis.adjoint((self._transpose @ weighted).reshape(-1, LAYERS + 1))

    def resolution(self, variance: NDArray) -> NDArray[np.float64]:
        """About the diagonal of the resolution matrix, I - (H + C^-1)^-1 C^-1."""
        return 1 - np.einsum("kii->ki", self._inverse_blocks(variance)) / variance

    def solve(self, descent: NDArray, variance: NDArray, iterations: int) -> NDArray[np.float64]:
        """The step of (H + C^-1) step = descent, by preconditioned conjugate gradients."""
        shape, size, inverse = variance.shape, (variance.size, variance.size), self._inverse_blocks(variance)

        def normal(flat: NDArray) -> NDArray:
            step = flat.reshape(shape)
            return self.back_project(self._jacobian @ self._basis(step).ravel()) + step / variance

        preconditioner = LinearOperator(size, lambda flat: inverse @ flat.reshape(*shape, 1), dtype=np.float64)
        step, _ = cg(
            LinearOperator(size, normal, dtype=np.float64), descent.ravel(), M=preconditioner, maxiter=iterations
        )
        return step.reshape(shape)

    def _inverse_blocks(self, variance: NDArray) -> NDArray[np.float64]:
        return np.linalg.inv(self._blocks + np.eye(variance.shape[1]) / variance[:, None])
