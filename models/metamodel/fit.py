"""Fit the metamodel's polynomials to exact solves."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from statsmodels.regression.linear_model import OLS

from pickwise.features.state import FACTORS, TOTALS
from pickwise.models.metamodel.model import Basis, Metamodel
from pickwise.models.metamodel.polynomial import (
    INTERCEPT,
    VARIABLES,
    Polynomial,
    StandardStates,
    Variable,
    design_matrix,
    standardised,
)
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.models.metamodel.targets import observed, targets
from pickwise.warehouse.arrays import Floats

# The paper's polynomial is of second order in its three factors.
PAPERS_TERMS = (INTERCEPT, *FACTORS, *map("*".join, combinations_with_replacement(FACTORS, 2)))
FURTHER_TERMS = (
    *TOTALS,
    *(f"{total}*{factor}" for total in TOTALS for factor in FACTORS),
    "articles*slot_capacity*generalist_share",
)
ERROR_TO_BEAT = 0.95  # a further term must cut the cross-validated squared error to this share
SPARE_SOLVES = 3  # there must be so many more solves than terms
LEAST_RANGE = 1e-7  # of a target's size; one that varies less is a constant
NEGLIGIBLE = 1e-6


class Regression(NamedTuple):
    """A polynomial, its R² and the p-value of its F test. A constant has neither."""

    polynomial: Polynomial
    r2: float = np.nan
    p_value: float = np.nan


def fit_metamodel(solves: pd.DataFrame, basis: Basis, rules: TrainingRules) -> Metamodel:
    """The metamodel of these solves, each of which is a row with its state and its optimum."""
    variables = {name: _variable_of(solves[name].astype(float)) for name in VARIABLES}
    states = standardised(solves, variables)
    polynomials = {
        target: regress(states, observed(solves, target), rules).polynomial
        for target in targets(basis.devices)
    }
    return Metamodel(
        format=1,
        basis=basis,
        variables=variables,
        coverage=rules.coverage,
        solves=len(solves),
        polynomials=polynomials,
    )


def regress(states: StandardStates, values: Floats, rules: TrainingRules) -> Regression:
    """Choose one target's terms, and fit them by least squares."""
    if np.ptp(values) <= LEAST_RANGE * max(np.abs(values).max(), 1):
        constant = Polynomial(
            terms=(INTERCEPT,),
            coefficients=(values.mean(),),
            covariance=((0.0,),),
            variance=0,
            quantile=0,
        )
        return Regression(constant)
    terms = _choose_terms(states, values, FURTHER_TERMS if rules.more_regressors else ())
    fitted = OLS(values, design_matrix(states, terms)).fit()
    polynomial = Polynomial(
        terms=terms,
        coefficients=fitted.params,
        covariance=fitted.cov_params().tolist(),
        variance=fitted.scale,
        quantile=scipy.special.stdtrit(fitted.df_resid, 0.5 + rules.coverage / 2),
    )
    return Regression(polynomial, r2=float(fitted.rsquared), p_value=float(fitted.f_pvalue))


def _variable_of(values: pd.Series) -> Variable:
    return Variable(mean=values.mean(), sd=values.std() or 1.0, low=values.min(), high=values.max())


def _choose_terms(
    states: StandardStates, values: Floats, candidates: Sequence[str]
) -> tuple[str, ...]:
    """The paper's terms that the solves can tell apart, and then the candidates that help most."""
    terms: list[str] = []

    def error_with(*more: str) -> float:
        return _leave_one_out_error(design_matrix(states, [*terms, *more]), values)

    for term in PAPERS_TERMS:
        if np.isfinite(error_with(term)):
            terms.append(term)
    while candidates:
        least_error, best = min((error_with(term), term) for term in candidates)
        if not least_error < ERROR_TO_BEAT * error_with():
            break
        terms.append(best)
    return tuple(terms)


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
