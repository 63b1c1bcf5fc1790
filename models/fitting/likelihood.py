"""Compare two estimates by their likelihood, and say how much one of them explains."""

from typing import NamedTuple

import scipy

from pickwise.models.fitting.mixed import Estimate
from pickwise.models.fitting.products import Products


class RSquared(NamedTuple):
    """The shares of the variance of log times that a model explains."""

    marginal: float  # by the batches' features
    conditional: float  # by those and the pickers


def p_of_fixed_effect(without: Estimate, with_it: Estimate) -> float:
    """The likelihood-ratio test of one more fixed effect."""
    return _chi_square_tail(_statistic(without, with_it), degrees=1)


def p_of_random_effect(without: Estimate, with_it: Estimate) -> float:
    """The likelihood-ratio test of one more random effect.

    A variance of zero lies on the boundary, so the statistic is an even mix of two chi-squares
    (Stram and Lee 1994).
    """
    statistic = _statistic(without, with_it)
    added = with_it.shape.parameters - without.shape.parameters
    return (_chi_square_tail(statistic, added) + _chi_square_tail(statistic, added - 1)) / 2


def r_squared(products: Products, estimate: Estimate) -> RSquared:
    """As Nakagawa and Schielzeth (2013) define it for mixed models."""
    coefficients = estimate.coefficients
    sums = products.of_terms(estimate.shape.fixed).sum(axis=0)
    moments = sums[:-1, :-1] / products.counts.sum()
    mean_forecast = moments[0] @ coefficients
    by_features = max(coefficients @ moments @ coefficients - mean_forecast**2, 0.0)
    by_pickers = (estimate.spread() * moments).sum()
    total = by_features + by_pickers + estimate.variance
    return RSquared(
        marginal=float(by_features / total),
        conditional=float((by_features + by_pickers) / total),
    )


def _statistic(without: Estimate, with_it: Estimate) -> float:
    return max(without.deviance - with_it.deviance, 0.0)


def _chi_square_tail(statistic: float, degrees: int) -> float:
    if degrees > 0:
        return float(scipy.special.chdtrc(degrees, statistic))
    return 1.0 if statistic == 0 else 0.0  # with no degree of freedom, all its mass is at zero
