"""Fit the metamodel to exact solves, and cross-validate it as Gössinger, Pishchulov and Dobos do in their Table 2."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
import scipy
from sklearn.model_selection import ShuffleSplit
from statsmodels.regression.linear_model import OLS

from pickwise.features.state import FACTORS, TOTALS
from pickwise.models.metamodel import (
    MAKESPAN,
    Basis,
    Metamodel,
    Polynomial,
    TrainingRules,
    Variable,
    columns_of,
    is_share,
    observed,
    standardised,
    targets,
    within_limits,
)
from pickwise.warehouse.arrays import Floats, Ints

SECOND_ORDER = ("", *FACTORS, *map("*".join, combinations_with_replacement(FACTORS, 2)))
CANDIDATES = (
    *TOTALS,
    *(f"{total}*{factor}" for total in TOTALS for factor in FACTORS),
    "articles*slot_capacity*generalist_share",
)
GAIN = 0.95  # a further regressor must cut the cross-validated squared error to this share
HELD_OUT = 1 / 8  # the paper's 9 of 72


@dataclass(frozen=True, eq=False)
class FittedMetamodel:
    model: Metamodel
    accuracy: pd.DataFrame  # a row for each target
    figures: dict[str, Any]


def fit_metamodel(solves: pd.DataFrame, basis: Basis, rules: TrainingRules) -> FittedMetamodel:
    """Regressors are chosen within each split, so that the held-out solves have no say in them."""
    model, rows = metamodel_of(solves, basis, rules), []
    standard = standardised(solves, model.variables)
    for training, held_out in splits_of(len(solves), rules):
        for target in model.polynomials:
            values = observed(solves, target)
            polynomial, r2, p_value = _fit(_rows(standard, training), values[training], rules)
            centre, low, high = within_limits(
                target, polynomial.predict(_rows(standard, held_out))
            ).T
            actual, slack = (
                values[held_out],
                1e-6 * (1 if is_share(target) else solves[MAKESPAN].max()),
            )
            error = (
                np.abs(centre - actual).mean() / actual.mean() if actual.mean() > slack else np.nan
            )
            covered = ((low - slack <= actual) & (actual <= high + slack)).mean()
            rows.append((target, r2, p_value, error, covered, (high - low).mean()))
    found = pd.DataFrame(rows, columns=["target", "r2", "p", "rmae", "coverage", "width"]).groupby(
        "target", sort=False
    )
    mean, variation = found.mean(), found.std() / found.mean()
    accuracy = pd.DataFrame(
        {
            "constant": {name: each.terms == ("",) for name, each in model.polynomials.items()},
            "mean_r2": mean["r2"],
            "cv_r2": variation["r2"],
            "max_p": found["p"].max(),
            "min_p": found["p"].min(),
            "mean_rmae": mean["rmae"],
            "cv_rmae": variation["rmae"],
            "coverage": mean["coverage"],
            "interval_width": mean["width"],
            "added": {
                name: " ".join(term for term in each.terms if term in CANDIDATES)
                for name, each in model.polynomials.items()
            },
        }
    )
    figures = {
        "solves": len(solves),
        "makespan_r2": accuracy["mean_r2"][MAKESPAN],
        "makespan_rmae": accuracy["mean_rmae"][MAKESPAN],
        "makespan_coverage": accuracy["coverage"][MAKESPAN],
        "coverage": accuracy["coverage"][~accuracy["constant"]].mean(),
    }
    return FittedMetamodel(model, accuracy.rename_axis("target").reset_index(), figures)


def splits_of(count: int, rules: TrainingRules) -> list[tuple[Ints, Ints]]:
    """Repeated random sub-sampling: the rows to train on, and those held out."""
    splitter = ShuffleSplit(
        rules.splits, test_size=round(count * HELD_OUT), random_state=rules.seed % 2**32
    )
    return list(splitter.split(np.arange(count)))


def metamodel_of(solves: pd.DataFrame, basis: Basis, rules: TrainingRules) -> Metamodel:
    variables = {
        name: Variable(
            mean=values.mean(), sd=values.std() or 1.0, low=values.min(), high=values.max()
        )
        for name, values in solves[list(FACTORS + TOTALS)].astype(float).items()
    }
    standard = standardised(solves, variables)
    return Metamodel(
        format=1,
        basis=basis,
        variables=variables,
        coverage=rules.coverage,
        solves=len(solves),
        polynomials={
            target: _fit(standard, observed(solves, target), rules)[0]
            for target in targets(basis.devices)
        },
    )


def forecast_error(model: Metamodel, solves: pd.DataFrame) -> float:
    """The mean absolute error of the makespan as a share of it, plus that of the staffing shares."""
    errors = {
        name: np.abs(rows[:, 0] - observed(solves, name))
        for name, rows in model.predict(solves).items()
    }
    shares = np.mean([error for name, error in errors.items() if is_share(name)])
    return float((errors[MAKESPAN] / np.maximum(solves[MAKESPAN], 1e-9)).mean() + shares)


def _rows(standard: Mapping[str, Floats], rows: Ints) -> dict[str, Floats]:
    return {name: values[rows] for name, values in standard.items()}


def _fit(
    standard: Mapping[str, Floats], values: Floats, rules: TrainingRules
) -> tuple[Polynomial, float, float]:
    """The polynomial, its R² and the p-value of its F test."""
    if np.ptp(values) <= 1e-7 * max(np.abs(values).max(), 1):
        constant = Polynomial(
            terms=("",), coefficients=(values.mean(),), covariance=((0.0,),), variance=0, quantile=0
        )
        return constant, np.nan, np.nan
    terms = _terms(standard, values, CANDIDATES if rules.more_regressors else ())
    fitted = OLS(values, columns_of(standard, terms)).fit()
    polynomial = Polynomial(
        terms=terms,
        coefficients=fitted.params,
        covariance=fitted.cov_params().tolist(),
        variance=fitted.scale,
        quantile=scipy.special.stdtrit(fitted.df_resid, 0.5 + rules.coverage / 2),
    )
    return polynomial, float(fitted.rsquared), float(fitted.f_pvalue)


def _terms(
    standard: Mapping[str, Floats], values: Floats, candidates: Sequence[str]
) -> tuple[str, ...]:
    """Those of the paper that the solves can tell apart; then, one at a time, the candidates that help most."""
    terms: tuple[str, ...] = ()
    for term in SECOND_ORDER:
        if np.isfinite(error := _left_out_error(columns_of(standard, (*terms, term)), values)):
            terms, least = (*terms, term), error
    while candidates:
        error, term = min(
            (_left_out_error(columns_of(standard, (*terms, each)), values), each)
            for each in candidates
        )
        if not error < GAIN * least:
            break
        terms, least = (*terms, term), error
    return terms


def _left_out_error(columns: Floats, values: Floats) -> float:
    """The mean squared error of leaving out one solve at a time; infinite if a column adds nothing to the others."""
    basis, triangle = np.linalg.qr(columns)
    leverage = (basis**2).sum(axis=1)
    if (
        len(values) < columns.shape[1] + 3
        or np.abs(np.diag(triangle)).min() < 1e-6
        or leverage.max() > 1 - 1e-6
    ):
        return np.inf
    return float((((values - basis @ (basis.T @ values)) / (1 - leverage)) ** 2).mean())
