"""Fit the hours model to solved days, and correct it by the site's real plans.

Each row of the history has a `kind`. Most days are solved with a `QUICK` search. A few of those
are solved in `FULL` as well, which shows what the longer search gains.
"""

import numpy as np
import pandas as pd

from pickwise.models.hours.model import (
    FACTORS,
    FULL,
    PLAN,
    QUICK,
    WORK,
    HoursBasis,
    HoursModel,
    PlanEffect,
    lines_of,
    log_factors,
)
from pickwise.models.metamodel.polynomial import Variable, standardised
from pickwise.models.metamodel.regression import Terms, regress, second_order
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.models.metamodel.validation import held_out_tests
from pickwise.warehouse.arrays import Floats

TERMS = Terms(second_order(FACTORS))
DOUBT_OF_GAIN = 0.5  # as a share of it; only small days are solved in full
LATEST_PLANS = 20
# Real plans are taken to vary so much, with the weight of so many plans.
ASSUMED_PLAN_SD = 0.03
ASSUMED_PLANS = 2
TOLERANCE = 1e-9


def fit_hours(solves: pd.DataFrame, basis: HoursBasis, rules: TrainingRules) -> HoursModel:
    """The cross-validated model of these solves and plans, which are oldest first."""
    days = solves[solves["kind"] == QUICK]
    factors = log_factors(days, basis)
    variables = {name: Variable.of(factors[name]) for name in FACTORS}
    states = standardised(factors, variables)
    gains = _gain_in_full(solves, days)
    per_line = np.log(days[WORK].to_numpy() / lines_of(days)) + gains
    polynomial = regress(states, per_line, TERMS, rules.coverage).polynomial
    variance = polynomial.variance + np.mean((DOUBT_OF_GAIN * gains) ** 2)

    tests = list(held_out_tests(states, per_line, TERMS, rules))
    predicted, low, high = np.vstack([test.predictions for test in tests]).T
    actual = np.concatenate([test.actual for test in tests])
    model = HoursModel(
        format=1,
        basis=basis,
        variables=variables,
        polynomial=polynomial.model_copy(update={"variance": float(variance)}),
        coverage=rules.coverage,
        solves=len(days),
        error=np.abs(np.expm1(predicted - actual)).mean(),
        held_out_coverage=((low - TOLERANCE <= actual) & (actual <= high + TOLERANCE)).mean(),
        pace_sd=days["pace_sd"].median(),
    )
    plans = solves[solves["kind"] == PLAN]
    return model.model_copy(update={"plan_effect": _plan_effect(model, plans)})


def hours_error(model: HoursModel, solves: pd.DataFrame) -> float:
    """The mean share by which the model misses these solves and plans."""
    is_plan = solves["kind"] == PLAN
    logs = np.where(is_plan, model.planned_logs(solves).mean, model.solved_logs(solves).mean)
    return float(np.abs(np.exp(logs) / solves[WORK] - 1).mean())


def _gain_in_full(solves: pd.DataFrame, days: pd.DataFrame) -> Floats:
    """For each day, the logarithm of a full solve's work over a quick one's, at its cart size."""
    pairs = solves[solves["kind"] == FULL].merge(days, on="day", suffixes=("", "_quick"))
    if pairs.empty:
        return np.zeros(len(days))
    gains = np.log(pairs[WORK] / pairs[f"{WORK}_quick"]).groupby(pairs["cart_size"]).mean()
    return np.interp(np.log(days["cart_size"]), np.log(gains.index), gains)


def _plan_effect(model: HoursModel, plans: pd.DataFrame) -> PlanEffect:
    """Outside the training range, a plan's error would be the polynomial's.

    Of a day that was planned several times, the last plan counts.
    """
    plans = plans.drop_duplicates(["orders", "lines_per_order", "cart_size"], keep="last")
    plans = plans[model.covers(plans)].tail(LATEST_PLANS)
    if plans.empty:
        return PlanEffect()
    errors = np.log(plans[WORK].to_numpy()) - model.solved_logs(plans).mean
    squares = ((errors - errors.mean()) ** 2).sum() + ASSUMED_PLANS * ASSUMED_PLAN_SD**2
    variance = squares / (len(plans) - 1 + ASSUMED_PLANS)
    sd = np.sqrt(variance * (1 + 1 / len(plans)))
    return PlanEffect(plans=len(plans), mean=errors.mean(), sd=sd)
