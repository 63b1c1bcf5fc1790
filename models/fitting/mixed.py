"""Fit a linear mixed model by maximum likelihood, from each picker's cross-products.

A picker's log times are y = Xβ + Zb + e, with random effects b ~ N(0, σ²Ψ) and residuals
e ~ N(0, σ²I). The fixed effects β and the variance σ² are profiled out. What is left to search
over is a Cholesky factor of Ψ, here called `relative`, and its gradient is known. One step costs
the same however many batches there are.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from pickwise.models.fitting.products import Products
from pickwise.warehouse.arrays import Floats, Ints

FLAT = 0.02  # the most that a step may still gain, in deviance, at an accepted optimum
RESTARTS = 4
OPTIMISER_OPTIONS = {"ftol": 1e-13, "gtol": 1e-3, "maxcor": 30, "maxiter": 500}
SMALLEST_VARIANCE = 1e-10

# The first guess at the diagonal of Ψ.
INTERCEPT_VARIANCE = 0.2
SLOPE_VARIANCE = 0.01

# The lengths of the steps that probe an optimum.
NEW_VARIANCE_STEPS = (0.01, 0.04, 0.2)
GRADIENT_STEPS = (0.001, 0.01, 0.1)


class Shape(NamedTuple):
    """The terms of a model: the columns of X, and those of them that are also in Z.

    Both start with the intercept, unless `random` is empty: that is pooled least squares.
    """

    fixed: tuple[str, ...]
    random: tuple[str, ...]
    correlated: bool = True

    @property
    def random_positions(self) -> Ints:
        """Where the random terms stand among the fixed ones."""
        return np.array([self.fixed.index(term) for term in self.random], int)

    @property
    def free(self) -> tuple[Ints, Ints]:
        """The rows and columns of the entries of the Cholesky factor that are estimated."""
        size = len(self.random)
        rows, columns = np.tril_indices(size) if self.correlated else np.diag_indices(size)
        return rows, columns

    @property
    def parameters(self) -> int:
        """How many numbers are estimated: those of β and Ψ, and σ²."""
        free_rows, _ = self.free
        return len(self.fixed) + len(free_rows) + 1


class Posterior(NamedTuple):
    """What each picker's batches say about their coefficients."""

    means: Floats
    covariances: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """The model at one value of Ψ, on the scaled terms."""

    shape: Shape
    relative: Floats  # Ψ: the covariance of the random effects, over the residual variance
    coefficients: Floats  # β
    covariance: Floats  # of β
    variance: float  # σ²
    deviance: float  # minus twice the log likelihood
    slope: Floats  # the gradient of the deviance in Ψ

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self.deviance + 2 * self.shape.parameters

    def own(self, products: Products) -> Posterior:
        """Each picker's coefficients, shrunk towards the population's, and their covariance."""
        sums = products.of_terms(self.shape.fixed)
        random = self.shape.random_positions
        pickers = len(sums)
        weights, _ = _shrinkage(sums[:, random[:, None], random], _root(self.relative))

        effects = weights @ _residual_sums(sums[:, random], self.coefficients)
        means = np.tile(self.coefficients, (pickers, 1))
        means[:, random] += effects[..., 0]

        # An error in β carries over to a picker as far as their own batches do not correct it.
        carry_over = np.tile(np.eye(len(self.coefficients)), (pickers, 1, 1))
        carry_over[:, random] -= weights @ sums[:, random, :-1]
        covariances = carry_over @ self.covariance @ carry_over.mT
        covariances[:, random[:, None], random] += self.variance * weights
        return Posterior(means, covariances)

    def sampling_error(self, products: Products) -> Floats:
        """The covariance of each picker's `own` means, over logs that they might have left."""
        random = self.shape.random_positions
        random_sums = products.of_terms(self.shape.fixed)[:, random[:, None], random]
        weights, _ = _shrinkage(random_sums, _root(self.relative))
        covariances = np.zeros((len(random_sums), *self.covariance.shape))
        covariances[:, random[:, None], random] = self.variance * weights @ random_sums @ weights
        return covariances

    def spread(self) -> Floats:
        """The covariance σ²Ψ of the coefficients between pickers, over all the fixed terms."""
        random = self.shape.random_positions
        covariance = np.zeros_like(self.covariance)
        covariance[np.ix_(random, random)] = self.variance * self.relative
        return covariance


def estimate_at(products: Products, shape: Shape, relative: Floats) -> Estimate:
    """The best β and σ² for a given Ψ."""
    return _profile(products.of_terms(shape.fixed), shape, _root(relative))


def maximise(products: Products, shape: Shape, start: Estimate | None = None) -> Estimate | None:
    """The maximum-likelihood estimate, or None if no point was found that no step improves.

    The optimiser's own verdict is not used. It can stop where a variance is zero and should not
    be, since the gradient in the factor vanishes there. The gradient in Ψ shows that, and the
    search goes on from a step along it.
    """
    sums = products.of_terms(shape.fixed)
    if not shape.random:
        return _profile(sums, shape, factor=np.zeros((0, 0)))
    relative = _starting_point(shape, start)
    for _ in range(RESTARTS):
        try:
            optimum = _descend(sums, shape, relative)
            neighbour = _best_neighbour(sums, optimum)
        except np.linalg.LinAlgError:
            return None
        if neighbour.deviance > optimum.deviance - FLAT:
            return optimum
        relative = neighbour.relative
    return None


