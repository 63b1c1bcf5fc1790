"""Maximum likelihood for a linear mixed model, from each picker's cross-products.

The fixed effects and the residual variance are profiled out. What is left to search over is a Cholesky factor of
`relative`, the covariance of the random effects over the residual variance, and its gradient is known. One step costs
the same however many batches there are.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from pickwise.models.products import Products
from pickwise.warehouse.arrays import Floats, Ints

FLAT = 0.02  # the most that a step may still gain, in deviance, at an accepted optimum
RESTARTS = 4


class Shape(NamedTuple):
    """Both start with the intercept, unless `random` is empty: that is pooled least squares."""

    fixed: tuple[str, ...]
    random: tuple[str, ...]
    correlated: bool = True

    @property
    def free(self) -> tuple[Ints, Ints]:
        """The entries of the Cholesky factor that are estimated."""
        size = len(self.random)
        rows, columns = np.tril_indices(size) if self.correlated else np.diag_indices(size)
        return rows, columns

    @property
    def parameters(self) -> int:
        return len(self.fixed) + len(self.free[0]) + 1


@dataclass(frozen=True, eq=False)
class Estimate:
    """The model at one value of `relative`, on the scaled terms."""

    shape: Shape
    relative: Floats
    coefficients: Floats
    covariance: Floats  # of the coefficients
    variance: float  # of the residuals
    deviance: float  # minus twice the log likelihood
    slope: Floats  # of the deviance in `relative`

    @property
    def aic(self) -> float:
        return self.deviance + 2 * self.shape.parameters

    @cached_property
    def at_random(self) -> Ints:
        return np.array([self.shape.fixed.index(term) for term in self.shape.random], int)

    def own(self, products: Products) -> tuple[Floats, Floats]:
        """Each picker's coefficients, shrunk towards the population's, and their covariance given the data."""
        sums, at = products.of_terms(self.shape.fixed), self.at_random
        weights, _ = _weights(sums[:, at[:, None], at], _root(self.relative))
        effects = weights @ (sums[:, at] @ np.append(-self.coefficients, 1.0))[..., None]
        coefficients = np.tile(self.coefficients, (len(sums), 1))
        coefficients[:, at] += effects[..., 0]
        carried = np.tile(np.eye(len(self.coefficients)), (len(sums), 1, 1))
        carried[:, at] -= weights @ sums[:, at, :-1]
        covariance = carried @ self.covariance @ carried.mT
        covariance[:, at[:, None], at] += self.variance * weights
        return coefficients, covariance

    def sampling_error(self, products: Products) -> Floats:
        """The covariance of each picker's `own` coefficients over logs that the same pickers might have left."""
        at = self.at_random
        sums = products.of_terms(self.shape.fixed)[:, at[:, None], at]
        weights, _ = _weights(sums, _root(self.relative))
        covariance = np.zeros((len(sums), *self.covariance.shape))
        covariance[:, at[:, None], at] = self.variance * weights @ sums @ weights
        return covariance

    def spread(self) -> Floats:
        """The covariance of the coefficients between pickers, over all the fixed terms."""
        covariance = np.zeros_like(self.covariance)
        covariance[np.ix_(self.at_random, self.at_random)] = self.variance * self.relative
        return covariance


def estimate_at(products: Products, shape: Shape, relative: Floats) -> Estimate:
    return _estimate(products.of_terms(shape.fixed), shape, _root(relative))


