"""Measure a metamodel's accuracy, as Gössinger, Pishchulov and Dobos do in their Table 2."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pickwise.models.metamodel.fit import FURTHER_TERMS, terms_for
from pickwise.models.metamodel.model import Metamodel
from pickwise.models.metamodel.polynomial import INTERCEPT, standardised
from pickwise.models.metamodel.rules import TrainingRules
from pickwise.models.metamodel.targets import MAKESPAN, is_share, observed, within_limits
from pickwise.models.metamodel.validation import HeldOut, held_out_tests

TOLERANCE = 1e-6  # of a target's size
SHORTEST_MAKESPAN_S = 1e-9


class Accuracy(NamedTuple):
    """A table with a row for each target, and its headline figures."""

    table: pd.DataFrame
    figures: dict[str, Any]


def cross_validate(model: Metamodel, solves: pd.DataFrame, rules: TrainingRules) -> Accuracy:
    """Fit the model's targets again on parts of its solves, and test them on the rest."""
    states = standardised(solves, model.variables)
    tests = [
        _figures(target, test, longest_s=solves[MAKESPAN].max())
        for target in model.polynomials
        for test in held_out_tests(states, observed(solves, target), terms_for(rules), rules)
    ]
    by_target = pd.DataFrame(tests).groupby("target", sort=False)
    mean = by_target.mean()
    variation = by_target.std() / mean
    terms = pd.Series({target: each.terms for target, each in model.polynomials.items()})
    table = pd.DataFrame(
        {
            "constant": terms.map(lambda own: own == (INTERCEPT,)),
            "mean_r2": mean["r2"],
            "cv_r2": variation["r2"],
            "max_p": by_target["p"].max(),
            "min_p": by_target["p"].min(),
            "mean_rmae": mean["rmae"],
            "cv_rmae": variation["rmae"],
            "coverage": mean["coverage"],
            "interval_width": mean["width"],
            "added": terms.map(_further_terms),
        }
    )
    figures = {
        "solves": len(solves),
        "makespan_r2": table["mean_r2"][MAKESPAN],
        "makespan_rmae": table["mean_rmae"][MAKESPAN],
        "makespan_coverage": table["coverage"][MAKESPAN],
        "coverage": table["coverage"][~table["constant"]].mean(),
    }
    return Accuracy(table.rename_axis("target").reset_index(), figures)


def forecast_error(model: Metamodel, solves: pd.DataFrame) -> float:
    """The mean absolute error of the makespan as a share of it, plus that of the shares."""
    errors = {
        target: np.abs(predictions[:, 0] - observed(solves, target))
        for target, predictions in model.predict(solves).items()
    }
    of_makespan = errors[MAKESPAN] / np.maximum(solves[MAKESPAN], SHORTEST_MAKESPAN_S)
    of_shares = [error for target, error in errors.items() if is_share(target)]
    return float(of_makespan.mean() + np.mean(of_shares))


def _figures(target: str, test: HeldOut, longest_s: float) -> dict[str, Any]:
    regression, predictions, actual = test
    predicted, low, high = within_limits(target, predictions).T
    tolerance = TOLERANCE if is_share(target) else TOLERANCE * longest_s
    relative_error = np.nan
    if actual.mean() > tolerance:
        relative_error = np.abs(predicted - actual).mean() / actual.mean()
    is_covered = (low - tolerance <= actual) & (actual <= high + tolerance)
    return {
        "target": target,
        "r2": regression.r2,
        "p": regression.p_value,
        "rmae": relative_error,
        "coverage": is_covered.mean(),
        "width": (high - low).mean(),
    }


def _further_terms(terms: tuple[str, ...]) -> str:
    return " ".join(term for term in terms if term in FURTHER_TERMS)