def _starting_point(shape: Shape, start: Estimate | None) -> Floats:
    """A first Ψ, which takes over what an earlier estimate knows of the same terms."""
    slopes = len(shape.random) - 1
    relative = np.diag([INTERCEPT_VARIANCE] + [SLOPE_VARIANCE] * slopes)
    if start:
        shared = [term for term in shape.random if term in start.shape.random]
        new = np.array([shape.random.index(term) for term in shared], int)
        old = np.array([start.shape.random.index(term) for term in shared], int)
        off_the_boundary = 1e-3 * np.eye(len(shared))
        relative[np.ix_(new, new)] = start.relative[np.ix_(old, old)] + off_the_boundary
    return relative if shape.correlated else np.diag(np.diag(relative))


def _descend(sums: Floats, shape: Shape, relative: Floats) -> Estimate:
    """Minimise the deviance over the Cholesky factor of Ψ, by L-BFGS."""
    size = len(shape.random)

    def deviance_and_gradient(entries: Floats) -> tuple[float, Floats]:
        factor = np.zeros((size, size))
        factor[shape.free] = entries
        estimate = _profile(sums, shape, factor)
        gradient = 2 * estimate.slope @ factor
        return estimate.deviance, gradient[shape.free]

    jitter = 1e-8 * (1 + relative.trace()) * np.eye(size)
    factor = np.linalg.cholesky(relative + jitter)
    result = scipy.optimize.minimize(
        deviance_and_gradient,
        factor[shape.free],
        jac=True,
        method="L-BFGS-B",
        options=OPTIMISER_OPTIONS,
    )
    factor[shape.free] = result.x
    return _profile(sums, shape, factor)


def _best_neighbour(sums: Floats, estimate: Estimate) -> Estimate:
    """The best of some steps that add variance where the gradient asks for it, or shift it."""
    shape = estimate.shape
    gradient = estimate.slope if shape.correlated else np.diag(np.diag(estimate.slope))
    root = _root(estimate.relative)
    steepest = np.linalg.eigh(gradient).eigenvectors[:, :1]
    uphill = gradient @ root / (np.linalg.norm(gradient @ root) + 1e-12)

    factors = [np.hstack([root, step * steepest]) for step in NEW_VARIANCE_STEPS]
    factors += [root - step * uphill for step in GRADIENT_STEPS]
    neighbours = [_profile(sums, shape, factor) for factor in factors]
    return min(neighbours, key=lambda neighbour: neighbour.deviance)


def _profile(sums: Floats, shape: Shape, factor: Floats) -> Estimate:
    """Generalised least squares for Ψ = factor · factor', with the deviance and its gradient."""
    random = shape.random_positions
    batches = sums[:, 0, 0].sum()
    random_sums = sums[:, random[:, None], random]  # Z'Z
    cross_sums = sums[:, random]  # Z'[X y]
    weights, log_determinant = _shrinkage(random_sums, factor)

    # [X y]' V⁻¹ [X y] for V = I + ZΨZ', by the Woodbury identity.
    whitened = (sums - cross_sums.mT @ weights @ cross_sums).sum(axis=0)
    inverse_gram = np.linalg.inv(whitened[:-1, :-1])
    coefficients = inverse_gram @ whitened[:-1, -1]
    residual_squares = float(whitened[-1, -1] - whitened[-1, :-1] @ coefficients)
    variance = max(residual_squares / batches, SMALLEST_VARIANCE)
    deviance = log_determinant + batches * (1 + np.log(2 * np.pi * variance))

    whitening = np.eye(len(random)) - random_sums @ weights  # turns Z' into Z'V⁻¹
    scores = (whitening @ _residual_sums(cross_sums, coefficients))[..., 0]
    gradient = (whitening @ random_sums).sum(axis=0) - scores.T @ scores / variance
    return Estimate(
        shape=shape,
        relative=factor @ factor.T,
        coefficients=coefficients,
        covariance=variance * inverse_gram,
        variance=variance,
        deviance=float(deviance),
        slope=gradient,
    )


def _shrinkage(random_sums: Floats, factor: Floats) -> tuple[Floats, float]:
    """Each picker's (Ψ⁻¹ + Z'Z)⁻¹, and the sum of their log |V|. Ψ may be singular.

    The former is the covariance of a picker's effects given their batches, over σ².
    """
    inner = np.eye(factor.shape[1]) + factor.T @ random_sums @ factor
    weights = factor @ np.linalg.inv(inner) @ factor.T
    return weights, float(np.linalg.slogdet(inner).logabsdet.sum())


def _residual_sums(cross_sums: Floats, coefficients: Floats) -> Floats:
    """Each picker's Z'(y - Xβ) as a column, from their Z'[X y]."""
    return (cross_sums @ np.append(-coefficients, 1.0))[..., None]


def _root(relative: Floats) -> Floats:
    """A factor whose product with its own transpose is this matrix, which may be singular."""
    values, vectors = np.linalg.eigh(relative)
    return vectors * np.sqrt(np.maximum(values, 0.0))