def maximise(products: Products, shape: Shape, start: Estimate | None = None) -> Estimate | None:
    """The best estimate, or None if no point was found from which every step leads downhill.

    The optimiser's own verdict is not used. It can stop where a variance is zero and should not be, since the slope
    in the factor vanishes there; the slope in `relative` shows that, and the search goes on from a step along it.
    """
    sums, size = products.of_terms(shape.fixed), len(shape.random)
    if not size:
        return _estimate(sums, shape, np.zeros((0, 0)))
    relative = _starting_point(shape, start)

    def objective(entries: Floats) -> tuple[float, Floats]:
        factor = np.zeros((size, size))
        factor[shape.free] = entries
        found = _estimate(sums, shape, factor)
        return found.deviance, (2 * found.slope @ factor)[shape.free]

    for _ in range(RESTARTS):
        try:
            factor = np.linalg.cholesky(relative + 1e-8 * (1 + relative.trace()) * np.eye(size))
            options = {"ftol": 1e-13, "gtol": 1e-3, "maxcor": 30, "maxiter": 500}
            factor[shape.free] = scipy.optimize.minimize(
                objective, factor[shape.free], jac=True, method="L-BFGS-B", options=options
            ).x
            found = _estimate(sums, shape, factor)
            better = _best_step(sums, found)
        except np.linalg.LinAlgError:
            return None
        if better.deviance > found.deviance - FLAT:
            return found
        relative = better.relative
    return None


def _starting_point(shape: Shape, start: Estimate | None) -> Floats:
    relative = np.diag([0.2, *[0.01] * (len(shape.random) - 1)])
    if start:
        shared = [term for term in shape.random if term in start.shape.random]
        new, old = (
            np.array([terms.index(term) for term in shared], int)
            for terms in (shape.random, start.shape.random)
        )
        relative[np.ix_(new, new)] = start.relative[np.ix_(old, old)] + 1e-3 * np.eye(len(shared))
    return relative if shape.correlated else np.diag(np.diag(relative))


def _best_step(sums: Floats, found: Estimate) -> Estimate:
    """The best of some steps that add variance where the slope asks for it, or shift the variance that there is."""
    slope = found.slope if found.shape.correlated else np.diag(np.diag(found.slope))
    steepest, root = np.linalg.eigh(slope).eigenvectors[:, :1], _root(found.relative)
    inward = slope @ root / (np.linalg.norm(slope @ root) + 1e-12)
    factors = [np.hstack([root, step * steepest]) for step in (0.01, 0.04, 0.2)]
    factors += [root - step * inward for step in (0.001, 0.01, 0.1)]
    return min(
        (_estimate(sums, found.shape, factor) for factor in factors), key=lambda each: each.deviance
    )


def _root(relative: Floats) -> Floats:
    values, vectors = np.linalg.eigh(relative)
    return vectors * np.sqrt(np.maximum(values, 0.0))


def _weights(random_sums: Floats, factor: Floats) -> tuple[Floats, float]:
    """For each picker, the covariance of their effects given their data, over the residual variance."""
    inner = np.eye(factor.shape[1]) + factor.T @ random_sums @ factor
    return factor @ np.linalg.inv(inner) @ factor.T, float(np.linalg.slogdet(inner).logabsdet.sum())


def _estimate(sums: Floats, shape: Shape, factor: Floats) -> Estimate:
    at, count = (
        np.array([shape.fixed.index(term) for term in shape.random], int),
        sums[:, 0, 0].sum(),
    )
    random_sums, mixed_sums = sums[:, at[:, None], at], sums[:, at]
    weights, log_determinant = _weights(random_sums, factor)
    whitened = (sums - mixed_sums.mT @ weights @ mixed_sums).sum(axis=0)
    inverse = np.linalg.inv(whitened[:-1, :-1])
    coefficients = inverse @ whitened[:-1, -1]
    variance = max(float(whitened[-1, -1] - whitened[-1, :-1] @ coefficients) / count, 1e-10)
    left = np.eye(len(at)) - random_sums @ weights
    scores = (left @ (mixed_sums @ np.append(-coefficients, 1.0))[..., None])[..., 0]
    slope = (left @ random_sums).sum(axis=0) - scores.T @ scores / variance
    deviance = log_determinant + count * (1 + np.log(2 * np.pi * variance))
    return Estimate(
        shape, factor @ factor.T, coefficients, variance * inverse, variance, float(deviance), slope
    )
