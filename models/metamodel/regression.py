"""Choose a polynomial's terms, and fit it to solves by least squares."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import scipy
from statsmodels.regression.linear_model import OLS

from pickwise.models.metamodel.polynomial import (
    INTERCEPT,
    Polynomial,
    StandardStates,
    design_matrix,
)
from pickwise.warehouse.arrays import Floats

ERROR_TO_BEAT = 0.95  # a further term must cut the cross-validated squared error to this share
SPARE_SOLVES = 3  # there must be so many more solves than terms
LEAST_RANGE = 1e-7  # of a target's size; one that varies less is a constant
NEGLIGIBLE = 1e-6


class Terms(NamedTuple):
    """The terms that a polynomial has if the solves can tell them apart, and those it may add."""

    usual: tuple[str, ...]
    further: tuple[str, ...] = ()


class Regression(NamedTuple):
    """A polynomial, its R² and the p-value of its F test. A constant has neither."""

    polynomial: Polynomial
    r2: float = np.nan
    p_value: float = np.nan


def second_order(factors: Sequence[str]) -> tuple[str, ...]:
    """The terms of a whole polynomial of second order in these factors."""
    return (INTERCEPT, *factors, *map("*".join, combinations_with_replacement(factors, 2)))


def regress(states: StandardStates, values: Floats, terms: Terms, coverage: float) -> Regression:
    """Choose among the terms for one target, and fit them."""
    if np.ptp(values) <= LEAST_RANGE * max(np.abs(values).max(), 1):
        constant = Polynomial(
            terms=(INTERCEPT,),
            coefficients=(values.mean(),),
            covariance=((0.0,),),
            variance=0,
            quantile=0,
        )
        return Regression(constant)
    chosen = _choose_terms(states, values, terms)
    fitted = OLS(values, design_matrix(states, chosen)).fit()
    polynomial = Polynomial(
        terms=chosen,
        coefficients=fitted.params,
        covariance=fitted.cov_params().tolist(),
        variance=fitted.scale,
        quantile=scipy.special.stdtrit(fitted.df_resid, 0.5 + coverage / 2),
    )
    return Regression(polynomial, r2=float(fitted.rsquared), p_value=float(fitted.f_pvalue))


def _choose_terms(states: StandardStates, values: Floats, terms: Terms) -> tuple[str, ...]:
    """The usual terms that the solves can tell apart, and then the further ones that help most."""
    candidates = (*terms.usual, *terms.further)
    design = design_matrix(states, candidates)
    column_of = {term: column for column, term in enumerate(candidates)}
    chosen: list[str] = []

    def error_with(*more: str) -> float:
        columns = [column_of[term] for term in (*chosen, *more)]
        return _leave_one_out_error(design.take(columns, axis=1), values)

    for term in terms.usual:
        if np.isfinite(error_with(term)):
            chosen.append(term)
    while terms.further:
        least_error, best = min((error_with(term), term) for term in terms.further)
        if not least_error < ERROR_TO_BEAT * error_with():
            break
        chosen.append(best)
    return tuple(chosen)


def _leave_one_out_error(design: Floats, values: Floats) -> float:
    """The mean squared error on each solve of a fit to the others.

    It is infinite if a column adds nothing to the rest, or rests on a single solve.
    """
    solve_count, term_count = design.shape
    if solve_count < term_count + SPARE_SOLVES:
        return np.inf
    orthonormal, triangle = np.linalg.qr(design)
    leverage = (orthonormal**2).sum(axis=1)
    is_collinear = np.abs(np.diag(triangle)).min() < NEGLIGIBLE
    if is_collinear or leverage.max() > 1 - NEGLIGIBLE:
        return np.inf
    residuals = values - orthonormal @ (orthonormal.T @ values)
    return float(((residuals / (1 - leverage)) ** 2).mean())
